import { Queue } from '../../codec/queue.js';
import { SizedSplitter } from '../../codec/sized-splitter.js';
import type { Plain } from '../../codec/value/plain.js';
import { detect as detectFirstGeneration } from '../../protocols/sutra/detect.js';
import { opcodeNamed, type Sutra2Schema } from '../../protocols/sutra2/schema/model.js';
import { HEADER_SIZE } from '../../protocols/sutra2/wire.js';
import { formatAddress, parseAddress } from '../../transport/address.js';
import { BatchedSocket } from '../../transport/batched-socket.js';
import { dial } from '../../transport/dial.js';
import { Callbacks, EventCallbacks } from '../callbacks.js';
import { ClosedError, type Patience, withinLimits } from '../calling.js';
import { dataFrame, payloadData } from './data.js';
import { type Frame, frameAt } from './frame.js';
import { type SchemaChoice, schemaOf } from './schema.js';

export interface ClientOptions extends Patience {
  /** Gives names and types. Without one, calls go by opcode, and types by each value's JavaScript form. */
  schema?: SchemaChoice;
}

export interface CallOptions extends Patience {
  /** The header's object; else the one that the schema gives, or 0. */
  object?: number;
}

export type Listener = (value: Plain | undefined, frame: Frame) => void;

/** The service closed the connection in place of answering this call, which is the only way that it can refuse one. */
export class HangUpError extends ClosedError {
  override name: string = 'HangUpError';
}

interface Waiter {
  readonly order: number;
  readonly event: number;
  settle(reply: Frame): void;
  reject(error: unknown): void;
}

const NOTHING = Buffer.alloc(0);
const GREETING_SIZE = 16;

/** A connection to a Sutra v2 service. Any number of calls may be in flight, and each gets its own reply. */
export class Client {
  private readonly wire: BatchedSocket = new BatchedSocket((bytes) => this.read(bytes));
  private readonly splitter: SizedSplitter = new SizedSplitter(HEADER_SIZE);
  /** By opcode. A call that was given up keeps its place, so that its late reply goes to no other. */
  private readonly waiters: Map<number, Queue<Waiter>> = new Map();
  private readonly listeners: EventCallbacks<Parameters<Listener>> = new EventCallbacks();
  private readonly disconnections: Callbacks<[error: Error | undefined]> = new Callbacks();
  private sent: number = 0;
  private heard: boolean = false;
  private closed: ClosedError | undefined;

  private constructor(private readonly schema: Sutra2Schema | undefined) {}

  /** Connects to a socket path, `@name`, `host:port` or `:port`. */
  static async connect(address: string, { schema, timeoutMs, signal }: ClientOptions = {}): Promise<Client> {
    const to = parseAddress(address);
    const client = new Client(schemaOf(schema, formatAddress(to)));
    const limitMs = timeoutMs ? Math.min(timeoutMs, 2 ** 31 - 1) : undefined;
    const socket = await dial(to, { onread: client.wire.onread, timeoutMs: limitMs, signal });
    client.wire.attach(socket);
    socket.on('error', client.hungUp).on('end', client.hungUp);
    socket.on('close', () => client.hungUp());
    return client;
  }

  /** Calls by name or opcode, and resolves with the reply's value, or undefined for an empty one. */
  call(name: string | number, value?: unknown, options: CallOptions = {}): Promise<Plain | undefined> {
    const answer = new Promise<Plain | undefined>((resolve, reject) => {
      options.signal?.throwIfAborted();
      const event = opcodeNamed(this.schema, name, 'client');
      const member = this.schema?.members[event - 1];
      const object = options.object ?? member?.object ?? 0;
      const settle = (reply: Frame): void => resolve(payloadData(reply.payload, member, member?.reply));
      this.send(event, dataFrame({ object, event }, value, member, member?.payload), settle, reject);
    });
    return withinLimits(answer, String(name), options);
  }

  /** Sends a frame exactly as it is, and resolves with the reply's frame. */
  request(frame: Frame, options: Patience = {}): Promise<Frame> {
    const answer = new Promise<Frame>((resolve, reject) => {
      options.signal?.throwIfAborted();
      this.send(frame.event, frame.encode(), resolve, reject);
    });
    return withinLimits(answer, this.nameOf(frame.event), options);
  }

  /** Listens for an event, whatever its object. One that cannot be decoded comes with no value. Returns what stops it. */
  on(name: string | number, listener: Listener): () => void {
    return this.listeners.add(opcodeNamed(this.schema, name, 'server'), listener);
  }

  /** Removes one listener of an event, or all of them. */
  off(name: string | number, listener?: Listener): void {
    this.listeners.get(opcodeNamed(this.schema, name, 'server'))?.remove(listener);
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
    return this.finish(new ClosedError('client closed'), undefined);
  }

  private nameOf(event: number): string {
    return this.schema?.members[event - 1]?.name ?? `opcode ${event}`;
  }

  private send(event: number, bytes: Buffer, settle: Waiter['settle'], reject: Waiter['reject']): void {
    if (this.closed) throw this.closed;
    let line = this.waiters.get(event);
    if (!line) {
      line = new Queue();
      this.waiters.set(event, line);
    }
    line.push({ order: this.sent++, event, settle, reject });
    this.wire.put(bytes);
  }

  private read(server: Buffer): void {
    // Read as a frame, the older generation's greeting promises 32 KiB more, so every call would wait for ever.
    const greeted =
      !this.heard && detectFirstGeneration({ client: NOTHING, server: server.subarray(0, GREETING_SIZE) });
    this.heard = true;
    if (greeted === 'yes') void this.finish(new ClosedError('the service speaks Sutra v1, not v2'), undefined);
    if (!this.closed) this.splitter.push(server, this.found);
  }

  private readonly found = (bytes: Buffer, start: number, end: number): void => {
    const frame = frameAt(bytes, start, end);
    const member = this.schema?.members[frame.event - 1];
    const waiter = member?.kind === 'event' ? undefined : this.waiters.get(frame.event)?.shift();
    const listeners = waiter ? undefined : this.listeners.get(frame.event);
    let value: Plain | undefined;
    try {
      waiter?.settle(frame);
      if (listeners?.size) value = payloadData(frame.payload, member, member?.payload);
    } catch (error) {
      waiter?.reject(error);
    }
    listeners?.notify(value, frame);
  };

  private pending(): Waiter[] {
    return [...this.waiters.values()].flatMap((line) => line.drain()).sort((a, b) => a.order - b.order);
  }

  /** The service takes requests in order, so it refused the oldest and never read the others. */
  private readonly hungUp = (cause?: Error): void => {
    const closed = new ClosedError('the service closed the connection', { cause });
    const [oldest, ...others] = this.pending();
    oldest?.reject(new HangUpError(`${closed.message} without a reply to ${this.nameOf(oldest.event)}`, { cause }));
    for (const waiter of others) waiter.reject(closed);
    void this.finish(closed, cause);
  };

  private finish(closed: ClosedError, error: Error | undefined): Promise<void> {
    const closing = this.wire.close();
    if (this.closed) return closing;
    this.closed = closed;
    for (const waiter of this.pending()) waiter.reject(closed);
    this.disconnections.notify(error);
    return closing;
  }
}
