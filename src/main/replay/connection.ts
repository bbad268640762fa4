import type { Duplex } from 'node:stream';
import { damageOf } from '../codec/damage.js';
import type { Draft, Message } from '../codec/message.js';
import { nameOf } from '../codec/message-name.js';
import { repeatOf } from '../codec/repeat.js';
import { seriesOf } from '../compare/series.js';
import { Peer, type PeerOptions } from '../peer/peer.js';
import { cannot, causeOf } from '../platform/failure.js';
import { counted } from '../platform/units.js';
import { ByteInbox } from './byte-inbox.js';
import type { Checker } from './checker.js';
import type { Inbox, InboxContext } from './inbox.js';
import type { ConnectionPlan } from './plan.js';
import { SeriesInbox } from './series-inbox.js';
import { StateInbox } from './state-inbox.js';

/** One live connection, playing the client of one recorded connection. */
export class ReplayConnection {
  readonly peer: Peer;
  /** Why nothing more will come from the service. */
  ended: string | undefined;
  /** Set when what comes from now on cannot be judged by the recording. A malformed message still can. */
  unchecked: boolean = false;
  /** How many of the client's calls are being held back. */
  held: number = 0;
  /** How many messages have come. */
  heard: number = 0;
  /** The last message sent, unless the service has spoken since. */
  unconfirmed: number | undefined;
  /** Set when the connection broke, which loses what the service had not read. */
  broke: boolean = false;
  /** Whether any recorded message has been sent. */
  spoke: boolean = false;
  /** Set once nothing more is reported. */
  private over: boolean = false;
  private readonly inboxes: Map<string, Inbox> = new Map();
  /** For each live message that awaits an answer, the recorded one that it repeats. */
  private readonly sent: Map<number, number> = new Map();
  /** For each of those that has had answers and gets more, the latest recorded one. */
  private readonly answered: Map<number, number> = new Map();
  /** For each recorded call from the service, the live one that is yet to be answered. */
  private readonly asked: Map<number, Message> = new Map();
  /** The recorded requests whose answers ended with no message, while the live ones have not ended. */
  readonly uncompleted: Set<number> = new Set();
  /** A recorded message that was sent and is not whole yet, as a request whose body waits for leave to come. */
  private unfinished: Message | undefined;
  private readonly context: InboxContext;

  constructor(
    socket: Duplex,
    readonly planned: ConnectionPlan,
    private readonly checker: Checker,
    options: Pick<PeerOptions, 'codec' | 'recorder' | 'nextNumber'>,
    wake: () => void,
  ) {
    const { connection, reading } = planned;
    this.context = checker.inboxContext(
      (recorded, live) => {
        if (checker.plan.answerTo(recorded.n) !== undefined) this.asked.set(recorded.n, live);
      },
      (live) => this.takeUnexpected(live),
    );
    this.peer = new Peer(socket, {
      ...options,
      side: 'client',
      protocol: reading.protocol,
      conn: connection.conn,
      source: connection.source.info.name,
      sendsRequired: false,
      onMessage: (live) => {
        this.receive(live);
        wake();
      },
      onSent: (live) => {
        if (live.kind === this.unfinished?.kind) this.note(live, this.unfinished.n);
        this.unfinished = undefined;
      },
      onComplete: (live) => {
        this.unconfirmed = undefined;
        // An answer may cross the client's news that it has given up.
        if (!checker.plan.capture.index.isCancelled(this.sent.get(live.n) ?? 0)) this.endAnswers(live.n, live);
        wake();
      },
      onEnd: () => {
        this.ended ??= 'the service closed the connection';
        wake();
      },
      onClose: (error) => {
        this.broke = error !== undefined;
        this.ended ??= `the service closed the connection${error ? ` (${causeOf(error)})` : ''}`;
        wake();
      },
    });
    // A capture that was filtered, or begun late, lacks the greeting that the service needs.
    if (!planned.greets.client) for (const draft of this.peer.speaker.greeting()) this.note(this.peer.send(draft), 0);
  }

  /** The inbox in which a message's series is paired. */
  inboxOf(message: Message): Inbox {
    const series = seriesOf(message);
    let inbox = this.inboxes.get(series);
    if (!inbox) {
      const head = this.planned.series.get(series) ?? 0;
      const { unframed, stateIn } = message.protocol.traits;
      inbox =
        head !== 0 && stateIn?.(message.name)
          ? new StateInbox(head, this.context, (recorded) => this.checker.mayNeverCome(recorded))
          : new (unframed ? ByteInbox : SeriesInbox)(head, this.context);
      if (head !== 0 || unframed) this.inboxes.set(series, inbox);
    }
    return inbox;
  }

  /**
   * Sends the request that the service needs before this message, if the part that is played lacks it.
   * Returns a test for whether it has been answered.
   */
  introduce(message: Message): (() => boolean) | undefined {
    const { peer } = this;
    if (this.spoke || message.kind === 'malformed' || !peer.writable) return undefined;
    const prelude = peer.speaker.prelude?.({ ...repeatOf(message), value: message.decoded.value });
    const sent = prelude && peer.send(prelude);
    this.note(sent, 0);
    return sent && ((): boolean => !this.sent.has(sent.n));
  }

  /** Sends one recorded message, or the elements of one batch. Returns those that went out. */
  send(batch: Message[]): Message[] {
    const { plan } = this.checker;
    for (const inbox of this.inboxes.values()) inbox.turn?.();
    // An answer to a call that never came would be one that nobody asked for.
    const messages = batch
      .map((message) => this.inLiveOrder(message))
      .filter((message) => !plan.isAnswer(message) || this.asked.has(message.request as number));
    if (messages.length === 0) return messages;
    this.unfinished = undefined;
    const completing: Message[] = [];
    const draftOf = (message: Message): Draft => {
      const draft = repeatOf(message);
      if (message.request !== undefined) {
        draft.request = this.asked.get(message.request);
        if (!message.more) this.asked.delete(message.request);
        else if (draft.request && plan.capture.index.answerAfter(message.n) === undefined) {
          if (plan.capture.wasCompleted(plan.capture.message(message.request))) completing.push(draft.request);
        }
      }
      this.checker.amend(draft, message);
      return draft;
    };
    try {
      const live = messages.some(({ kind }) => kind === 'malformed')
        ? this.peer.sendBytes(Buffer.concat(messages.map(({ bytes }) => bytes)))
        : batch.length > 1 || batch[0].continued
          ? this.peer.sendBatch(messages.map(draftOf))
          : [this.peer.send(draftOf(messages[0]))];
      const last = messages[messages.length - 1];
      if (last.kind === 'malformed' && damageOf(last) === 'closed') live.push(...this.peer.breakOff());
      for (let index = 0; index < messages.length; index++) this.note(live[index], messages[index].n);
      if (!live[messages.length - 1]) this.unfinished = last;
      for (const request of completing) this.peer.complete(request);
      for (const message of messages) if (plan.capture.wasCompleted(message)) this.uncompleted.add(message.n);
    } catch (error) {
      throw cannot(`send message ${messages[0].n} (${nameOf(messages[0])})`, error);
    }
    this.spoke = true;
    this.unconfirmed = messages[messages.length - 1].n;
    return messages;
  }

  /** Whether the service stands within a message, where the recording did not end so. */
  get midMessage(): boolean {
    return this.peer.partial > 0 && this.planned.connection.leftOver.server === 0;
  }

  /** Reports the start of a message whose rest never came. */
  reportPartial(): void {
    if (!this.midMessage || this.over) return;
    const reason = `the service stopped ${counted(this.peer.partial, 'byte')} into a message`;
    this.checker.report.unexpected(this.peer.takePartial(reason));
  }

  /** Reports what has come and was never expected. Whole messages that come later are let pass. */
  stopChecking(): void {
    for (const inbox of this.inboxes.values()) inbox.finish();
    this.unchecked = true;
  }

  /** Reports nothing from now on. */
  stopReporting(): void {
    this.over = true;
  }

  /** Reports what came and was never expected, and closes. */
  finish(): void {
    this.stopChecking();
    this.stopReporting();
    this.peer.destroy();
  }

  /** Where answers are paired by their order, the one to send is that to the call that came first in this run. */
  private inLiveOrder(message: Message): Message {
    const { plan } = this.checker;
    if (!message.protocol.traits.ordered || !plan.isAnswer(message)) return message;
    const series = seriesOf(plan.capture.message(message.request as number));
    let first: [recorded: number, live: Message] | undefined;
    for (const call of this.asked) if (seriesOf(call[1]) === series && (!first || call[1].n < first[1].n)) first = call;
    const answer = first && first[0] !== message.request ? plan.answerTo(first[0]) : undefined;
    return answer === undefined ? message : plan.capture.message(answer);
  }

  private note(live: Message | undefined, n: number): void {
    const awaited = live?.kind === 'request' || n === 0 || this.checker.plan.answerTo(n) !== undefined;
    if (live && awaited) this.sent.set(live.n, n);
  }

  private receive(live: Message): void {
    const request = this.sent.get(live.request ?? 0);
    this.unconfirmed = undefined;
    this.heard++;
    if (request !== undefined) this.takeAnswer(request, live);
    else if (this.checker.ignores(live) && live.kind !== 'request') this.answer(live);
    else this.inboxOf(live).take(live);
  }

  /** Takes an answer to the live message that repeats the recorded `request`. */
  private takeAnswer(request: number, live: Message): void {
    const { checker, answered } = this;
    const { plan } = checker;
    const asked = live.request as number;
    const before = answered.get(asked);
    const answer = before === undefined ? plan.answerTo(request) : plan.capture.index.answerAfter(before);
    if (answer !== undefined) {
      answered.set(asked, answer);
      if (plan.plays(answer)) checker.paired(plan.message(answer), live);
    } else if (request !== 0 && !this.mayGoOn(request, before)) this.takeUnexpected(live);
    if (!live.more) this.endAnswers(asked);
  }

  /** Whether answers past the recorded ones cannot be judged: the client gave up, or the recording simply ended. */
  private mayGoOn(request: number, last: number | undefined): boolean {
    const { capture } = this.checker.plan;
    if (capture.outline.completion(request)?.from === 'client') return true;
    return (last ?? request) >= this.planned.last.server && capture.completedAt(request) === undefined;
  }

  /** A live request gets no further answer, so the recorded ones that have not come never will. */
  private endAnswers(asked: number, completed?: Message): void {
    const { checker, sent, answered } = this;
    const { plan } = checker;
    const [request, last] = [sent.get(asked), answered.get(asked)];
    sent.delete(asked);
    answered.delete(asked);
    if (!request) return;
    this.uncompleted.delete(request);
    checker.answersEnded(request, completed);
    const { index } = plan.capture;
    const first = last === undefined ? index.answerTo(request) : index.answerAfter(last);
    for (let n = first; n !== undefined; n = index.answerAfter(n))
      if (plan.plays(n) && !this.over)
        checker.missing(plan.message(n), 'the service ended its answers before this one');
  }

  /** Takes a message that has no recorded partner. */
  private takeUnexpected(live: Message): void {
    const { checker, planned } = this;
    const { filter } = checker.plan;
    const malformed = live.kind === 'malformed';
    const checked = !this.over && (malformed || !this.unchecked);
    const filtered = filter !== undefined && (planned.leftOut.has(seriesOf(live)) || !(malformed || filter(live)));
    const greeting = live.kind === 'hello' && !planned.greets.server;
    if (checked && !filtered && !greeting && !checker.ignores(live)) checker.report.unexpected(live);
    this.answer(live);
  }

  /** Answers a call that is not part of the run, as the recording did or else with an error, so that the service goes on. */
  private answer(live: Message): void {
    const { index } = this.checker.plan.capture;
    const recorded = index.answerTo(this.planned.leftOut.get(seriesOf(live)) ?? 0);
    if (!this.peer.writable) return;
    if (recorded !== undefined) this.peer.send({ ...repeatOf(index.message(recorded)), request: live });
    else if (live.kind === 'request')
      this.peer.send({ kind: 'error', name: live.name, request: live, unhandled: true });
  }
}
