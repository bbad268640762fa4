import { type SpawnOptions, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { isListening } from '../../src/main/transport/listening.js';
import { loadTool } from './load-tool.js';

export const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));

/** Starts a process that is killed when the test ends. `stdout` and `stderr` grow as it writes. */
export function start(command: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(command, args, options);
  const running = {
    child,
    stdout: '',
    stderr: '',
    done: new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (status) => resolve({ status, stdout: running.stdout, stderr: running.stderr }));
    }),
    /** Waits until standard error says something. */
    says: (text: string | RegExp) => expect.poll(() => running.stderr).toMatch(text),
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return running.done;
    },
  };
  child.stdin?.on('error', () => undefined);
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      running[name] += text;
    });
  }
  onTestFinished(() => void child.kill('SIGKILL'));
  return running;
}

/** Starts the built command. */
export function startSutra(...args: string[]) {
  return start(process.execPath, [CLI, ...args]);
}

/** Runs the built command to its end. */
export function sutra(...args: string[]) {
  return startSutra(...args).done;
}

/** Parses output that is one JSON value to a line. */
export function jsonLines(text: string) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** Starts the C echo service on a socket path. */
export async function startEchoService(path: string) {
  const service = start(loadTool(), ['serve', path]);
  // The file is there a moment before the service listens.
  await expect.poll(async () => existsSync(path) && (await isListening({ kind: 'path', path })) !== false).toBe(true);
  return service;
}

/** Runs the C load client, which checks every reply. */
export function runLoad(address: string, calls: number, inFlight = 1, payloadBytes = 64) {
  return start(loadTool(), ['load', address, ...[calls, inFlight, payloadBytes].map(String)]).done;
}
