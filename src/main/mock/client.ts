import type { Duplex } from 'node:stream';
import type { Draft, Message } from '../codec/message.js';
import { Queue } from '../codec/queue.js';
import type { RecordValue } from '../codec/value/value.js';
import { Peer, type PeerOptions } from '../peer/peer.js';
import { InspectorError } from '../platform/failure.js';

/** What is left to do about a message. Most are dealt with at once, and cost no promise. */
export type Work = Promise<void> | undefined;

export interface ClientListeners {
  hear(message: Message): void;
  closed(): void;
  warn(text: string): void;
}

/** The requests that came as one batch, whose answers must leave as one. */
interface Batch {
  readonly members: number[];
  readonly answers: Draft[];
  complete: boolean;
}

/** Past this many messages in hand, nothing more is read from the client. */
const MAX_IN_HAND = 4096;
const MAX_UNREAD_BYTES = 128 * 1024 * 1024;

/** One client of a mock. It keeps answers in the order, and in the batches, that the protocol requires. */
export class Client {
  readonly peer: Peer;
  /** Called after each read. */
  afterRead: (() => void) | undefined;
  private readonly ordered: boolean;
  private readonly waiting: Queue<Message> = new Queue();
  /** The messages whose answer is still being worked on. */
  private readonly owed: Set<number> = new Set();
  private readonly batches: Map<number, Batch> = new Map();
  private batch: Batch | undefined;
  private lastAnswered: number = 0;
  private working: number = 0;
  private ended: boolean = false;
  private hungUp: boolean = false;
  private paused: boolean = false;

  constructor(
    private readonly socket: Duplex,
    private readonly options: Omit<PeerOptions, 'side'>,
    private readonly listeners: ClientListeners,
  ) {
    this.ordered = options.protocol.traits.ordered;
    this.peer = new Peer(socket, {
      ...options,
      side: 'server',
      onMessage: (message) => this.receive(message),
      onRead: () => {
        this.afterRead?.();
        this.peer.sendDue(this.working === 0);
      },
      onEnd: () => {
        this.ended = true;
        this.carryOn();
      },
      onClose: () => listeners.closed(),
    });
  }

  get conn(): number {
    return this.peer.conn;
  }

  /** Sends a draft, unless the client has gone. Throws if it does not fit. */
  send(draft: Draft): Message | undefined {
    if (!this.peer.writable) return undefined;
    if (!draft.request) return this.reads() ? this.peer.send(draft) : undefined;
    const { n } = draft.request;
    const batch = this.batches.size > 0 ? this.batches.get(n) : undefined;
    const sent = batch ? void batch.answers.push(draft) : this.peer.send(draft);
    if (!(draft.more ?? draft.original?.more)) this.release(n);
    return sent;
  }

  /** Ends the answers to a request with no message. Throws if the protocol cannot. */
  complete(request: Message, header?: RecordValue): void {
    if (!this.peer.speaker.complete)
      throw new InspectorError(`in ${request.protocol.title} only a reply or an error ends the answers`);
    this.peer.complete(request, header);
    this.release(request.n);
  }

  sendBytes(bytes: Buffer): void {
    if (this.peer.writable && this.reads()) this.peer.sendBytes(bytes);
  }

  /** Keeps the connection open for work under way. Later answers wait for the one to `message`, if they must. */
  attend(work: Work, message?: Message): void {
    if (!work) return;
    this.working++;
    if (message && message.request === undefined && message.n !== this.lastAnswered) this.owed.add(message.n);
    void work.then(() => {
      this.working--;
      if (message) this.owed.delete(message.n);
      this.carryOn();
    });
  }

  /** Notes that a message has had its answer, or will get none. */
  release(n: number): void {
    this.lastAnswered = n;
    if (this.owed.size > 0 && this.owed.delete(n)) queueMicrotask(() => this.carryOn());
  }

  /** Closes at once, in a way that a capture does not take for the service's own hang-up. */
  dismiss(reason: string): void {
    this.options.recorder?.close(reason);
    this.peer.destroy();
  }

  private reads(): boolean {
    if (this.peer.unsent < MAX_UNREAD_BYTES) return true;
    this.listeners.warn(`closed connection ${this.conn}: its client has stopped reading`);
    this.dismiss('the client stopped reading');
    return false;
  }

  private receive(message: Message): void {
    // An answer cannot wait its turn: the request at the head of the line may be waiting for it.
    const waits = this.ordered && message.request === undefined && (this.owed.size > 0 || this.waiting.length > 0);
    if (waits) this.waiting.push(message);
    else this.take(message);
    if (this.waiting.length + this.working > MAX_IN_HAND) {
      this.paused = true;
      this.socket.pause();
    }
  }

  private take(message: Message): void {
    // A service that has hung up hears no more; a client that has left is still heard out.
    this.hungUp ||= !this.peer.writable && !this.peer.closed && !this.socket.destroyed;
    if (this.hungUp) return;
    if (message.continued) this.batch ??= { members: [], answers: [], complete: false };
    const { batch } = this;
    batch?.members.push(message.n);
    if (batch) this.batches.set(message.n, batch);
    this.listeners.hear(message);
    if (!batch || message.continued) return;
    batch.complete = true;
    this.batch = undefined;
    this.finish(batch);
  }

  private finish(batch: Batch): void {
    if (!batch.complete || batch.members.some((n) => this.owed.has(n))) return;
    for (const n of batch.members) this.batches.delete(n);
    try {
      if (batch.answers.length > 0 && this.peer.writable) this.peer.sendBatch(batch.answers);
    } catch (error) {
      this.listeners.warn(`cannot answer a batch: ${(error as Error).message}`);
      this.peer.hangUp();
    }
  }

  private carryOn(): void {
    while (this.owed.size === 0 && this.waiting.length > 0) this.take(this.waiting.shift() as Message);
    for (const batch of new Set(this.batches.values())) this.finish(batch);
    const inHand = this.waiting.length + this.working;
    if (this.paused && inHand < MAX_IN_HAND / 2) {
      this.paused = false;
      this.socket.resume();
    }
    this.peer.sendDue(inHand === 0);
    if (this.ended && inHand === 0) this.peer.end();
  }
}
