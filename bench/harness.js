import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { built } from '../test/support/built.js';
import { loadTool } from '../test/support/load-tool.js';

// Nothing here uses TLS, and with this set every start of Node first reads a file of certificates.
delete process.env.NODE_EXTRA_CA_CERTS;

export const CLI = fileURLToPath(new URL('../dist/cli.cjs', import.meta.url));
export const ROUNDS = Number(process.env.ROUNDS ?? 5);

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs each contender once a round, in turning order, and gives the median of the number that each returns. */
export async function interleave(contenders, rounds = ROUNDS) {
  const names = Object.keys(contenders);
  const results = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      results.get(name).push(await contenders[name]());
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(results.get(name))]));
}

/** Runs a process to its end, and gives its output and how long it took. Any status but 0 is a failure. */
export async function run(command, args, options = {}) {
  const began = performance.now();
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const [status] = await once(child, 'close');
  if (status !== 0)
    throw new Error(`${command} ${args.join(' ')} ended with ${status}: ${output.stderr || output.stdout}`);
  return { ...output, seconds: (performance.now() - began) / 1000 };
}

/** Starts a server, waits for `ready` (a socket path, or a function), runs `work`, and stops the server. */
export async function serving(command, args, ready, work) {
  const child = spawn(command, args, { stdio: 'ignore' });
  const closed = once(child, 'close');
  try {
    for (let tries = 0; !(typeof ready === 'string' ? existsSync(ready) : await ready()); tries++) {
      if (tries > 3000 || child.exitCode !== null) throw new Error(`${command} ${args.join(' ')} did not start`);
      await sleep(10);
    }
    return await work(child);
  } finally {
    child.kill('SIGTERM');
    await closed;
  }
}

/** Runs `work` while the C echo service listens on `path`. */
export const withEchoService = (path, work) => serving(loadTool(), ['serve', path], path, work);

/** Calls a second that the C load client makes against an address. It checks every reply. */
export async function loadRate(address, calls, inFlight, payloadBytes = 64) {
  return Number((await run(loadTool(), ['load', address, ...[calls, inFlight, payloadBytes].map(String)])).stdout);
}

/** Writes a native capture of calls to the avyos service manager, and gives its path. */
export async function largeCapture(file, messages) {
  await run(process.execPath, [await built('bench/programs/write-capture.ts'), file, String(messages)]);
  return file;
}

export const rate = (perSecond) => `${Math.round(perSecond).toLocaleString('en-US')}/s`;

/** A result that should be at least `target`. */
export const atLeast = (work, figure, target, detail) => ({
  work,
  figure,
  target: `≥ ${target}`,
  met: figure >= target,
  detail,
});

/** A result that should be at most `target`. */
export const atMost = (work, figure, target, detail) => ({
  work,
  figure,
  target: `≤ ${target}`,
  met: figure <= target,
  detail,
});
