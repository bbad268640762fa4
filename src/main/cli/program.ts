import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { packageVersion } from '../platform/package-files.js';
import { printable } from '../platform/printable.js';
import { register as read } from './commands/read.js';

/** Adds one command to the program. Each file in `commands/` exports one as `register`, and is named after it. */
export type Register = (program: Command) => void;

// `read` is part of the first file that is loaded, and so is all that it needs, which every other command needs too.
const commands: Record<string, () => Promise<Register>> = {
  ...import.meta.glob<Register>(['./commands/*.ts', '!./commands/*.test.ts', '!./commands/read.ts'], {
    import: 'register',
  }),
  './commands/read.ts': async () => read,
};

/** `sutra` alone, or with a file, means `sutra ui`. Any other unknown word is left to be reported as a command. */
export function withImpliedCommand(args: string[]): string[] {
  const [first] = args;
  if (first === undefined) return ['ui'];
  const isCommand = first.startsWith('-') || first === 'help' || `./commands/${first}.ts` in commands;
  return !isCommand && (/[./\\]/.test(first) || existsSync(first)) ? ['ui', ...args] : args;
}

/** The command line. When `wanted` names a command only that one is loaded, which keeps the start quick. */
export async function buildProgram(wanted?: string): Promise<Command> {
  const program = new Command('sutra')
    .description('Inspect, compose, replay and mock IPC on Unix sockets and local TCP.')
    .version(packageVersion())
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(text.split('\n').map(printable).join('\n')) })
    .configureHelp({ sortSubcommands: true })
    .exitOverride();
  const only = commands[`./commands/${wanted}.ts`];
  for (const register of await Promise.all((only ? [only] : Object.values(commands)).map((load) => load())))
    register(program);
  return program;
}
