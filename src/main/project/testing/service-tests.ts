import type { ProjectService, Setting } from '../../../common/project.js';
import type { Notice } from '../../../common/words.js';
import { withCapture } from '../../analysis/with-capture.js';
import type { Capture } from '../../capture/capture.js';
import { checkCaptureOutput } from '../../capture/output.js';
import type { ReadOptions } from '../../capture/readings.js';
import { rewriteCapture } from '../../capture/rewrite.js';
import { mergeNoise } from '../../compare/noise.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { ScratchFolder } from '../../platform/scratch.js';
import { counted } from '../../platform/units.js';
import { learnNoise } from '../../replay/learn.js';
import { minimiseCapture, minimisedPathOf } from '../../replay/minimise.js';
import { type RunOptions, replayCapture } from '../../replay/replay.js';
import { openWith, withRecorder } from '../../replay/replay-file.js';
import type { ReplayReport } from '../../replay/report.js';
import { loadSettings, type ReplaySettings, saveSettings, settingsFor, settingsPathOf } from '../../replay/settings.js';
import { parseAddress } from '../../transport/address.js';
import type { Destination } from '../../transport/endpoint.js';
import type { Project } from '../project.js';
import { makeSocketFolder } from '../up.js';
import { Budgets } from './budgets.js';
import { FreshService, StartError } from './fresh-service.js';
import type { ProjectTest, TestResult } from './result.js';
import { Secrets } from './secrets.js';
import { obstacleToUpdate, replaceCapture } from './update.js';

/** What is done with each capture. */
export interface CaptureTestOptions {
  /** Replaces each capture that differs with the live run. */
  update?: boolean;
  /** Saves the fewest requests that still fail, beside each capture that fails. */
  minimise?: boolean;
  /** First replays twice, and saves what differs between the runs as noise, beside the capture. */
  learn?: boolean;
  /** Overwrites a minimised capture. */
  force?: boolean;
  /** How long to wait for a message. */
  timeoutMs?: number;
  signal?: AbortSignal;
  onNotice?(notice: Notice): void;
  /** Told now and then how many of a test's messages have been played. */
  onProgress?(test: ProjectTest, played: number, total: number): void;
}

/** A capture as it is stored, and as it is played, with its secrets filled in. */
interface Opened {
  stored: Capture;
  played: Capture;
  run: RunOptions;
}

/** How long a service gets to show that it is failing: after a run that passed, and after one that it hung up on. */
const SETTLE_MS = { usual: 30, hungUp: 1000 } as const;

/** Tests one service's captures. Making one checks all that its settings name, and runs nothing. */
export class ServiceTests {
  private readonly to: Destination;
  private readonly decoding: ReadOptions;
  private readonly shared: ReplaySettings;
  private readonly secrets: Secrets;
  private readonly fresh: FreshService | undefined;
  private hasStarted: boolean = false;
  /** Set when the first start failed, so that each further test need not wait for the same. */
  private hopeless: StartError | undefined;

  constructor(
    private readonly project: Project,
    readonly service: ProjectService,
    private readonly options: CaptureTestOptions,
  ) {
    const { stdio, start, address, settings } = service;
    this.to = stdio ? project.command(service, stdio) : project.address(address as Setting);
    this.decoding = project.decoding(service);
    this.shared = settings ? { ...loadSettings(project.existingFile(settings)), accept: [] } : {};
    this.secrets = new Secrets(project, service);
    this.fresh =
      start &&
      new FreshService(service, project.command(service, start), parseAddress(this.to as string), options.onNotice);
  }

  async run(test: ProjectTest): Promise<TestResult> {
    const began = performance.now();
    const result: TestResult = { ...test, outcome: 'error', durationMs: 0, failures: [], notes: [] };
    const scratch = new ScratchFolder();
    try {
      if (this.hopeless) throw this.hopeless;
      if (this.fresh) makeSocketFolder(this.project, this.to as string);
      await this.test(result, scratch).finally(() => this.fresh?.stop());
    } catch (error) {
      if (!(error instanceof InspectorError || this.options.signal?.aborted)) throw error;
      if (error instanceof StartError && error !== this.hopeless)
        result.output = this.secrets.hideIn(this.fresh?.output);
      if (error instanceof StartError && !this.hasStarted) this.hopeless = error;
      result.outcome = 'error';
      result.error = this.secrets.hideIn(causeOf(error)).replaceAll(scratch.file('filled.pcapng'), test.capture);
    } finally {
      scratch.remove();
    }
    return { ...result, durationMs: performance.now() - began };
  }

  private async test(result: TestResult, scratch: ScratchFolder): Promise<void> {
    const { update, minimise, learn } = this.options;
    if (learn) await this.open(result, scratch, (opened) => this.learn(opened, result));
    const updated = await this.open(result, scratch, async (opened) => {
      const { stored } = opened;
      const recording = update ? scratch.file('run.pcapng') : undefined;
      const report = await this.play(opened, result, recording);
      if (result.outcome === 'passed' || this.options.signal?.aborted) return false;
      if (minimise) await this.minimise(opened, result, scratch);
      if (recording === undefined || report.passed) return false;
      const crashed = result.failures.some(({ type }) => type === 'crash');
      const obstacle = crashed ? 'the service crashed' : obstacleToUpdate(stored, report);
      if (obstacle !== undefined) {
        result.notes.push(`not updated: ${obstacle}`);
        return false;
      }
      result.notes.push(...(await replaceCapture(stored, recording, this.decoding, this.secrets)));
      result.changes = result.report;
      return true;
    });
    if (!updated) return;
    const again = await this.open(result, scratch, (opened) => this.play(opened, result));
    if (result.outcome === 'passed') result.outcome = 'updated';
    else if (!again.passed)
      result.notes.push('it was updated, but the next run differs again; --learn saves what varies as noise');
  }

  private async open<T>(
    { capture: path }: ProjectTest,
    scratch: ScratchFolder,
    work: (opened: Opened) => Promise<T>,
  ): Promise<T> {
    const { decoding, secrets, options } = this;
    const own = settingsFor(path);
    const { capture: stored, accept } = await openWith(path, { ...decoding, onNotice: options.onNotice }, own.accept);
    const run = this.runOptions({ ...own, accept });
    try {
      if (!secrets.areUsedBy(stored)) return await work({ stored, played: stored, run });
      const filled = scratch.file('filled.pcapng');
      await rewriteCapture(stored, filled, (message) => secrets.fill.choose(message), { force: true });
      return await withCapture(filled, decoding, (played) => work({ stored, played, run }));
    } finally {
      await stored.close();
    }
  }

  private runOptions(own: ReplaySettings): RunOptions {
    const { shared, options, fresh } = this;
    return {
      ...mergeNoise(shared, own),
      to: this.to,
      timeoutMs: options.timeoutMs ?? own.timeoutMs ?? shared.timeoutMs,
      oneAtATime: own.oneAtATime ?? shared.oneAtATime,
      allowDangerous: this.service.allowDangerous,
      signal: options.signal,
      beforeRound: async () => {
        await fresh?.restart(options.signal);
        this.hasStarted = true;
      },
    };
  }

  /** Replays once, and puts the verdict in `result`. */
  private async play({ played: capture, run }: Opened, result: TestResult, recording?: string): Promise<ReplayReport> {
    const { fresh, secrets } = this;
    const test = { service: result.service, capture: result.capture };
    const budgets = new Budgets(this.service.budgets);
    const played = await withRecorder(recording, [], {}, async (recorder) => {
      const report = await replayCapture(capture, {
        ...run,
        recorder,
        onOutcome: (outcome) => budgets.see(outcome),
        onProgress: (done, total) => this.options.onProgress?.(test, done, total),
      });
      recorder?.flush();
      if (recorder?.failure !== undefined) throw new InspectorError(`cannot record the run: ${recorder.failure}`);
      return report;
    }).catch(async (error: unknown) => {
      const crash = error instanceof StartError ? undefined : await fresh?.stop(SETTLE_MS.usual);
      if (crash === undefined) throw error;
      throw new StartError(`${causeOf(error)}: ${crash}`);
    });
    const crash = await fresh?.stop(played.counts.closed > 0 ? SETTLE_MS.hungUp : SETTLE_MS.usual);
    const { output, ...report } = secrets.hideInReport({ ...played, capture: test.capture });
    result.report = report;
    result.failures = [
      ...(crash ? [{ type: 'crash', name: 'service', text: crash }] : []),
      ...budgets.failures((name) => secrets.hideIn(name)),
    ];
    result.outcome = report.passed && result.failures.length === 0 ? 'passed' : 'failed';
    result.output = result.outcome === 'passed' ? undefined : (output ?? secrets.hideIn(fresh?.output)) || undefined;
    return played;
  }

  private async learn({ played, run }: Opened, result: TestResult): Promise<void> {
    const noise = await learnNoise(played, run);
    const count = Object.values(noise).flat().length;
    if (count === 0) return;
    const path = settingsPathOf(result.capture);
    saveSettings(path, noise);
    result.notes.push(`two runs differ in ${counted(count, 'place')}, now saved as noise in ${path}`);
  }

  /** It leaves the verdict as it is, whatever comes of it. */
  private async minimise({ played: capture, run }: Opened, result: TestResult, scratch: ScratchFolder): Promise<void> {
    const { force = false, signal } = this.options;
    const [found, output] = [scratch.file('min.pcapng'), minimisedPathOf(result.capture)];
    try {
      if (result.report?.problems.length === 0) throw new InspectorError('no message differs');
      checkCaptureOutput(output, force);
      const { requests } = await minimiseCapture(capture, found, run);
      if (!requests) throw new InspectorError('a second run passed');
      await withCapture(found, this.decoding, (least) =>
        rewriteCapture(least, output, (message) => this.secrets.hidden(message), { force }),
      );
      result.notes.push(`kept ${requests.after} of ${counted(requests.before, 'request')} in ${output}`);
    } catch (error) {
      if (!(error instanceof InspectorError) || signal?.aborted) throw error;
      result.notes.push(`not minimised: ${error.message.replace(capture.path, result.capture)}`);
    }
  }
}
