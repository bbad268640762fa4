import type { Capture } from '../capture/capture.js';
import { Column } from '../capture/column.js';
import { checkCaptureOutput } from '../capture/output.js';
import { rewriteCapture } from '../capture/rewrite.js';
import type { Message } from '../codec/message.js';
import { writeJson } from '../codec/value/json-write.js';
import { InspectorError } from '../platform/failure.js';
import { checkDistinct } from '../platform/output-path.js';
import { Plan } from './plan.js';
import { type RunOptions, replayCapture } from './replay.js';
import type { Problem, ReplayReport } from './report.js';
import { settingsPathOf } from './settings.js';

export interface MinimiseOptions extends RunOptions {
  /** Overwrites an existing file. */
  force?: boolean;
  /** Told how many requests are left, whenever fewer still fail. */
  onShrink?(requests: number): void;
}

export interface Minimised {
  /** The run of the whole capture. */
  report: ReplayReport;
  /** How many messages the client began, before and after. Absent when the capture passes, and nothing was written. */
  requests?: { before: number; after: number };
}

/** Where a capture's minimised copy goes: `run.min.pcapng` beside `run.pcapng`. */
export function minimisedPathOf(capture: string): string {
  return settingsPathOf(capture).replace(/replay\.yaml$/, 'min.pcapng');
}

/** Finds a sublist that still fails, and from which no single item can be taken (Zeller's delta debugging). */
async function shrink<T>(all: T[], fails: (some: T[]) => Promise<boolean>): Promise<T[]> {
  if (all.length > 0 && (await fails([]))) return [];
  let kept = all;
  for (let size = Math.ceil(kept.length / 2); kept.length > 1; ) {
    const before = kept.length;
    for (let end = kept.length; end > 0; end -= size) {
      const rest = kept.toSpliced(Math.max(0, end - size), Math.min(size, end));
      if (rest.length > 0 && (await fails(rest))) kept = rest;
    }
    if (size === 1 && kept.length === before) break;
    size = Math.ceil(Math.min(size, kept.length) / 2);
  }
  return kept;
}

/**
 * For each message, the one that the client began and that it goes with: its request, or else the client's last
 * before it. 0 for greetings and for what came before the client spoke.
 */
function causesOf(plan: Plan): { causes: Column; requests: number[] } {
  const causes = new Column();
  const requests: number[] = [];
  for (let n = 1; n <= plan.count; n++) {
    const { from, kind, request, conn } = plan.capture.message(n);
    if (!plan.plays(n) || !plan.connections.has(conn) || kind === 'hello') continue;
    if (request === undefined && from === 'client') requests.push(n);
    causes.set(n, request === undefined ? (requests.at(-1) ?? 0) : causes.get(request));
  }
  return { causes, requests };
}

/** What makes two problems the same one. Live values count where they are the same on every run. */
function signatureOf({ type, n, kind, name, differences }: Problem, withValues: boolean): string {
  const fields = differences.map(({ path, live }) => (withValues && live ? `${path}=${writeJson(live)}` : path));
  return JSON.stringify([type, n, kind, name, fields]);
}

/** Shrinks a failing capture to the fewest requests that still show its first problem, and saves them as a capture. */
export async function minimiseCapture(capture: Capture, output: string, options: MinimiseOptions): Promise<Minimised> {
  // Checked first, since the search may take a while.
  checkDistinct(output, { 'the capture that is being replayed': capture.path });
  checkCaptureOutput(output, options.force ?? false);
  const report = await replayCapture(capture, { ...options, repeat: 1 });
  options.signal?.throwIfAborted();
  const [target] = report.problems;
  if (!target) return { report };
  const plan = await Plan.of(capture, { ...options, prepared: false });
  const { causes, requests } = causesOf(plan);
  const pinned = causes.get(target.n ?? 0);
  const choiceOf = (some: number[]): ((message: Message) => boolean) => {
    const kept = new Set([0, pinned, ...some]);
    const used = new Set([target.conn]);
    for (let n = 1; n <= plan.count; n++)
      if (causes.get(n) && kept.has(causes.get(n))) used.add(capture.message(n).conn);
    return ({ n, conn }) => plan.plays(n) && plan.connections.has(conn) && used.has(conn) && kept.has(causes.get(n));
  };
  const trial = async (some: number[]): Promise<Problem[]> => {
    const quiet = { repeat: 1, recorder: undefined, onOutcome: undefined, onCarried: undefined, onProgress: undefined };
    const { problems } = await replayCapture(capture, { ...options, ...quiet, only: choiceOf(some) });
    options.signal?.throwIfAborted();
    return problems;
  };
  const others = requests.filter((n) => n !== pinned);
  const again = await trial(others);
  const shows = (problems: Problem[], withValues: boolean): boolean =>
    problems.some((problem) => signatureOf(problem, withValues) === signatureOf(target, withValues));
  if (!shows(again, false)) {
    throw new InspectorError(`cannot minimise ${capture.path}: a second run did not fail in the same way`);
  }
  const steady = shows(again, true);
  const known = new Set([...report.problems, ...again].map((problem) => signatureOf(problem, false)));
  const kept = await shrink(others, async (some) => {
    if (
      some.length === 0 &&
      pinned === 0 &&
      target.n === undefined &&
      !plan.connections.get(target.conn)?.greets.server
    )
      return false;
    const problems = await trial(some);
    const fails = shows(problems, steady) && problems.every((problem) => known.has(signatureOf(problem, false)));
    if (fails) options.onShrink?.(some.length + Number(pinned !== 0));
    return fails;
  });
  await rewriteCapture(capture, output, choiceOf(kept), { force: options.force, signal: options.signal });
  return { report, requests: { before: requests.length, after: kept.length + Number(pinned !== 0) } };
}
