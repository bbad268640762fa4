import type { Capture } from '../../capture/capture.js';
import { withPartners } from '../../capture/rewrite.js';
import type { Message } from '../../codec/message.js';
import { holding } from '../../codec/repeat.js';
import { underRequestName } from '../../compare/request-name.js';
import { isCall, reachedService, seriesOf } from '../../compare/series.js';
import { addTo } from '../../platform/groups.js';
import { inSlices, type LongWork } from '../../platform/slices.js';
import type { Places } from './places.js';

/** A message that begins something, with its answers. */
export interface Exchange {
  first: Message;
  answers: Message[];
}

/** The exchanges of one capture, grouped by their sender and name. */
export class Exchanges {
  /** The numbers of each group's exchanges. */
  readonly byKey: Map<string, number[]> = new Map();
  /** The groups that hold calls, whose order does not matter. */
  readonly callKeys: Set<string> = new Set();
  /** The calls, up to the first that was made while another was unanswered. */
  readonly sequential: number[] = [];
  private overlapped: boolean = false;
  /** For raw traffic, the reads that continue an earlier one: where reads begin and end means nothing. */
  private readonly continuations: Map<number, number[]> = new Map();
  private readonly turns: Map<number, Message> = new Map();

  /** With `places`, what is not a request is kept apart by connection. */
  constructor(
    readonly capture: Capture,
    private readonly places: Places | undefined,
  ) {}

  async sort(filter: ((message: Message) => boolean) | undefined, work: LongWork): Promise<void> {
    const { capture } = this;
    const chosen = filter && withPartners(capture, filter);
    const step = (n: number): void => {
      const message = capture.message(n);
      const answers =
        message.followUp || (message.request !== undefined && capture.index.answerTo(message.request) === n);
      if (answers || !reachedService(message) || (chosen && !chosen(message)) || this.continues(message)) return;
      const key = this.keyOf(message);
      addTo(this.byKey, key, n);
      if (isCall(capture, message)) this.addCall(key, n);
    };
    await inSlices(1, capture.count, step, work);
  }

  keyOf(message: Message): string {
    const place = message.kind === 'request' ? undefined : this.places?.get(message.conn);
    return `${place} ${message.from} ${seriesOf(message)}`;
  }

  exchange(n: number): Exchange {
    const { capture } = this;
    const first = capture.message(n);
    const rest = this.continuations.get(n);
    const answers = [...capture.index.answersTo(n)].map((answer) => underRequestName(capture, capture.message(answer)));
    if (!rest) return { first, answers };
    return {
      first: holding(first, Buffer.concat([n, ...rest].map((part) => capture.message(part).bytes))),
      answers: [],
    };
  }

  private addCall(key: string, n: number): void {
    const { sequential } = this;
    this.callKeys.add(key);
    if (this.overlapped) return;
    this.overlapped = (this.capture.index.lastAnswerTo(sequential.at(-1) ?? n) ?? 0) > n && sequential.length > 0;
    if (this.overlapped) sequential.pop();
    else sequential.push(n);
  }

  private continues(message: Message): boolean {
    if (!message.protocol.traits.unframed) return false;
    const turn = this.turns.get(message.conn);
    if (turn?.from !== message.from) {
      this.turns.set(message.conn, message);
      return false;
    }
    addTo(this.continuations, turn.n, message.n);
    return true;
  }
}
