import { parse } from 'node:path';
import type { ServerCommand } from '../../common/programs.js';
import { SHELL_WORDS } from '../codec/value/command-secrets.js';
import { programName } from '../transport/endpoint.js';

/** Words that say how a server is run, and not which it is. */
const RUNNERS =
  /^(-.*|\w+=.*|env|exec|run|node|npx|p?npm|dlx|yarn|tsx|bunx?|deno|uvx?|pipx|python[\d.]*|ruby|perl|php|java|dotnet|go|cargo|docker|podman|(ba|z)?sh)$/;
const SCRIPT = /^\S+\.([cm]?[jt]s|py|rb|pl|php|jar|dll|go|sh)$/;

/** The parts of a path that most programs have. */
const COMMON_PARTS = /^(index|main|cli|dist|build|out|lib|src|bin)$/;

const isRunner = (word: string): boolean =>
  RUNNERS.test(word) || (!SCRIPT.test(word) && RUNNERS.test(parse(word).name));

/** A short name that tells a server from others: `notes` for `node dist/notes.js --token abc`. */
export function serverName(server: ServerCommand): string {
  const { command, shell } = server;
  const words = shell ? (command[0].match(SHELL_WORDS) ?? []).map((word) => word.replace(/["']/g, '')) : command;
  // What follows an option may be its value, such as a secret or a module to load first.
  const isValue = (at: number): boolean => /^-(?!(y|-yes|m|u|i|-rm|jar)$|.*=)/.test(words[at - 1] ?? '');
  const first = words.findIndex((word, at) => !isRunner(word) && !isValue(at));
  // Yet an option may take no value, and then what seemed the server's name is an argument of its script.
  const upToFirst = first < 0 ? words : words.slice(0, first + 1);
  const own = upToFirst.findLast((word) => SCRIPT.test(word)) ?? words[first] ?? '';
  const parts = own.split(/[\\/]/).map((part) => /^[a-z][\w-]{0,39}/i.exec(part)?.[0]);
  return (
    parts.findLast((part) => part && !COMMON_PARTS.test(part)) ?? parts.at(-1) ?? (programName(server) || 'server')
  );
}
