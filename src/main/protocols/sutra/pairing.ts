import { Queue } from '../../codec/queue.js';

/** A frame that may be answered. `n` is absent for one that was lost in a gap. */
export interface Asked {
  readonly n: number | undefined;
  readonly event: number;
  readonly name: string;
}

interface Waiting extends Asked {
  /** Whether a service might leave it unanswered: a one-way request, or an answer that may have come in time. */
  readonly optional: boolean;
  /** Its place among all that the client sent. */
  readonly turn: number;
  closed: boolean;
}

/** Past this many unanswered frames on one connection, the oldest are forgotten. */
const MAX_WAITING = 1_000_000;
const NONE = -1;
const REMEMBERED_CALLS = 64;

/** What a client has sent and the service has yet to answer. Answers keep this order. */
export class RequestLine {
  private readonly all: Queue<Waiting> = new Queue();
  private readonly byEvent: Map<number, Queue<Waiting>> = new Map();
  private turns: number = 0;
  /** The latest turn that was answered. Optional frames before it never will be. */
  private reached: number = -1;
  /** While just one request waits it stays out of the queues, which cost a sixth of the time to read a capture. */
  private readonly lone: { n: number | undefined; event: number; name: string } = { n: 0, event: NONE, name: '' };

  add(n: number | undefined, event: number, name: string, optional: boolean): void {
    const { lone } = this;
    if (optional || lone.event !== NONE || this.all.length > 0) {
      this.enqueueLone();
      this.enqueue(n, event, name, optional);
      return;
    }
    if (!this.byEvent.has(event)) this.byEvent.set(event, new Queue());
    lone.n = n;
    lone.event = event;
    lone.name = name;
  }

  /** Whether the client has ever sent this event as a request. */
  hasAsked(event: number): boolean {
    return this.byEvent.has(event);
  }

  oldest(): Asked | undefined {
    this.enqueueLone();
    for (let head = this.all.peek(); head; head = this.all.peek()) {
      if (!head.closed && !(head.optional && head.turn < this.reached)) return head;
      if (!head.closed) this.byEvent.get(head.event)?.shift();
      this.all.shift();
    }
    return undefined;
  }

  takeOldest(): Asked | undefined {
    const head = this.oldest();
    return head && this.take(head.event);
  }

  /** Closes the oldest request with this event. It need not be first in line: not every service is the stock one. */
  take(event: number): Asked | undefined {
    const { lone } = this;
    if (lone.event === event) {
      lone.event = NONE;
      return { n: lone.n, event, name: lone.name };
    }
    const waiting = this.byEvent.get(event)?.shift();
    if (!waiting) return undefined;
    waiting.closed = true;
    this.reached = Math.max(this.reached, waiting.turn);
    this.oldest();
    return waiting;
  }

  private enqueueLone(): void {
    const { n, event, name } = this.lone;
    this.lone.event = NONE;
    if (event !== NONE) this.enqueue(n, event, name, false);
  }

  private enqueue(n: number | undefined, event: number, name: string, optional: boolean): void {
    const waiting: Waiting = { n, event, name, optional, turn: this.turns++, closed: false };
    this.all.push(waiting);
    const queue = this.byEvent.get(event) ?? new Queue<Waiting>();
    if (queue.length === 0) this.byEvent.set(event, queue);
    queue.push(waiting);
    if (this.all.length > MAX_WAITING) this.takeOldest();
  }
}

/** What a service has sent unasked. Nothing tells a call from a notification until the client answers it. */
export class PossibleCalls {
  private readonly byEvent: Map<number, Asked[]> = new Map();
  private readonly answered: Set<number> = new Set();
  private latest: number | undefined;

  add(call: Asked): void {
    const calls = this.byEvent.get(call.event) ?? [];
    if (calls.length === 0) this.byEvent.set(call.event, calls);
    if (calls.push(call) > REMEMBERED_CALLS) calls.shift();
    this.latest = call.event;
  }

  take(event: number): Asked | undefined {
    const call = this.latest === undefined ? undefined : this.byEvent.get(event)?.shift();
    if (call) this.answered.add(event);
    return call;
  }

  /** The call that an error most likely refuses: one of a kind that was answered before, else the latest. */
  takeRefused(): Asked | undefined {
    for (const event of this.answered) {
      const call = this.take(event);
      if (call) return call;
    }
    return this.latest === undefined ? undefined : this.byEvent.get(this.latest)?.pop();
  }
}

/** A client's answers to calls. The service takes one that came too late for a request, and refuses it in its turn. */
export class Answers {
  private open: Asked[] = [];

  add(answer: Asked): void {
    if (this.open.push(answer) > REMEMBERED_CALLS) this.open.shift();
  }

  /** Takes a request that was just answered, and gives it back. Answers sent before it can no longer be refused. */
  passedBy(request: Asked | undefined): Asked | undefined {
    if (this.open.length > 0) this.open = this.open.filter(({ n }) => (n ?? 0) > (request?.n ?? 0));
    return request;
  }

  /** The latest answer that was sent before a request: of several, the earlier ones may have come in time. */
  takeBefore(request: Asked | undefined): Asked | undefined {
    const index = this.open.findLastIndex(({ n }) => !request || (n ?? 0) < (request.n ?? 0));
    return index < 0 ? undefined : this.open.splice(index, 1)[0];
  }
}
