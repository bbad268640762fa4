import { Queue } from '../../codec/queue.js';
import { EVENT_ERROR, eventText } from '../../protocols/sutra/wire.js';
import { TimeoutError } from '../calling.js';
import { RemoteError } from './errors.js';
import type { Transaction } from './transaction.js';

export interface CallOptions {
  /** 5 seconds unless given. `Infinity` waits for as long as the connection lasts. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

export const DEFAULT_TIMEOUT_MS: number = 5000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * A frame whose answer is still to come. Someone is `waiting` for it, or has `left`; nobody ever was for a `one-way`
 * request; an `answer` to the service's own call gets one only if it came too late; and `done` ones are to be dropped.
 */
export interface Expected {
  readonly event: number;
  state: 'waiting' | 'left' | 'one-way' | 'answer' | 'done';
  deadline: number;
  resolve: ((answer: Transaction) => void) | undefined;
  reject: ((error: unknown) => void) | undefined;
  /** Set when a frame went by that may have been this call's answer. If no other comes, the call ends with this. */
  suspected: Error | undefined;
}

/**
 * The unanswered frames of one connection, in the order sent. A call that times out keeps its place, which is what
 * keeps its late answer from the next call. One timer serves all deadlines.
 */
export class Calls {
  private readonly line: Queue<Expected> = new Queue();
  /** Those that a later frame's answer has overtaken. They can still get a reply, but no longer an error by order. */
  private overtaken: Expected[] = [];
  private timer: NodeJS.Timeout | undefined;
  private wakeAt: number = Number.POSITIVE_INFINITY;
  /** How many in the line have each event, so that a notification needs no search. */
  private readonly counts: Map<number, number> = new Map();

  add(event: number, state: Expected['state']): Expected {
    const deadline = Number.POSITIVE_INFINITY;
    const entry: Expected = { event, state, deadline, resolve: undefined, reject: undefined, suspected: undefined };
    this.line.push(entry);
    this.counts.set(event, (this.counts.get(event) ?? 0) + 1);
    return entry;
  }

  /** The answer to a frame that has just been written. */
  answerTo(event: number, options: number | CallOptions | undefined): Promise<Transaction> {
    const entry = this.add(event, 'waiting');
    const answer = new Promise<Transaction>((resolve, reject) => {
      entry.resolve = resolve;
      entry.reject = reject;
    });
    const timeoutMs = typeof options === 'object' ? options.timeoutMs : options;
    this.expire(entry, timeoutMs || DEFAULT_TIMEOUT_MS);
    const signal = typeof options === 'object' ? options.signal : undefined;
    if (!signal) return answer;
    const abort = (): void => this.leave(entry, signal.reason);
    signal.addEventListener('abort', abort);
    return answer.finally(() => signal.removeEventListener('abort', abort));
  }

  /** Takes out the frame that this one answers, if any, and settles its call. */
  settle(frame: Transaction): Expected | undefined {
    const failed = frame.event === EVENT_ERROR;
    const entry = failed ? this.takeOldest() : this.take(frame.event);
    if (entry?.state !== 'waiting') return entry;
    if (failed) entry.reject?.(new RemoteError(frame.payloadString(), entry.event));
    else entry.resolve?.(frame);
    return entry;
  }

  /** The frame that the next error would be charged to. */
  oldest(): Expected | undefined {
    while (this.line.peek()?.state === 'done') this.shift();
    return this.line.peek() ?? this.overtaken.find(({ state }) => state === 'waiting');
  }

  /** Brings a call's deadline forward to `ms` from now. */
  expire(entry: Expected, ms: number): void {
    entry.deadline = Math.min(entry.deadline, performance.now() + ms);
    if (entry.deadline < this.wakeAt) this.wakeIn(entry.deadline);
  }

  /** Lets the next call with this event give up its place if it times out: its answer may have just gone by. */
  mayBeAnswered(event: number): void {
    const next = this.entries().find((entry) => entry.event === event && entry.state === 'waiting');
    if (next) next.suspected = timeoutOf(next);
  }

  failAll(error: Error): void {
    clearTimeout(this.timer);
    this.wakeAt = Number.POSITIVE_INFINITY;
    this.counts.clear();
    for (const entry of [...this.overtaken.splice(0), ...this.line.drain()]) this.leave(entry, error);
  }

  private entries(): Expected[] {
    const inLine = Array.from({ length: this.line.length }, (_, index) => this.line.peek(index) as Expected);
    return [...this.overtaken, ...inLine];
  }

  private shift(): Expected | undefined {
    const entry = this.line.shift();
    if (entry) this.counts.set(entry.event, (this.counts.get(entry.event) as number) - 1);
    return entry;
  }

  private takeOldest(): Expected | undefined {
    // A waiting call that was overtaken is older than any in the line.
    const early = this.overtaken.findIndex(({ state }) => state === 'waiting');
    if (early >= 0) return this.overtaken.splice(early, 1)[0];
    return this.oldest() && this.shift();
  }

  private take(event: number): Expected | undefined {
    if (this.overtaken.length > 0) {
      const early = this.overtaken.findIndex((entry) => entry.event === event && entry.state !== 'done');
      if (early >= 0) return this.overtaken.splice(early, 1)[0];
    }
    while (this.counts.get(event)) {
      const entry = this.shift() as Expected;
      if (entry.event === event && entry.state !== 'done') return entry;
      // Only a service other than the stock one answers out of order, or leaves a one-way request unanswered.
      if (entry.state === 'waiting' || entry.state === 'left') this.overtaken.push(entry);
    }
    return undefined;
  }

  private leave(entry: Expected, reason: unknown): void {
    if (entry.state !== 'waiting') return;
    entry.state = reason === entry.suspected ? 'done' : 'left';
    entry.reject?.(reason);
  }

  private wakeIn(deadline: number): void {
    clearTimeout(this.timer);
    this.wakeAt = deadline;
    const ms = Math.min(LONGEST_TIMER_MS, Math.ceil(deadline - performance.now()));
    this.timer = setTimeout(() => this.sweep(), Math.max(1, ms)).unref();
  }

  private sweep(): void {
    const now = performance.now();
    let next = Number.POSITIVE_INFINITY;
    this.overtaken = this.overtaken.filter(({ state }) => state !== 'done');
    for (const entry of this.entries()) {
      if (entry.state !== 'waiting') continue;
      if (entry.deadline > now) next = Math.min(next, entry.deadline);
      else this.leave(entry, entry.suspected ?? timeoutOf(entry));
    }
    this.wakeAt = Number.POSITIVE_INFINITY;
    if (next < this.wakeAt) this.wakeIn(next);
  }
}

function timeoutOf({ event }: Expected): TimeoutError {
  return new TimeoutError(`timeout waiting for response to event ${eventText(event)}`);
}
