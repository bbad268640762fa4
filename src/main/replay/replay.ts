import type { Capture } from '../capture/capture.js';
import type { Reading, Source } from '../capture/outline.js';
import type { Recorder, SourceRecorder } from '../capture/recorder.js';
import { Noise, type NoiseSettings } from '../compare/noise.js';
import { serverName } from '../peer/server-name.js';
import { unsupplied } from '../peer/unsupplied.js';
import { cannot, InspectorError } from '../platform/failure.js';
import { DEFAULT_MAX_MESSAGE } from '../platform/limits.js';
import { counted } from '../platform/units.js';
import { formatAddress } from '../transport/address.js';
import { type Endpoint, recordedAs } from '../transport/endpoint.js';
import { adviceOn } from './advice.js';
import { Checker } from './checker.js';
import type { ReplayControl } from './control.js';
import { findCounters } from './counters.js';
import { DangerousReplayError, Plan, type PlanOptions } from './plan.js';
import { type ReplayCounts, type ReplayReport, ReportBuilder, type Watchers } from './report.js';
import { Round } from './round.js';
import { StartedServers } from './servers.js';
import { DEFAULT_TIMEOUT_MS, Timeouts } from './timeouts.js';

export interface RunOptions extends PlanOptions, NoiseSettings, Watchers {
  /** Sends at the recorded times instead of in lockstep. */
  timed?: boolean;
  /** How many times as fast as the recording. It implies `timed`. */
  speed?: number;
  /** Sends each call only once the one before it is answered, in the order in which the service served them. */
  oneAtATime?: boolean;
  /** How many times to play the capture, each on fresh connections. */
  repeat?: number;
  /** How long to wait for a message. Without it: five seconds more than the message took in the recording. */
  timeoutMs?: number;
  /** False reports issued values as differences, and sends the recorded ones. */
  carry?: boolean;
  maxMessage?: number;
  /** Records the run. */
  recorder?: Recorder;
  control?: ReplayControl;
  /** Awaited before each playing of the capture, as to start the service afresh. */
  beforeRound?(): Promise<void>;
  onProgress?(played: number, total: number, counts: Readonly<ReplayCounts>): void;
}

function sourceRecorders(recorder: Recorder, plan: Plan): (source: Source, reading: Reading) => SourceRecorder {
  const made = new Map<Reading, SourceRecorder>();
  return (source, reading) => {
    const { name, address } = recordedAs(plan.addresses.get(source) as Endpoint);
    const info = { name: source.info.name || name, way: 'replay', address };
    const found = made.get(reading) ?? recorder.addSource(info, reading.schema?.source);
    made.set(reading, found);
    return found;
  };
}

/** Whether a run keeps the recorded times. */
export function isTimed({ timed, speed }: Pick<RunOptions, 'timed' | 'speed'>): boolean {
  return timed === true || speed !== undefined;
}

function check(options: RunOptions): void {
  const { speed = 1, repeat = 1, timeoutMs = 1 } = options;
  if (options.oneAtATime && isTimed(options)) throw new InspectorError('a timed run cannot play one call at a time');
  if (!(speed > 0 && Number.isFinite(speed))) throw new InspectorError('the speed must be a number above 0');
  if (!(Number.isInteger(repeat) && repeat > 0))
    throw new InspectorError('the number of repeats must be a whole number, 1 or more');
  if (!(timeoutMs > 0)) throw new InspectorError('the timeout must be above 0');
}

async function planOf(capture: Capture, options: RunOptions): Promise<Plan> {
  try {
    check(options);
    return await Plan.of(capture, { prepared: isTimed(options), ...options });
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error instanceof DangerousReplayError ? error : cannot(`replay ${capture.path}`, error);
  }
}

/** Plays the client's side of an open capture against a live service, and compares what comes back. */
export async function replayCapture(capture: Capture, options: RunOptions): Promise<ReplayReport> {
  const { repeat = 1, timeoutMs, recorder, signal, control } = options;
  const noise = new Noise(options);
  const plan = await planOf(capture, options);
  const began = performance.now();
  const report = new ReportBuilder(options);
  const speed = options.speed ?? (options.timed ? 1 : undefined);
  const timeouts = new Timeouts(timeoutMs ?? DEFAULT_TIMEOUT_MS, timeoutMs === undefined || speed !== undefined);
  const progress = (played: number): void =>
    options.onProgress?.((report.round - 1) * plan.total + played, repeat * plan.total, report.counts);
  const servers = new StartedServers(plan, report, (options.filter ?? options.only) === undefined);
  const settings = {
    speed,
    servedBefore: options.oneAtATime ? await findCounters(plan, signal) : undefined,
    signal,
    control,
    timeoutMs: timeoutMs ?? DEFAULT_TIMEOUT_MS,
    maxMessage: options.maxMessage ?? DEFAULT_MAX_MESSAGE,
    recorderFor: recorder && sourceRecorders(recorder, plan),
    onProgress: progress,
    onServer: servers.add,
  };
  let stopped: string | undefined;
  for (let count = 1; count <= repeat; count++) {
    if (stopped !== undefined) {
      report.counts.skipped += plan.total * (repeat - count + 1);
      break;
    }
    report.round = count;
    progress(0);
    await options.beforeRound?.();
    const round = new Round(new Checker(plan, report, noise, timeouts, options.carry ?? true), timeouts, settings);
    await round.run().finally(() => servers.finish());
    stopped = round.stopped;
    progress(stopped === undefined ? plan.total : round.played);
  }
  const played = [...plan.connections.values()].map(({ connection }) => connection);
  const warnings = [...unsupplied(capture, played, 'client', (n) => plan.plays(n)), ...servers.warnings];
  if (report.omitted > 0)
    warnings.push(`the log omits the content of ${counted(report.omitted, 'message')}, which was not compared`);
  const to = [...plan.addresses.values()].map((one) => (one.kind === 'stdio' ? serverName(one) : formatAddress(one)));
  return {
    capture: capture.path,
    to: [...new Set(to)].join(', '),
    passed: report.failures === 0 && stopped === undefined,
    stopped,
    advice: options.oneAtATime ? undefined : adviceOn(capture, report.problems),
    warnings: warnings.length > 0 ? warnings : undefined,
    output: servers.output || undefined,
    durationMs: performance.now() - began,
    counts: report.counts,
    problems: report.problems,
    carried: report.carried,
    names: [...report.names.values()],
  };
}
