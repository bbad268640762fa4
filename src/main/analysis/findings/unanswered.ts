import { durationText } from '../../../common/analysis.js';
import { otherSide } from '../../../common/words.js';
import type { Capture } from '../../capture/capture.js';
import { Column } from '../../capture/column.js';
import type { Message } from '../../codec/message.js';
import { inSlices } from '../../platform/slices.js';
import { clipped, titleOf } from '../naming.js';
import { SIDE_WORDS } from './message-checks.js';
import type { FindingKind, FindingStore } from './store.js';

/** On a live connection, how long a call is taken to be in flight. */
export const PATIENCE_MS: number = 30_000;

/** Finds the requests that have no answer. While more traffic can come, an answer takes the finding back. */
export class UnansweredCalls {
  private readonly kind: FindingKind = { code: 'unanswered', severity: 'warning', explain: (n) => this.explain(n) };
  private readonly waiting: Column = new Column();
  private count: number = 0;
  private complete: boolean = false;

  constructor(
    private readonly capture: Capture,
    private readonly store: FindingStore,
    private readonly incomplete: ReadonlySet<number>,
  ) {}

  see({ kind, n }: Message): void {
    if (kind === 'request' && !this.isAnswered(n)) this.waiting.set(this.count++, n);
  }

  /** Judges the calls that were waiting. `now` is the capture's clock, and infinite once the capture has ended. */
  async settle(now: number): Promise<void> {
    this.complete = now === Number.POSITIVE_INFINITY;
    let kept = 0;
    await inSlices(0, this.count - 1, (index) => {
      const n = this.waiting.get(index);
      const request = this.capture.message(n);
      if (this.isAnswered(n) || this.incomplete.has(request.conn)) {
        this.store.withdraw(this.kind, n);
        return;
      }
      const hopeless = this.silencedAt(request) !== undefined;
      if (hopeless || now - request.t >= PATIENCE_MS) this.store.add(this.kind, n);
      if (!hopeless) this.waiting.set(kept++, n);
    });
    this.count = kept;
  }

  /** A stream that is still open is answered, and so is one that ended empty. */
  private isAnswered(n: number): boolean {
    return (this.capture.index.answerTo(n) ?? this.capture.completedAt(n)) !== undefined;
  }

  /** When the end that should answer lost the means to. */
  private silencedAt({ conn, from }: Message): number | undefined {
    const { ended, closed } = this.capture.outline.connection(conn, 0);
    return ended[otherSide(from)] ?? closed;
  }

  private explain(n: number): string {
    const request = this.capture.message(n);
    const call = `The ${SIDE_WORDS[request.from]}'s call of ${clipped(titleOf(request))}`;
    const after = (t: number): string => (t > request.t ? `${durationText(t - request.t)} later` : 'right after it');
    const silenced = this.silencedAt(request);
    if (silenced !== undefined) {
      return `${call} was still unanswered when the connection closed ${after(silenced)}, so the caller cannot know whether it took effect.`;
    }
    return this.complete
      ? `${call} was still unanswered when the capture ended ${after(this.capture.outline.duration)}; unless an answer came unrecorded, the caller hung or timed out.`
      : `${call} has been unanswered for more than ${durationText(PATIENCE_MS)}, so the caller is hanging or has timed out.`;
  }
}
