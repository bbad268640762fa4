import type { Socket } from 'node:net';
import { Queue } from '../../codec/queue.js';
import { EVENT_ERROR, ID_SERVICE, UNKNOWN_METHOD } from '../../protocols/sutra/wire.js';
import { peerCredentials } from '../../transport/credentials.js';
import { withReadBuffer } from '../../transport/read-buffer.js';
import { ClosedError, isPromise } from '../calling.js';
import { type CallOptions, Calls } from './calls.js';
import { FrameSocket } from './frame-socket.js';
import { type Payload, payloadBytes, type Transaction } from './transaction.js';

// biome-ignore lint/suspicious/noConfusingVoidType: a handler with no reply need not return
export type Outcome = Payload | void | PromiseLike<Payload | void>;

export interface SessionOwner {
  handlerFor(event: number): ((request: Transaction) => Outcome) | undefined;
  onGone(session: Session): void;
}

/** Reading stops while this much waits to be handled or to be read by the client, so that memory stays flat. */
const BACKLOG_BYTES = 1024 * 1024;
/** A client that lets this many bytes of notifications pile up is dropped, so that it stalls nobody. */
const STALLED_BYTES = 64 * 1024 * 1024;

/** One client of a service. Its requests are handled one at a time, so that answers keep their order. */
export class Session {
  readonly uid: number | undefined;
  private readonly wire: FrameSocket = new FrameSocket((frame) => this.receive(frame));
  private readonly socket: Socket;
  private readonly calls: Calls = new Calls();
  private readonly backlog: Queue<Transaction> = new Queue();
  private backlogBytes: number = 0;
  private busy: boolean = false;
  private paused: boolean = false;
  private ended: boolean = false;
  private gone: boolean = false;

  constructor(
    readonly id: number,
    accepted: Socket,
    private readonly owner: SessionOwner,
  ) {
    this.uid = peerCredentials(accepted)?.uid;
    this.socket = withReadBuffer(accepted, this.wire.onread);
    this.wire.attach(this.socket);
    this.socket.on('error', () => undefined).on('drain', () => this.work());
    this.socket.on('end', () => this.end()).on('close', () => this.end());
    this.socket.resume();
  }

  /** Whether the client can still be written to. */
  get open(): boolean {
    return this.socket.writable;
  }

  send(event: number, payload: Payload): void {
    this.wire.write({ sender: ID_SERVICE, destination: this.id, event }, payloadBytes(payload));
    if (this.socket.writableLength > STALLED_BYTES) this.socket.destroy();
  }

  drained(): Promise<void> {
    return this.wire.drained();
  }

  call(event: number, payload: Payload, timeout: number | CallOptions | undefined): Promise<Transaction> {
    if (this.ended) throw new ClosedError(`destination ${this.id} not connected`);
    this.send(event, payload);
    return this.calls.answerTo(event, timeout);
  }

  async close(): Promise<void> {
    this.backlog.drain();
    this.calls.failAll(new ClosedError('service closed'));
    await this.wire.close();
    this.leave();
  }

  private receive(frame: Transaction): void {
    frame.sender = this.id;
    // Answers are taken at once, so that a handler can call its own caller.
    const answered = this.calls.settle(frame);
    if (answered?.state === 'waiting') return;
    // A client need not answer at all. If this was meant for the next call, that one's timeout must not repeat the slip.
    if (answered) this.calls.mayBeAnswered(answered.event);
    if (!this.busy && this.backlog.length === 0 && this.socket.writableLength <= BACKLOG_BYTES) {
      this.handle(frame);
      return;
    }
    this.backlog.push(frame);
    this.backlogBytes += frame.totalSize();
    if (this.backlogBytes <= BACKLOG_BYTES || this.paused) return;
    this.paused = true;
    this.socket.pause();
  }

  private handle(request: Transaction): void {
    const handler = request.event === EVENT_ERROR ? undefined : this.owner.handlerFor(request.event);
    if (!handler) {
      this.refuse(request, UNKNOWN_METHOD);
      return;
    }
    try {
      const outcome = handler(request);
      if (isPromise(outcome)) void this.finishLater(request, outcome as PromiseLike<Payload>);
      else this.reply(request, outcome as Payload);
    } catch (error) {
      this.refuse(request, error);
    }
  }

  private async finishLater(request: Transaction, outcome: PromiseLike<Payload>): Promise<void> {
    this.busy = true;
    try {
      this.reply(request, await outcome);
    } catch (error) {
      this.refuse(request, error);
    }
    this.busy = false;
    this.work();
  }

  private reply({ destination, event }: Transaction, payload: Payload): void {
    this.wire.write({ sender: destination, destination: this.id, event }, payloadBytes(payload));
  }

  private refuse(request: Transaction, error: unknown): void {
    const refusal = request.error(error instanceof Error ? error : String(error));
    this.wire.write(refusal, refusal.payload);
  }

  private work(): void {
    while (!this.busy && this.backlog.length > 0 && (!this.open || this.socket.writableLength <= BACKLOG_BYTES)) {
      const request = this.backlog.shift() as Transaction;
      this.backlogBytes -= request.totalSize();
      this.handle(request);
    }
    if (this.paused && this.backlogBytes <= BACKLOG_BYTES / 2) {
      this.paused = false;
      this.socket.resume();
    }
    if (this.ended && !this.busy && this.backlog.length === 0) void this.wire.drained().then(() => this.close());
  }

  /** The client will send no more. It may still be reading, so what it has asked is answered first. */
  private end(): void {
    this.ended = true;
    this.calls.failAll(new ClosedError(`client ${this.id} closed the connection`));
    this.work();
  }

  private leave(): void {
    if (this.gone) return;
    this.gone = true;
    this.owner.onGone(this);
  }
}
