import { durationText } from '../../../common/analysis.js';
import type { Capture } from '../../capture/capture.js';
import { Column } from '../../capture/column.js';
import type { Message } from '../../codec/message.js';
import { withSubject } from '../../codec/message-name.js';
import { inSlices } from '../../platform/slices.js';
import { counted } from '../../platform/units.js';
import { Latencies } from '../latencies.js';
import { clipped, titleOf } from '../naming.js';
import type { FindingKind, FindingStore } from './store.js';

/** A busy machine pauses any process for tens of milliseconds, so nothing quicker than this is remarked on. */
const SLOW_MS = 100;
/** An outlier takes this many times the upper quartile of its kind, of which there are at least `FEWEST_CALLS`. */
const FACTOR = 10;
const FEWEST_CALLS = 8;
const MAX_GROUPS = 100_000;

/** Finds answers that took far longer than others of their name, subject and source, before them or after. */
export class LatencyOutliers {
  private readonly kind: FindingKind = {
    code: 'latency-outlier',
    severity: 'warning',
    explain: (n) => this.explain(n),
  };
  private readonly groups: Map<string, Map<string | number, Latencies>> = new Map();
  private readonly slow: Column = new Column();
  private count: number = 0;
  private changed: boolean = false;

  constructor(
    private readonly capture: Capture,
    private readonly store: FindingStore,
  ) {}

  see(message: Message): void {
    const { latencyMs } = message;
    // A stream's later answers come when there is news, so only the first says how quick the service is.
    if (latencyMs === undefined || message.followUp) return;
    this.groupOf(message).add(latencyMs);
    this.changed = true;
    if (latencyMs >= SLOW_MS) this.slow.set(this.count++, message.n);
  }

  /** Judges every slow answer again, since what is usual shifts as traffic comes. */
  async settle(): Promise<void> {
    if (!this.changed) return;
    this.changed = false;
    const limits = new Map<Latencies, number>();
    await inSlices(0, this.count - 1, (index) => {
      const answer = this.capture.message(this.slow.get(index));
      const group = this.groupOf(answer);
      if (group.count < FEWEST_CALLS) return;
      const limit = limits.get(group) ?? FACTOR * group.percentile(75);
      limits.set(group, limit);
      if (Number(answer.latencyMs) >= limit) this.store.add(this.kind, answer.n);
      else this.store.withdraw(this.kind, answer.n);
    });
  }

  private groupOf(answer: Message): Latencies {
    let groups = this.groups.get(answer.source);
    if (!groups) {
      groups = new Map();
      this.groups.set(answer.source, groups);
    }
    const key = withSubject(answer.name, answer.subject, true) || this.capture.message(answer.request as number).code;
    let group = groups.get(key);
    if (!group) {
      group = new Latencies();
      if (groups.size < MAX_GROUPS) groups.set(key, group);
    }
    return group;
  }

  private explain(n: number): string {
    const answer = this.capture.message(n);
    const group = this.groupOf(answer);
    const title = clipped(withSubject(titleOf(this.capture.message(answer.request as number)), answer.subject));
    return `${title} took ${durationText(Number(answer.latencyMs))} to answer, where the median latency of ${counted(group.count, 'call')} is ${durationText(group.percentile(50))}; a stall this slow can run into the caller's timeout.`;
  }
}
