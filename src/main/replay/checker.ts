import { Column } from '../capture/column.js';
import type { Draft, Message } from '../codec/message.js';
import { nameOf } from '../codec/message-name.js';
import { Comparison, type Difference } from '../compare/comparison.js';
import { IssuedValues } from '../compare/issued-values.js';
import type { Noise } from '../compare/noise.js';
import { isCall } from '../compare/series.js';
import { LiveTokens } from '../compare/tokens.js';
import type { InboxContext } from './inbox.js';
import type { ConnectionPlan, Plan } from './plan.js';
import type { ReportBuilder } from './report.js';
import { stateKeyOf } from './state-inbox.js';
import type { Timeouts } from './timeouts.js';
import { framingDifferences, tokenDifferences } from './wire-differences.js';

const SETTLED = 1;
const COMPARED = 2;
/** Within how many messages a state's replacement is looked for. */
const MAX_REPLACING = 256;

interface Pair {
  recorded: Message;
  live: Message;
  differences: Difference[];
}

const inTrailers = ({ steps }: Difference): boolean => steps[0] === 'header' && steps[1] === 'trailers';

/** Settles each recorded message of the service, once, in one round. */
export class Checker {
  readonly issued: IssuedValues | undefined;
  /** The recorded message that the round has reached. */
  position: number = 1;
  private readonly settled: Column = new Column();
  private readonly tokens: Map<number, LiveTokens> = new Map();
  /** For each connection, a pair whose framing differs so far. Its line end may be in the next read. */
  private readonly undecided: Map<number, Pair> = new Map();
  /** By their requests: first answers whose trailers are yet to come. */
  private readonly trailing: Map<number, Pair> = new Map();
  private nextSend: number = 0;
  private nextRequest: number = 0;

  constructor(
    readonly plan: Plan,
    readonly report: ReportBuilder,
    private readonly noise: Noise,
    private readonly timeouts: Timeouts,
    carries: boolean,
  ) {
    const compared = (n: number): boolean => this.settled.get(n) === COMPARED;
    const recording = { capture: plan.capture, sentValues: () => plan.sentValues(), compared };
    this.issued = carries ? new IssuedValues(recording, (carried) => report.carry(carried)) : undefined;
  }

  isSettled(n: number): boolean {
    return this.settled.get(n) !== 0;
  }

  ignores(message: Message): boolean {
    return this.noise.ignoresMessage(nameOf(message)) || message.protocol.traits.optional?.(message) === true;
  }

  /** Compares a pair. An answer that comes after its timeout has been reported already. */
  paired(recorded: Message, live: Message): void {
    if (!this.settle(recorded.n)) return;
    const { conn } = recorded;
    // Whether a call is cancelled in time, and so fails, is a race.
    const raced = recorded.kind !== live.kind && this.plan.capture.index.isCancelled(recorded.request ?? 0);
    const differences = raced ? [] : new Comparison(recorded, this.noise, this.issued).differences(live);
    const tokens = this.tokensOn(recorded);
    tokens?.note(recorded, live);
    if (tokens) differences.push(...tokenDifferences(recorded, live, tokens));
    this.settled.set(recorded.n, COMPARED);
    this.decide(conn);
    if (this.ignores(recorded)) this.report.compared(recorded, live, []);
    else if (this.reframed(recorded, live).length > 0) this.undecided.set(conn, { recorded, live, differences });
    else if (recorded.more && !recorded.followUp && recorded.protocol.traits.metadataIn) {
      const known = differences.filter((difference) => !inTrailers(difference));
      this.trailing.set(recorded.request ?? recorded.n, { recorded, live, differences: known });
    } else this.report.compared(recorded, live, differences);
    this.timeouts.progressed(recorded.t, true);
  }

  /** The answers to a recorded request have ended. `live` is the live request, if they did so with no message. */
  answersEnded(request: number, live?: Message): void {
    const { capture } = this.plan;
    const pair = this.trailing.get(request);
    this.trailing.delete(request);
    const both = live?.protocol.traits.metadataIn && capture.outline.completion(request)?.from === 'server';
    const trailers = (recorded: Message, other: Message): Difference[] =>
      both ? new Comparison(recorded, this.noise).differences(other).filter(inTrailers) : [];
    if (pair)
      this.report.compared(pair.recorded, pair.live, [...pair.differences, ...trailers(pair.recorded, pair.live)]);
    else if (both && capture.index.answerTo(request) === undefined) {
      const recorded = this.plan.message(request);
      const differences = this.ignores(recorded) ? [] : trailers(recorded, live);
      if (differences.length > 0) this.report.compared(recorded, live, differences);
    }
  }

  /** Reports the pairs that were still undecided. */
  finish(): void {
    for (const request of [...this.trailing.keys()]) this.answersEnded(request);
    for (const conn of [...this.undecided.keys()]) this.decide(conn);
  }

  /** Puts this run's ids, tokens and process into a draft that repeats one of the client's messages. */
  amend(draft: Draft, recorded: Message): void {
    this.issued?.amend(draft, recorded);
    const tokens = this.tokensOn(recorded);
    tokens?.note(recorded, recorded);
    if (tokens) draft.value = tokens.applied(recorded, draft.value);
    const { codec } = (this.plan.connections.get(recorded.conn) as ConnectionPlan).reading;
    const value = codec.opens?.(recorded) && (draft.value ?? recorded.decoded.value);
    if (value) draft.value = codec.fromProcess?.(recorded.name, value, process.pid) ?? draft.value;
  }

  /** Whether a recorded message need not come: a state that was soon replaced, or an answer that crossed its cancellation. */
  mayNeverCome(recorded: Message): boolean {
    const { request, t } = recorded;
    if (request === undefined) return this.isReplaced(recorded);
    const { index, outline } = this.plan.capture;
    return index.isCancelled(request) && Number(outline.completedAt(request)) <= t;
  }

  missing(recorded: Message, reason: string): void {
    if (this.settle(recorded.n) && !this.ignores(recorded) && !this.mayNeverCome(recorded))
      this.report.lost('missing', recorded, reason);
  }

  /** Returns whether the message was still open. */
  settle(n: number): boolean {
    const open = !this.isSettled(n);
    if (open) this.settled.set(n, SETTLED);
    return open;
  }

  /** What one connection's inboxes need of the run. */
  inboxContext(onPaired: InboxContext['paired'], unexpected: InboxContext['unexpected']): InboxContext {
    return {
      message: (n) => this.plan.capture.message(n),
      after: (n) => this.plan.after(n),
      dueBefore: () => this.dueBefore(),
      callsDueBefore: () => this.callsDueBefore(),
      isCall: (recorded) => isCall(this.plan.capture, recorded),
      same: (recorded, live) => new Comparison(recorded, this.noise, this.issued).same(live),
      paired: (recorded, live) => {
        onPaired(recorded, live);
        this.paired(recorded, live);
      },
      missing: (recorded, reason) => this.missing(recorded, reason),
      unexpected,
      absorbed: ({ n }) => void this.settle(n),
    };
  }

  /** Whether a later state of the same thing came before the client's next call. */
  private isReplaced(recorded: Message): boolean {
    const { plan } = this;
    const key = recorded.protocol.traits.stateIn?.(recorded.name) && stateKeyOf(recorded);
    if (key === undefined) return false;
    for (let n = recorded.n + 1; n <= Math.min(plan.count, recorded.n + MAX_REPLACING); n++) {
      const later = plan.capture.message(n);
      if (later.conn !== recorded.conn || !plan.plays(n)) continue;
      if (plan.sends(n) && later.request === undefined) return false;
      if (later.name === recorded.name && stateKeyOf(later) === key) return true;
    }
    return false;
  }

  private tokensOn({ conn, protocol }: Message): LiveTokens | undefined {
    if (protocol.traits.tokensIn && !this.tokens.has(conn)) this.tokens.set(conn, new LiveTokens());
    return this.tokens.get(conn);
  }

  private reframed(recorded: Message, live: Message): Difference[] {
    const ignored = ({ steps }: Difference): boolean =>
      this.noise.rulesAt(nameOf(recorded), steps).some(({ match }) => match === 'ignore');
    return framingDifferences(recorded, live).filter((difference) => !ignored(difference));
  }

  private decide(conn: number): void {
    const pair = this.undecided.get(conn);
    if (!pair) return;
    this.undecided.delete(conn);
    this.report.compared(pair.recorded, pair.live, [...this.reframed(pair.recorded, pair.live), ...pair.differences]);
  }

  private callsDueBefore(): number {
    const { plan } = this;
    const begins = (n: number): boolean => plan.sends(n) && !plan.isAnswer(plan.capture.message(n));
    this.nextRequest = Math.max(this.nextRequest, this.position);
    while (this.nextRequest <= plan.count && !begins(this.nextRequest)) this.nextRequest++;
    return this.nextRequest;
  }

  private dueBefore(): number {
    this.nextSend = Math.max(this.nextSend, this.position);
    while (this.nextSend <= this.plan.count && !this.plan.sends(this.nextSend)) this.nextSend++;
    return this.nextSend;
  }
}
