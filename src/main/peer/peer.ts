import type { Duplex } from 'node:stream';
import { otherSide, type Side } from '../../common/words.js';
import { Conversation } from '../codec/conversation.js';
import type { Link } from '../codec/link.js';
import type { Draft, Message } from '../codec/message.js';
import type { Codec, Encoded, Protocol, Speaker } from '../codec/protocol.js';
import { Queue } from '../codec/queue.js';
import type { RecordValue } from '../codec/value/value.js';
import { causeOf, InspectorError } from '../platform/failure.js';
import { unlessAborted } from '../platform/waiting.js';
import { Outbox } from '../transport/outbox.js';
import { Answers } from './answers.js';

/** What a peer tells of its connection to whoever records it. */
interface ConnectionLog {
  readonly conn: number;
  read(from: Side, bytes: Buffer): void;
  end(from: Side): void;
  close(error?: string): void;
}

export interface PeerOptions {
  /** The end that this peer plays. */
  side: Side;
  protocol: Protocol;
  codec: Codec;
  /** The `conn` and `source` of its messages. */
  conn?: number;
  source?: string;
  /** Numbers its messages. Peers of one codec that should link their messages must share it. */
  nextNumber?(): number;
  recorder?: ConnectionLog;
  /** False leaves the greeting and the answers that the protocol requires to the caller, as a replay needs. */
  sendsRequired?: boolean;
  /** Given the answers that the protocol requires to a message. Returns those to send now. */
  onRequiredAnswers?(drafts: Draft[], message: Message): Draft[];
  /** Told of each message from the other end, with the sent message that it answers. */
  onMessage?(message: Message, request: Message | undefined): void;
  /** Told that a sent message gets no further answer, where no message says so. */
  onComplete?(request: Message): void;
  /** Told after each read, which may have said something that is no message. */
  onRead?(): void;
  /** Told of each message that this end sends. */
  onSent?(message: Message): void;
  /** Told when the other end will send no more. Without it, this end then closes too. */
  onEnd?(): void;
  onClose?(error: Error | undefined): void;
}

/** What arrived: a message, the number of a request whose answers have ended, or the next protocol's speaker. */
type Arrival = Message | number | { next: Speaker };

const CLOSED_EARLY = 'the connection closed before the answer came';

/** How many sent messages other than requests are remembered in case they are answered. */
const REMEMBERED_EVENTS = 256;

/**
 * One end of a live connection, in any protocol. What it sends goes through the same framer as what it receives,
 * so that it pairs answers exactly as a capture does. The composer, the mock and the replay are built on it.
 */
export class Peer {
  /** It changes when the connection changes protocol. */
  speaker: Speaker;
  readonly conn: number;
  closed: boolean = false;
  private readonly conversation: Conversation;
  private readonly began: number = performance.now();
  private readonly unanswered: Map<number, Message> = new Map();
  private readonly remembered: Queue<number> = new Queue();
  private readonly waiters: Map<number, Answers> = new Map();
  private readonly inbox: Queue<Arrival> = new Queue();
  private justSent: Message[] = [];
  private readonly outbox: Outbox;
  private readonly link: Link | undefined;
  private sending: boolean = false;
  private greeted: boolean = false;
  private ending: boolean = false;
  private whenReady: (() => void)[] = [];

  /** Takes over a connected stream. Bytes that were read from it already must be put back with `unshift`. */
  constructor(
    private readonly stream: Duplex,
    private readonly options: PeerOptions,
  ) {
    const { side, protocol, codec, recorder } = options;
    let count = 0;
    this.conn = options.conn ?? recorder?.conn ?? 1;
    this.outbox = new Outbox(stream, side === 'server' ? () => stream.pause() : undefined);
    this.speaker = codec.speaker(side);
    this.link = codec.link?.(side);
    this.conversation = new Conversation({
      conn: this.conn,
      source: options.source ?? '',
      protocol,
      codec,
      nextNumber: options.nextNumber ?? (() => ++count),
      onMessage: (message) => (message.from === side ? this.justSent.push(message) : this.inbox.push(message)),
      onComplete: (request) => {
        if (this.unanswered.has(request)) this.inbox.push(request);
      },
      onSwitch: (_, next) => {
        if (this.sending) this.speaker = next.speaker(side);
        else this.inbox.push({ next: next.speaker(side) });
      },
    });
    let failure: Error | undefined;
    stream.on('data', (bytes: Buffer) => this.receive(bytes));
    stream.on('end', () => this.receiveEnd());
    stream.on('drain', () => stream.resume());
    stream.on('error', (error) => {
      failure = error;
    });
    stream.on('close', () => this.finish(failure));
    stream.resume();
    // Not at once, so that no callback runs before the caller has its peer.
    if (options.sendsRequired !== false) process.nextTick(() => this.greet());
    else this.greeted = true;
  }

  /** Resolves once this end may speak, or the connection has closed. */
  ready(): Promise<void> {
    if (this.speaker.ready || this.speaker.refused || this.closed) return Promise.resolve();
    return new Promise((resolve) => this.whenReady.push(resolve));
  }

  /** Whether anything more can be sent. */
  get writable(): boolean {
    return !this.closed && !this.ending && this.stream.writable;
  }

  /** How many bytes have come that form no whole message yet. */
  get partial(): number {
    return this.conversation.unclaimed(otherSide(this.options.side));
  }

  /** Stops waiting for the rest of those bytes, and gives them as a malformed message. */
  takePartial(reason: string): Message {
    this.conversation.gap(otherSide(this.options.side), this.now(), undefined, reason);
    return this.inbox.shift() as Message;
  }

  /** Sends a draft, and returns the message that it made. Throws if the draft does not fit or the connection is closed. */
  send(draft: Draft): Message | undefined {
    this.greet();
    this.checkOpen();
    const sent = this.put(this.speaker.encode(draft));
    return sent.findLast(({ kind }) => kind === draft.kind) ?? sent.at(-1);
  }

  /** Sends drafts as one batch where the protocol has batches, and otherwise one after another. */
  sendBatch(drafts: Draft[]): Message[] {
    this.greet();
    this.checkOpen();
    const batch = this.speaker.encodeBatch?.(drafts);
    return batch ? this.put(batch) : drafts.flatMap((draft) => this.send(draft) ?? []);
  }

  /** Sends bytes as they are, and returns the messages that they completed. */
  sendBytes(bytes: Buffer): Message[] {
    this.greet();
    this.checkOpen();
    if (this.link) this.write(this.link.send(Buffer.alloc(0)));
    return this.put({ bytes }, true);
  }

  /** Gives what was sent of a message that will never be finished as a malformed one, which may yet be answered. */
  breakOff(): Message[] {
    this.conversation.end(this.options.side, this.now());
    process.nextTick(() => this.deliver());
    return this.takeSent();
  }

  /** Ends the answers to a request whose last one had `more`, or that has none, where the protocol can do that. */
  complete(request: Message, header?: RecordValue): void {
    const encoded = this.writable ? this.speaker.complete?.(request, header) : undefined;
    if (encoded) this.put(encoded);
  }

  /** Sends what the speaker has come to owe, if anything. `idle` says that this end has nothing else under way. */
  sendDue(idle: boolean = false): void {
    const due = this.speaker.due?.() ?? (idle ? this.speaker.idle?.() : undefined);
    if (due && this.writable) this.put(due);
  }

  /** How many bytes were sent and have not been handed to the system. */
  get unsent(): number {
    return this.stream.writableLength + (this.link?.held ?? 0);
  }

  /** Every answer to a message just sent. */
  answersTo(sent: Message): Answers {
    const answers = new Answers();
    if (this.closed) answers.close(new InspectorError(CLOSED_EARLY));
    else this.waiters.set(sent.n, answers);
    return answers;
  }

  /** The first answer to a message just sent. Rejects when none can come any more, or with the signal's reason. */
  async answerTo(sent: Message, signal?: AbortSignal): Promise<Message> {
    const first = this.answersTo(sent).next();
    try {
      const answer = await unlessAborted(first, signal);
      if (!answer) throw new InspectorError('the call ended without one');
      return answer;
    } finally {
      this.waiters.delete(sent.n);
    }
  }

  /** Resolves once what was sent has been handed to the system, or the connection has closed. */
  drained(): Promise<void> {
    return this.outbox.drained();
  }

  /** Sends what is waiting, and then closes the writing side. */
  end(): void {
    if (!this.writable) return;
    this.outbox.flush();
    this.ending = true;
    this.options.recorder?.end(this.options.side);
    this.stream.end();
  }

  /** Sends what is waiting, and then closes both sides. */
  hangUp(): void {
    this.end();
    if (this.stream.writableFinished) this.stream.destroy();
    else this.stream.once('finish', () => this.stream.destroy());
  }

  /** Closes at once. */
  destroy(): void {
    this.outbox.flush();
    if (this.writable) this.options.recorder?.end(this.options.side);
    this.stream.destroy();
    this.finish(undefined);
  }

  private now(): number {
    return performance.now() - this.began;
  }

  private checkOpen(): void {
    if (!this.writable) throw new InspectorError('cannot send: the connection is closed');
  }

  private greet(): void {
    if (this.greeted) return;
    this.greeted = true;
    if (this.link) this.write(this.link.send(Buffer.alloc(0)));
    for (const draft of this.speaker.greeting()) if (this.writable) this.send(draft);
  }

  private write(bytes: Buffer): void {
    if (this.link && (bytes.length === 0 || !this.writable)) return;
    this.options.recorder?.read(this.options.side, bytes);
    this.outbox.put(bytes);
  }

  /** A link may hold the bytes back, unless they are `raw`. They count as sent all the same. */
  private put({ bytes, hangUp }: Encoded, raw: boolean = false): Message[] {
    const { side } = this.options;
    this.write(this.link && !raw ? this.link.send(bytes) : bytes);
    const waiting = this.inbox.length;
    this.sending = true;
    this.conversation.read(side, bytes, this.now());
    this.conversation.settle(side);
    this.sending = false;
    // What the other end sent ahead, such as after asking for a change of protocol, can be read only now.
    if (this.inbox.length > waiting) process.nextTick(() => this.deliver());
    if (hangUp) {
      this.conversation.end(side, this.now());
      this.hangUp();
    }
    return this.takeSent();
  }

  private takeSent(): Message[] {
    const sent = this.justSent;
    this.justSent = [];
    for (const message of sent) {
      this.remember(message);
      this.options.onSent?.(message);
    }
    return sent;
  }

  private remember(message: Message): void {
    if (message.request !== undefined) return;
    this.unanswered.set(message.n, message);
    if (message.kind === 'request') return;
    this.remembered.push(message.n);
    if (this.remembered.length > REMEMBERED_EVENTS) this.unanswered.delete(this.remembered.shift() as number);
  }

  private receive(bytes: Buffer): void {
    const from = otherSide(this.options.side);
    this.greet();
    this.options.recorder?.read(from, bytes);
    if (this.link) this.write(this.link.receive(bytes));
    this.conversation.read(from, bytes, this.now());
    this.conversation.settle(from);
    this.deliver();
    this.options.onRead?.();
    const prompt = from === 'client' ? this.conversation.framer.prompt?.() : undefined;
    if (prompt && this.writable) this.send(prompt);
  }

  private receiveEnd(): void {
    const from = otherSide(this.options.side);
    this.options.recorder?.end(from);
    this.conversation.end(from, this.now());
    this.deliver();
    this.failWaiters();
    if (this.options.onEnd) this.options.onEnd();
    else this.end();
  }

  /** Hands messages over only after the framer has returned, so that a callback may send. */
  private deliver(): void {
    // An early answer may be what ends its request.
    if (this.justSent.length > 0) this.takeSent();
    this.outbox.answering((inbox) => {
      for (let arrival = inbox.shift(); arrival; arrival = inbox.shift()) {
        if (typeof arrival === 'number') this.hearComplete(arrival);
        else if ('next' in arrival) this.speaker = arrival.next;
        else this.hear(arrival);
      }
    }, this.inbox);
    if (this.whenReady.length > 0 && (this.speaker.ready || this.speaker.refused)) this.wake();
  }

  private hear(message: Message): void {
    const owed = this.speaker.hear(message);
    const answers = owed && (this.options.onRequiredAnswers?.(owed, message) ?? owed);
    if (answers && this.options.sendsRequired !== false)
      for (const draft of answers) if (this.writable) this.send(draft);
    this.sendDue();
    let request: Message | undefined;
    if (message.request !== undefined) {
      request = this.unanswered.get(message.request);
      this.waiters.get(message.request)?.add(message);
      if (!message.more) this.forget(message.request);
    }
    this.options.onMessage?.(message, request);
  }

  private hearComplete(n: number): void {
    const request = this.unanswered.get(n);
    this.forget(n);
    if (request) this.options.onComplete?.(request);
  }

  private forget(request: number): void {
    this.unanswered.delete(request);
    this.waiters.get(request)?.close();
    this.waiters.delete(request);
  }

  private wake(): void {
    for (const resolve of this.whenReady.splice(0)) resolve();
  }

  private failWaiters(): void {
    for (const answers of this.waiters.values()) answers.close(new InspectorError(CLOSED_EARLY));
    this.waiters.clear();
  }

  private finish(error: Error | undefined): void {
    if (this.closed) return;
    this.closed = true;
    if (error) {
      // A reset is a hang-up too.
      this.options.recorder?.end(otherSide(this.options.side));
      this.conversation.end(otherSide(this.options.side), this.now());
      this.deliver();
    }
    this.options.recorder?.close(error && causeOf(error));
    this.failWaiters();
    this.wake();
    this.options.onClose?.(error);
  }
}
