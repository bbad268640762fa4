import type { ReplayState } from '../../../common/calls/replay.js';
import type { Capture } from '../../capture/capture.js';
import { copyCapture } from '../../capture/copy.js';
import { Recorder } from '../../capture/recorder.js';
import { nameOf } from '../../codec/message-name.js';
import { lastLines } from '../../codec/value/last-lines.js';
import type { Carried } from '../../compare/comparison.js';
import type { Noise } from '../../compare/noise.js';
import { InspectorError } from '../../platform/failure.js';
import { checkDistinct } from '../../platform/output-path.js';
import { printable } from '../../platform/printable.js';
import { ScratchFolder } from '../../platform/scratch.js';
import type { LongWork } from '../../platform/slices.js';
import { ReplayControl } from '../../replay/control.js';
import type { RunOptions } from '../../replay/replay.js';
import type { ReplayCounts, ReplayReport } from '../../replay/report.js';
import { countsText } from '../../replay/report-text.js';
import type { OpenCapture } from '../captures/open-capture.js';
import { Results } from './results.js';

const MAX_CARRIED = 1000;
const OUTPUT_LINES = 200;

let made: number = 0;

/** One replay in the window, from its start until the next replaces it. */
export class Run {
  readonly id: number = ++made;
  /** The reading of the capture that it plays. */
  readonly capture: Capture;
  readonly results: Results;
  readonly carried: Carried[] = [];
  readonly control: ReplayControl;
  readonly stopping: AbortController = new AbortController();
  /** Shown in place of the counts. */
  doing: string | undefined;
  private status: ReplayState['status'] = 'running';
  private progress: { total: number; counts: Readonly<ReplayCounts> } | undefined;
  private advice: string | undefined;
  private output: string[] = [];
  private revision: number = 0;
  private recording: { folder: ScratchFolder; recorder: Recorder } | undefined;

  constructor(
    readonly open: OpenCapture,
    readonly work: ReplayState['work'],
    noise: Noise,
    private readonly onChange: () => void,
  ) {
    this.capture = open.capture;
    this.results = new Results(noise);
    this.control = new ReplayControl(onChange);
  }

  get active(): boolean {
    return this.status === 'running';
  }

  /** The options that report to this run. */
  watchers(): Pick<RunOptions, 'onOutcome' | 'onProgress' | 'onCarried'> {
    return {
      onOutcome: (outcome) => {
        this.results.add(outcome);
        this.changed();
      },
      onCarried: (carried) => void (this.carried.length < MAX_CARRIED && this.carried.push(carried)),
      onProgress: (_, total, counts) => {
        this.progress = { total, counts };
        this.onChange();
      },
    };
  }

  /** Starts recording it in a temporary file, from which it can be saved. */
  record(): Recorder {
    const folder = new ScratchFolder();
    this.recording = { folder, recorder: new Recorder(folder.file('run.pcapng')) };
    return this.recording.recorder;
  }

  async save(path: string, work: LongWork): Promise<void> {
    if (!this.recording || this.active) throw new InspectorError('there is no finished run to save');
    checkDistinct(path, { 'the capture that is being replayed': this.capture.path });
    const { failure } = this.recording.recorder;
    if (failure !== undefined) throw new InspectorError(`the run was not recorded to its end: ${failure}`);
    await copyCapture(this.recording.recorder.path, path, { ...work, force: true });
  }

  finish(report: ReplayReport | undefined, stopped: boolean): void {
    this.recording?.recorder.close();
    this.status = stopped ? 'stopped' : report?.passed ? 'passed' : 'failed';
    this.advice = report?.advice;
    this.output = lastLines(report?.output ?? '', OUTPUT_LINES).map(printable);
    const early = report?.stopped !== undefined && !stopped ? `; it ended early, as ${report.stopped}` : '';
    this.doing = report && [`${countsText(report.counts)}${early}`, ...(report.warnings ?? [])].join('; ');
    this.changed();
  }

  changed(): void {
    this.revision++;
    this.onChange();
  }

  state(): ReplayState {
    const { id, work, revision, progress, active } = this;
    const {
      sent = 0,
      same = 0,
      changed = 0,
      missing = 0,
      unexpected = 0,
      closed = 0,
      carried = 0,
    } = progress?.counts ?? {};
    const n = active ? this.control.holding : undefined;
    return {
      id,
      capture: this.open.origin.id,
      work,
      status: n === undefined ? this.status : 'paused',
      fraction: work === 'replay' && progress ? (sent + same + changed + missing) / progress.total : undefined,
      text: this.doing ?? (progress ? countsText(progress.counts) : ''),
      next: n === undefined ? undefined : { n, name: printable(nameOf(this.capture.message(n))) },
      advice: this.advice,
      output: this.output,
      problems: changed + missing + unexpected + closed,
      covered: this.results.covered,
      carried,
      revision,
    };
  }

  /** Stops it if need be, and deletes its recording. */
  discard(): void {
    this.stopping.abort();
    this.recording?.recorder.close();
    this.recording?.folder.remove();
  }
}
