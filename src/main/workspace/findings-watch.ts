import { setTimeout as sleep } from 'node:timers/promises';
import type { FindingsSummary } from '../../common/calls/findings.js';
import { Findings } from '../analysis/findings/findings.js';
import type { Capture } from '../capture/capture.js';
import { causeOf } from '../platform/failure.js';
import { examining } from './examining.js';
import type { OpenCapture } from './open-capture.js';
import type { Workspace } from './workspace.js';

const REST_MS = 250;

/** Keeps the findings of one decoding of a capture up to date while the window shows it. */
export class FindingsWatch {
  findings: Findings;
  private readonly capture: Capture;
  private stopped: boolean = false;
  private running: AbortController | undefined;
  /** The file's size and count at the last look; and the same when it was judged as a whole. */
  private extent: string = '';
  private judgedExtent: string | undefined;
  /** What the rows and the page were last told of. */
  private drawn: number = 0;
  private told: string = '';

  constructor(
    private readonly workspace: Workspace,
    private readonly open: OpenCapture,
  ) {
    this.capture = open.capture;
    this.findings = new Findings(open.capture);
  }

  summary(): FindingsSummary {
    const { count, errors, examined } = this.findings;
    return { count, errors, examined, stopped: this.stopped };
  }

  /** Looks, and goes on looking for as long as the capture may grow. A search that was cancelled stays so. */
  start(): void {
    if (this.running || this.stopped) return;
    this.running = new AbortController();
    void this.watch(this.running.signal);
  }

  /** Cancels the search, or carries on with it. */
  setStopped(stopped: boolean): void {
    this.stopped = stopped;
    if (stopped) this.suspend();
    this.open.redraw();
    this.tell();
    this.start();
  }

  suspend(): void {
    this.running?.abort();
    this.running = undefined;
  }

  private async watch(signal: AbortSignal): Promise<void> {
    try {
      do {
        await this.look(signal);
        await this.show();
        await sleep(REST_MS, undefined, { signal, ref: false });
      } while (!this.findings.complete || this.open.origin.follow);
    } catch (error) {
      if (signal.aborted) return;
      this.running = undefined;
      // A capture that is closed in mid-search takes its file with it.
      if (this.workspace.captures.current?.capture !== this.capture) return;
      this.stopped = true;
      if (!(error instanceof Error && error.name === 'AbortError'))
        this.workspace.notify({ level: 'error', text: `cannot look for findings: ${causeOf(error)}` });
      await this.show().catch(() => undefined);
    }
  }

  private async look(signal: AbortSignal): Promise<void> {
    const { capture } = this;
    const { live, follow } = this.open.origin;
    const { read, size } = capture.progress;
    // The rows come first: a file is searched once it has been read.
    if (!live && this.findings.examined === 0 && this.open.state().indexing !== undefined) return;
    const before = this.extent;
    this.extent = `${size} ${capture.count}`;
    // A recent file is followed in case a tap is writing it. One that lies still is judged as `sutra check` would,
    // and if it then grows after all, it is searched again as a live one.
    const final = follow && !live && this.judgedExtent === undefined && size > 0 && this.extent === before;
    if (final) this.judgedExtent = this.extent;
    else if (follow && this.findings.complete && this.extent !== this.judgedExtent) {
      this.findings = new Findings(capture);
      this.judgedExtent = this.extent;
      this.drawn = -1;
    }
    const { findings } = this;
    const now = live && read >= size ? Date.now() - capture.outline.epochMs : undefined;
    const count = capture.count - findings.examined;
    let next = performance.now() + REST_MS;
    const onProgress = (): void => {
      if (performance.now() < next) return;
      next = performance.now() + REST_MS;
      this.tell();
    };
    await examining(
      this.workspace.tasks,
      'Looking for findings',
      count,
      (work) => findings.update({ ...work, now, final }),
      { signal, onProgress },
    );
  }

  private async show(): Promise<void> {
    const { open, findings } = this;
    this.tell();
    if (findings.revision === this.drawn) return;
    this.drawn = findings.revision;
    if (!/\bfinding\b/i.test(open.filter)) return open.redraw();
    open.refilter();
    // Otherwise steady findings would start the filter again before it ever ended.
    await open.settledRows();
  }

  private tell(): void {
    const standing = JSON.stringify([this.summary(), this.findings.revision]);
    if (standing !== this.told) this.workspace.emit('findings', undefined);
    this.told = standing;
  }
}
