import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FindingGroup } from '../../../common/analysis.js';
import type { Finding } from '../../../common/words.js';
import type { Capture } from '../../capture/capture.js';
import { inSlices, type LongWork } from '../../platform/slices.js';
import { Audits } from './audits.js';
import { MessageChecks } from './message-checks.js';
import { LatencyOutliers } from './outliers.js';
import { ReusedIds } from './reused-ids.js';
import { FindingStore } from './store.js';
import { UnansweredCalls } from './unanswered.js';

export interface UpdateOptions extends LongWork {
  /** The capture's clock, when it is live and has been read to its present end. Without it, its last record's time. */
  now?: number;
}

/** What is suspicious in a capture, which may still be growing. */
export class Findings implements Iterable<Finding> {
  /** How many messages have been examined. */
  examined: number = 0;
  /** True once the capture has ended and all of it has been judged. */
  complete: boolean = false;
  private readonly store: FindingStore;
  private readonly checks: MessageChecks;
  private readonly unanswered: UnansweredCalls;
  private readonly outliers: LatencyOutliers;
  private readonly reusedIds: ReusedIds;
  private readonly audits: Audits;
  private ended: boolean = false;
  private running: Promise<unknown> = Promise.resolve();

  /** The findings of a whole capture. It waits for indexing to end. */
  static async of(capture: Capture, work: LongWork = {}): Promise<Findings> {
    const findings = new Findings(capture);
    await capture.indexed;
    await findings.update(work);
    return findings;
  }

  constructor(readonly capture: Capture) {
    this.store = new FindingStore((n) => capture.message(n).conn);
    this.checks = new MessageChecks(capture, this.store);
    this.unanswered = new UnansweredCalls(capture, this.store, this.checks.incomplete);
    this.outliers = new LatencyOutliers(capture, this.store);
    this.reusedIds = new ReusedIds(capture, this.store);
    this.audits = new Audits(capture.outline, this.store);
    const end = (): void => {
      this.ended = true;
    };
    capture.indexed.then(end, end);
  }

  get count(): number {
    return this.store.count;
  }

  /** How many of them are errors. */
  get errors(): number {
    return this.store.errors;
  }

  /** Changes whenever the findings do. */
  get revision(): number {
    return this.store.revision;
  }

  /** Examines what has been indexed since the last call, in slices. After cancelling, the next call carries on. */
  update(options: UpdateOptions = {}): Promise<void> {
    const run = this.running.then(() => this.catchUp(options));
    this.running = run.catch(() => undefined);
    return run;
  }

  /** The findings on one message. */
  on(n: number): Finding[] {
    return this.store.entriesOf(n).map((entry) => this.store.finding(entry));
  }

  /** The code and severity of each finding on one message, without the cost of wording them. */
  kindsOn(n: number): Pick<Finding, 'code' | 'severity'>[] {
    return this.store.entriesOf(n).flatMap((entry) => this.store.kindOf(entry) ?? []);
  }

  /** All findings in the order of their messages, and then those that concern only a connection. */
  *[Symbol.iterator](): Iterator<Finding> {
    const { store } = this;
    for (let n = 1; n <= this.examined; n++) for (const entry of store.entriesOf(n)) yield store.finding(entry);
    for (let entry = 1; entry <= store.lastEntry; entry++) if (store.messageOf(entry) === 0) yield store.finding(entry);
  }

  /** Counts the findings of each kind and words the first `shown`, errors first. `keeps` selects by message. */
  async groups(shown: number, keeps?: (n: number) => boolean, work: LongWork = {}): Promise<FindingGroup[]> {
    const { store } = this;
    const groups = new Map<string, FindingGroup>();
    const gather = (entry: number): void => {
      const kind = store.kindOf(entry);
      const n = store.messageOf(entry);
      if (!kind || (keeps && (n === 0 || !keeps(n)))) return;
      const group = groups.get(kind.code) ?? { code: kind.code, severity: kind.severity, count: 0, findings: [] };
      groups.set(kind.code, group);
      if (++group.count <= shown) group.findings.push(store.finding(entry));
    };
    await inSlices(1, store.lastEntry, gather, work);
    for (const { findings } of groups.values()) findings.sort((a, b) => (a.n ?? 2 ** 32) - (b.n ?? 2 ** 32));
    return [...groups.values()].sort((a, b) => a.severity.localeCompare(b.severity));
  }

  private async catchUp(options: UpdateOptions): Promise<void> {
    // The outline runs ahead of the index within a turn of the event loop, and agrees with it between turns.
    await nextTurn();
    if (this.complete) return;
    const { ended, audits } = this;
    const { count, outline } = this.capture;
    const { duration } = outline;
    audits.refresh();
    await inSlices(this.examined + 1, count, (n) => this.examine(n), options);
    audits.closeBefore(ended ? Number.POSITIVE_INFINITY : duration);
    await this.unanswered.settle(ended ? Number.POSITIVE_INFINITY : (options.now ?? duration));
    await this.outliers.settle();
    if (!ended) return;
    const connections = [...outline.connections.values()];
    await inSlices(0, connections.length - 1, (index) => audits.abandon(connections[index]));
    audits.finish();
    this.complete = true;
  }

  private examine(n: number): void {
    const message = this.capture.message(n);
    this.examined = n;
    if (message.aside) return;
    this.checks.see(message);
    this.unanswered.see(message);
    this.outliers.see(message);
    this.reusedIds.see(message);
    this.audits.see(message);
  }
}
