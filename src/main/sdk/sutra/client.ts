import { within } from '../../platform/waiting.js';
import {
  DEFAULT_SOCKET_PATH,
  EVENT_CONNECT,
  EVENT_ERROR,
  ID_BROADCAST,
  UNKNOWN_METHOD,
} from '../../protocols/sutra/wire.js';
import { type Address, formatAddress, parseAddress } from '../../transport/address.js';
import { dial } from '../../transport/dial.js';
import { Callbacks, EventCallbacks } from '../callbacks.js';
import { ClosedError, TimeoutError } from '../calling.js';
import { tcpAddress } from './addresses.js';
import { type CallOptions, Calls, DEFAULT_TIMEOUT_MS, type Expected } from './calls.js';
import { RemoteError, UnsupportedError } from './errors.js';
import { FrameSocket } from './frame-socket.js';
import { type Payload, payloadBytes, type Transaction } from './transaction.js';

export type Listener = (transaction: Transaction) => void;

/** How long the greeting may take once a broadcast has overtaken it. */
const OVERTAKEN_GREETING_MS = 1000;
/** How long a call that may have been refused waits for an answer of its own. */
const MAYBE_REFUSED_MS = 250;

/** A connection to a Sutra service. Any number of calls may be in flight, and each gets its own answer. */
export class Client {
  private clientId: number = 0;
  private readonly wire: FrameSocket = new FrameSocket((frame) => this.receive(frame));
  private readonly calls: Calls = new Calls();
  private readonly listeners: EventCallbacks<Parameters<Listener>> = new EventCallbacks();
  private readonly disconnections: Callbacks<[error: Error | undefined]> = new Callbacks();
  /** The events that the service has sent unasked. Sending one of them back answers a call. */
  private readonly unasked: Set<number> = new Set();
  /** Events that the service is known to have a handler for. */
  private readonly handled: Set<number> = new Set();
  /** Notifications that came before the caller of `connect` could listen for them. */
  private early: Transaction[] | undefined = [];
  private onGreeting: ((frame: Transaction | Error) => void) | undefined;
  private closed: ClosedError | undefined;

  private constructor() {}

  /** Connects to a Unix socket, and waits for the service's greeting. */
  static async connect(path: string = '', options: CallOptions = {}): Promise<Client> {
    return new Client().open(parseAddress(path || DEFAULT_SOCKET_PATH), options);
  }

  /** Connects to `host:port`, or to `:port` on this machine. */
  static async connectTCP(address: string, options: CallOptions = {}): Promise<Client> {
    return new Client().open(tcpAddress(address), options);
  }

  /** The id that the service gave this connection. */
  get id(): number {
    return this.clientId;
  }

  /** Resolves with the reply. Rejects with a `RemoteError`, a `TimeoutError` or a `ClosedError`. */
  call(destination: number, event: number, payload?: Payload, timeout?: number | CallOptions): Promise<Transaction> {
    try {
      if (typeof timeout === 'object') timeout.signal?.throwIfAborted();
      this.write(destination, event, payload);
    } catch (error) {
      return Promise.reject(error);
    }
    return this.calls.answerTo(event, timeout);
  }

  /** Sends a one-way request, or answers the service's call. Its reply or error goes to `on`, never to a call. */
  async send(destination: number, event: number, payload?: Payload): Promise<void> {
    this.write(destination, event, payload);
    const answers = event === EVENT_ERROR ? this.unasked.size > 0 : this.unasked.has(event);
    this.calls.add(event, answers ? 'answer' : 'one-way');
    await this.wire.drained();
  }

  /** Sends to the broadcast id. The service handles it like any request; no other client sees it. */
  broadcast(event: number, payload?: Payload): Promise<void> {
    return this.send(ID_BROADCAST, event, payload);
  }

  /** Listens for frames with this event that answer no call. Returns a function that stops listening. */
  on(event: number, listener: Listener): () => void {
    return this.listeners.add(event, listener);
  }

  /** Removes one listener of an event, or all of them. */
  off(event: number, listener?: Listener): void {
    this.listeners.get(event)?.remove(listener);
  }

  /** Calls back once when the connection ends, with the system's error if there was one. */
  onDisconnect(callback: (error: Error | undefined) => void): () => void {
    return this.disconnections.add(callback);
  }

  isConnected(): boolean {
    return this.closed === undefined;
  }

  /** Fails the pending calls, sends what is queued, and closes. */
  close(): Promise<void> {
    const closing = this.wire.close();
    this.finish(new ClosedError('client closed'), undefined);
    return closing;
  }

  async lookup(_name: string): Promise<number> {
    throw new UnsupportedError('lookup is unsupported: Sutra has no bus, so connect to the service by its socket');
  }

  async ping(_destination?: number, _timeoutMs?: number): Promise<void> {
    throw new UnsupportedError('ping is unsupported: Sutra services no longer answer it');
  }

  private async open(address: Address, { timeoutMs = DEFAULT_TIMEOUT_MS, signal }: CallOptions): Promise<Client> {
    const limitMs = Math.min(timeoutMs, 2 ** 31 - 1);
    const socket = await dial(address, { onread: this.wire.onread, timeoutMs: limitMs, signal });
    this.wire.attach(socket);
    const lost = (error?: Error): void =>
      this.finish(new ClosedError('the service closed the connection', { cause: error }), error);
    socket.on('error', lost).on('end', lost);
    socket.on('close', () => lost());
    try {
      this.clientId = (await this.greeting(formatAddress(address), limitMs, signal)).payloadUint32();
    } catch (error) {
      socket.destroy();
      throw error;
    }
    setImmediate(() => this.deliverEarly());
    return this;
  }

  private greeting(where: string, timeoutMs: number, signal: AbortSignal | undefined): Promise<Transaction> {
    const failure = `cannot connect to ${where}`;
    const late = (cause: string) => (): Promise<never> =>
      Promise.reject(new TimeoutError(`${failure}: ${cause}; is it a Sutra v1 service?`));
    const greeted: Promise<Transaction> = new Promise((resolve, reject) => {
      this.onGreeting = (frame): void => {
        if (frame instanceof Error) reject(new ClosedError(`${failure}: ${frame.message} before greeting`));
        else if (frame.event === EVENT_CONNECT) {
          this.onGreeting = undefined;
          resolve(frame);
        } else if (this.early?.push(frame) === 1) {
          const overtaken = late('unexpected response from service, and no greeting');
          within(greeted, OVERTAKEN_GREETING_MS, overtaken).catch(reject);
        }
      };
    });
    return within(greeted, timeoutMs, late('timeout waiting for the greeting'), signal);
  }

  private write(destination: number, event: number, payload: Payload): void {
    if (this.closed) throw this.closed;
    this.wire.write({ sender: this.clientId, destination, event }, payloadBytes(payload));
  }

  private receive(frame: Transaction): void {
    if (this.onGreeting) {
      this.onGreeting(frame);
      return;
    }
    const answered = frame.event === EVENT_ERROR ? this.chargeError(frame) : this.calls.settle(frame);
    if (answered && frame.event !== EVENT_ERROR) this.handled.add(frame.event);
    if (answered?.state === 'waiting' || answered?.state === 'left') return;
    if (!answered && frame.event !== EVENT_ERROR) this.unasked.add(frame.event);
    if (this.early) this.early.push(frame);
    else this.deliver(frame);
  }

  /** An answer to the service's call earns `unknown method` if it came too late, and otherwise nothing at all. */
  private chargeError(frame: Transaction): Expected | undefined {
    const { calls } = this;
    const head = calls.oldest();
    if (head?.state !== 'answer') return calls.settle(frame);
    for (let entry = calls.oldest(); entry?.state === 'answer'; entry = calls.oldest()) entry.state = 'done';
    const next = calls.oldest();
    if (frame.payloadString() !== UNKNOWN_METHOD || next?.state !== 'waiting') return calls.settle(frame) ?? head;
    if (this.handled.has(next.event)) return head;
    next.suspected = new RemoteError(UNKNOWN_METHOD, next.event);
    calls.expire(next, MAYBE_REFUSED_MS);
    return head;
  }

  private deliver(frame: Transaction): void {
    this.listeners.get(frame.event)?.notify(frame);
  }

  private deliverEarly(): void {
    const frames = this.early ?? [];
    this.early = undefined;
    for (const frame of frames) this.deliver(frame);
  }

  private finish(closed: ClosedError, error: Error | undefined): void {
    if (this.closed) return;
    this.closed = closed;
    if (this.onGreeting) this.onGreeting(closed);
    else this.deliverEarly();
    this.calls.failAll(closed);
    this.disconnections.notify(error);
  }
}
