import type { Capture } from '../../capture/capture.js';
import { Column } from '../../capture/column.js';
import { firstNot } from '../../platform/bisect.js';
import { inSlices } from '../../platform/slices.js';
import { headOf } from './call.js';
import { Histogram } from './histogram.js';
import { OrderedSet } from './ordered-set.js';

/** The messages of a capture that pass a test, in order. It catches up in slices as the capture grows. */
export class Rows {
  count: number = 0;
  /** The last message that has been tested. */
  scanned: number;
  /** The first message of each call that has a message among them. */
  readonly calls: OrderedSet = new OrderedSet();
  /** How many of them passed only between a tap and the client. */
  asides: number = 0;
  /** None is earlier than the one before it, as one from a merged log can be. */
  inTimeOrder: boolean = true;
  readonly times: Histogram = new Histogram();
  readonly errorTimes: Histogram = new Histogram();
  private readonly numbers: Column = new Column();
  private readonly abandoned: AbortController = new AbortController();
  private scanning: Promise<void> | undefined;

  constructor(
    private readonly capture: Capture,
    /** The messages up to this one are left out. */
    readonly after: number,
    /** Absent when every message is a row. */
    private readonly passes: ((n: number) => boolean) | undefined,
    private readonly onChange: () => void,
  ) {
    this.scanned = after;
  }

  /** Where the timeline begins. A greeting that was kept from long before the cut must not stretch it. */
  get startMs(): number {
    return Math.max(this.capture.index.timeOf(this.after + 1), this.capture.outline.cutAt ?? Number.NEGATIVE_INFINITY);
  }

  /** The number of the message at a position, from 0 to `count` − 1. */
  at(index: number): number {
    return this.passes ? this.numbers.get(index) : this.after + index + 1;
  }

  /** The position of message `n`, or of the first row after it. */
  indexOf(n: number): number {
    return this.firstNot((other) => other < n);
  }

  /** The position of the first row that is not `before`, which holds for a run of rows from the top. */
  firstNot(before: (n: number) => boolean): number {
    return firstNot(this.count, (index) => before(this.at(index)));
  }

  has(n: number): boolean {
    const index = this.indexOf(n);
    return index < this.count && this.at(index) === n;
  }

  /** Resolves once the messages up to `last` have been tested, or these rows have been replaced. */
  async reach(last: number): Promise<void> {
    while (this.scanned < last && !this.abandoned.signal.aborted) {
      this.scanning ??= this.scan(last);
      await this.scanning;
    }
  }

  abandon(): void {
    this.abandoned.abort();
  }

  private async scan(last: number): Promise<void> {
    const { capture } = this;
    const { index } = capture;
    const { signal } = this.abandoned;
    const began = this.startMs;
    let latest = this.count === 0 ? Number.NEGATIVE_INFINITY : index.timeOf(this.at(this.count - 1));
    const step = (n: number): void => {
      this.scanned = n;
      if (this.passes) {
        if (!this.passes(n)) return;
        this.numbers.set(this.count, n);
      }
      this.count++;
      const t = index.timeOf(n);
      this.times.add(t - began);
      if (index.isFailure(n) || index.kindOf(n) === 'malformed') this.errorTimes.add(t - began);
      if (index.isAside(n)) this.asides++;
      if (t < latest) this.inTimeOrder = false;
      latest = t;
      // With no test to pass, an answer's request has been here before it.
      if (this.passes || (index.requestOf(n) ?? 0) <= this.after) this.calls.add(headOf(capture, n));
    };
    try {
      await inSlices(this.scanned + 1, last, step, { signal, onProgress: this.onChange });
    } catch (error) {
      if (signal.aborted) return;
      this.abandon();
      throw error;
    } finally {
      this.scanning = undefined;
      this.onChange();
    }
  }
}
