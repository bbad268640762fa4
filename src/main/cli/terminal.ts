import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { Notice } from '../../common/words.js';
import { causeOf, codeOf, InspectorError } from '../platform/failure.js';
import { printable } from '../platform/printable.js';

/** Exit statuses: fine; it ran and the answer is no; it could not run. */
export const EXIT = { fine: 0, no: 1, failed: 2 } as const;

const COLOURS = { dim: 2, bold: 1, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 } as const;
export type Colour = keyof typeof COLOURS;

/** Colours text for a stream, if that is a terminal and NO_COLOR is not set. */
export function paint(colour: Colour, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const wanted = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return wanted ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

const stopping: AbortController = new AbortController();
const abandoned: AbortController = new AbortController();
let stopsCleanly: boolean = false;
let outputClosed: boolean = false;

const STALL_CHECK_MS = 1000;

/** A script may signal and then wait without ever reading the pipes. What is left to print must not outlast that. */
function abandonOutputOnStall(): void {
  const streams = [process.stdout, process.stderr];
  let before: string | undefined;
  const timer = setInterval(() => {
    const waiting = streams.some((stream) => stream.writableLength > 0);
    const now = waiting ? streams.map((stream) => `${stream.bytesWritten} ${stream.writableLength}`).join() : undefined;
    if (now !== undefined && now === before) {
      clearInterval(timer);
      outputClosed = true;
      tell({ level: 'warning', text: 'nothing is reading the output, so the rest is not printed' });
      abandoned.abort();
    }
    before = now;
  }, STALL_CHECK_MS).unref();
}

/** To be called once the command has finished. Writes that nobody takes would keep the process alive. */
export async function exitIfOutputIsAbandoned(): Promise<void> {
  if (!abandoned.signal.aborted) await once(abandoned.signal, 'abort');
  process.exit();
}

/** Whether anything that is printed can still arrive. */
export function canPrint(): boolean {
  return !outputClosed;
}

/**
 * A signal that aborts on SIGINT, SIGTERM or SIGHUP, or when standard output is closed. A command that asks for it
 * must then end by itself; a second signal ends the process.
 */
export function stopSignal(): AbortSignal {
  if (!stopsCleanly) {
    stopsCleanly = true;
    let signalled = false;
    for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(name, () => {
        // A terminal that closes sends SIGHUP twice: once through the shell, and once through the kernel.
        if (signalled && name === 'SIGHUP') return;
        if (signalled) process.exit();
        signalled = true;
        abandonOutputOnStall();
        stopping.abort();
      });
    }
  }
  return stopping.signal;
}

/** In place of `stopSignal`, for a run with a verdict: a closed pipe must not cut it short, and one that is interrupted has not passed. */
export function interruption(): AbortSignal {
  const interrupted = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM'] as const)
    process.once(name, () => interrupted.abort(new InspectorError('it was stopped')));
  return interrupted.signal;
}

/** Resolves when `stopSignal` aborts. */
export async function untilStopped(): Promise<void> {
  const signal = stopSignal();
  if (!signal.aborted) await once(signal, 'abort');
}

/** At exit Node puts a terminal's settings back, and aborts if the terminal has gone. It skips a closed descriptor. */
function closeLostTerminalAtExit(): void {
  const terminals = [0, 1, 2].filter((fd) => isatty(fd));
  process.on('exit', () => {
    for (const fd of terminals) if (!isatty(fd)) closeSync(fd);
  });
}

/** Makes a closed pipe or terminal end the command quietly. */
export function watchOutput(): void {
  closeLostTerminalAtExit();
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error) => {
    outputClosed = true;
    const closed = ['EPIPE', 'ECONNRESET', ...(process.stdout.isTTY ? ['EIO'] : [])].includes(codeOf(error) ?? '');
    if (!closed) fail(`cannot write to standard output: ${causeOf(error)}`);
    if (stopsCleanly) stopping.abort();
    else process.exit();
  });
}

/** Writes data to standard output. Await it in loops, so that a slow reader slows the command down. */
export async function print(text: string): Promise<void> {
  if (text === '' || outputClosed || process.stdout.write(text)) return;
  await once(process.stdout, 'drain', { signal: abandoned.signal }).catch(() => undefined);
}

/** Writes progress, a warning or an error to standard error. The text may come from traffic. */
export function tell({ level, text }: Notice): void {
  const label = level === 'info' ? '' : `${paint(level === 'error' ? 'red' : 'yellow', `${level}:`, process.stderr)} `;
  process.stderr.write(`${label}${text.split('\n').map(printable).join('\n')}\n`);
}

/** Reports why a command could not run. */
export function fail(text: string): void {
  tell({ level: 'error', text });
  process.exitCode = EXIT.failed;
}
