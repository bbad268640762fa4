// The thread on which a user's module runs, so that nothing it does can stop the thread that relays.
import { Console } from 'node:console';
import { readFileSync, realpathSync, writeSync } from 'node:fs';
import nodeModule from 'node:module';
import { Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { workerData } from 'node:worker_threads';
import { callsOf, factsOf, type ModuleCalls } from '../../codec/module/calls.js';
import { defineProtocol, field } from '../../codec/module/interface.js';
import { readTextFile } from '../../platform/text-file.js';
import { post, type Report, type ThreadData, unpacked } from './channel.js';

const { path, label, port, posted } = workerData as ThreadData;
const url = pathToFileURL(realpathSync(path)).href;
const asUrl = (source: string): string => `data:text/javascript,${encodeURIComponent(source)}`;

function report(outcome: Report): void {
  post(port, outcome);
  Atomics.add(posted, 0, 1);
  Atomics.notify(posted, 0);
}

/** Node gives no line for a module's syntax error, but does for the same text as a script. */
function lineOfSyntaxError({ message }: Error): string | undefined {
  const script = readFileSync(path, 'utf8')
    .replace(/^import\b[^'"]*['"].*['"];?/gm, (statement) => statement.replace(/.+/g, ''))
    .replace(/^export (default )?/gm, (_, isDefault) => (isDefault ? 'void ' : ''));
  try {
    new Script(script, { filename: 'module' });
  } catch (error) {
    if ((error as Error).message === message) return /^module:(\d+)/.exec((error as Error).stack ?? '')?.[1];
  }
  return undefined;
}

/** What was thrown, with the line of the module that it came from. */
function causeIn(error: unknown, loading: boolean = false): string {
  if (!(error instanceof Error)) return String(error);
  const thrownAt = /^\d+/.exec(error.stack?.split(`${url}:`)[1] ?? '')?.[0];
  const line = thrownAt ?? (loading && error instanceof SyntaxError ? lineOfSyntaxError(error) : undefined);
  return `${error.message}${line ? ` (line ${line})` : ''}`;
}

interface Own {
  /** Where `sutra-inspector/protocol` is. */
  shared: string;
  url: string;
  source: string;
}

type Next = (given: string, context: unknown) => unknown;

/** It is also passed on as text, so it may use nothing outside itself. */
function hooksFor({ shared, url, source }: Own): object {
  return {
    resolve: (specifier: string, context: { conditions: Iterable<string> }, next: Next) =>
      specifier === 'sutra-inspector/protocol' && ![...context.conditions].includes('require')
        ? { url: shared, shortCircuit: true }
        : next(specifier, context),
    load: (wanted: string, context: unknown, next: Next) =>
      wanted === url && !url.endsWith('.cjs')
        ? { format: 'module', source, shortCircuit: true }
        : next(wanted, context),
  };
}

/** The module gets this very product's interface wherever it lies, and is an ES module whatever its folder says. */
function addHooks(): void {
  Object.assign(globalThis, { sutraInspectorProtocol: { defineProtocol, field } });
  const shared = asUrl('export const { defineProtocol, field } = globalThis.sutraInspectorProtocol;');
  const own: Own = { shared, url, source: readTextFile(path, 'protocol') };
  // Node 26 warns of `register`, and Node 20 has nothing else. That one runs its hooks on a further thread.
  const { registerHooks } = nodeModule as { registerHooks?(hooks: object): void };
  if (registerHooks) registerHooks(hooksFor(own));
  else nodeModule.register(asUrl(`export const { resolve, load } = (${hooksFor})(${JSON.stringify(own)});`));
}

async function load(): Promise<void> {
  addHooks();
  report({});
  const { default: module } = await import(/* @vite-ignore */ url);
  const facts = factsOf(module);
  const calls = callsOf(module, (doing, error) => `module ${label} failed in ${doing}: ${causeIn(error)}`);
  port.on('message', (message: Uint8Array) => {
    const [name, given] = unpacked<[keyof ModuleCalls, never[]]>(message);
    try {
      const result = (calls[name] as (...given: never[]) => unknown)(...given);
      if (name !== 'open' && name !== 'close') report({ result });
    } catch (error) {
      report({ failure: (error as Error).message });
    }
  });
  report({ result: facts });
}

// What a module prints must not end up among the JSON on standard output, nor wait for a thread that is blocked.
globalThis.console = new Console(
  new Writable({
    write(bytes: Buffer, _, done): void {
      writeSync(2, bytes);
      done();
    },
  }),
);
let ending = 'it ended its thread, or waits for something that never comes';
process.on('uncaughtException', (error) => {
  ending = causeIn(error);
  process.exit(1);
});
process.on('exit', () => report({ failure: ending, fatal: true }));
load().catch((error) => report({ failure: causeIn(error, true), fatal: true }));
