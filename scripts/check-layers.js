// Holds the order of the engine's folders: each imports only from itself and from those before it.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Every folder of src/main. docs/architecture.md says what each is for. */
const ORDER = [
  'platform',
  'transport',
  'codec',
  'filter',
  'yaml',
  'protocols',
  'capture',
  'peer',
  'sdk',
  'compare',
  'rules',
  'tap',
  'trace',
  'monitor',
  'send',
  'mock',
  'replay',
  'analysis',
  'demo',
  'sources',
  'project',
  'workspace',
  'web',
  'desktop',
  'cli',
  'library',
];

const WITHOUT_SOCKETS = ['codec', 'filter', 'protocols'];
const SOCKET_MODULES = ['node:net', 'node:dgram', 'node:http', 'node:http2', 'node:tls'];
/** The demo is a sample program of one protocol. Everything else learns of protocols from the registry. */
const NAMING_PROTOCOLS = ['protocols', 'sdk', 'demo'];
const MAIN = fileURLToPath(new URL('../src/main', import.meta.url));

const PROTOCOLS = readdirSync(join(MAIN, 'protocols'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && !['defined', 'module'].includes(entry.name))
  .map(({ name }) => name);
/** A protocol's name as a text that is compared with, or looked up in, something to do with protocols. */
const NAMED_PROTOCOL = new RegExp(
  `(?:protocol(?:\\??\\.name)? [!=]== |(?:protocolNamed|readings\\.(?:has|get))\\()'(?:${PROTOCOLS.join('|')})'`,
  'gi',
);

/** Why `file` may not import `specifier`, if it may not. */
function objection(file, specifier) {
  const [folder] = file.split(sep);
  if (!specifier.startsWith('.')) {
    if (specifier === 'electron' && folder !== 'desktop') return 'only desktop/ imports Electron';
    if (specifier === 'react') return 'the engine loads without React';
    return WITHOUT_SOCKETS.includes(folder) && SOCKET_MODULES.includes(specifier) && `${folder}/ touches no socket`;
  }
  const [target, beside] = relative(MAIN, join(MAIN, dirname(file), specifier)).split(sep);
  if (target === '..') return ['renderer', 'preload'].includes(beside) && `the engine knows nothing of ${beside}/`;
  if (['protocols', 'sdk'].includes(target) && PROTOCOLS.includes(beside) && !NAMING_PROTOCOLS.includes(folder))
    return 'nothing else names a protocol: have it declare what is needed in codec/protocol.ts';
  if (WITHOUT_SOCKETS.includes(folder) && target === 'transport') return `${folder}/ touches no socket`;
  return ORDER.indexOf(target) > ORDER.indexOf(folder) && `${target}/ comes after ${folder}/`;
}

const problems = readdirSync(MAIN)
  .filter((name) => !ORDER.includes(name))
  .map((name) => `src/main/${name} has no place in the order of scripts/check-layers.js`);
for (const file of readdirSync(MAIN, { recursive: true })) {
  if (!file.endsWith('.ts') || file.endsWith('.test.ts')) continue;
  const source = readFileSync(join(MAIN, file), 'utf8');
  for (const [, specifier] of source.matchAll(/\b(?:from|import)[ (]'([^']+)'/g)) {
    const why = objection(file, specifier);
    if (why) problems.push(`src/main/${file} imports ${specifier}, but ${why}`);
  }
  if (NAMING_PROTOCOLS.includes(file.split(sep)[0])) continue;
  for (const [text] of source.matchAll(NAMED_PROTOCOL))
    problems.push(`src/main/${file} has ${text}, but nothing else names a protocol: ask for a trait`);
}
for (const problem of problems) console.error(problem);
process.exit(problems.length === 0 ? 0 : 1);
