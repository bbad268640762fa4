import { once } from 'node:events';
import type { Socket } from 'node:net';
import type { Plain } from '../../codec/value/plain.js';
import { InspectorError } from '../../platform/failure.js';
import { opcodeNamed, type Sutra2Schema } from '../../protocols/sutra2/schema/model.js';
import { formatAddress, parseAddress } from '../../transport/address.js';
import { type Listener, listen } from '../../transport/listen.js';
import { Callbacks } from '../callbacks.js';
import { ClosedError, isPromise } from '../calling.js';
import { dataFrame, payloadData } from './data.js';
import { Frame } from './frame.js';
import { type SchemaChoice, schemaOf } from './schema.js';
import { Session } from './session.js';

/** A request as it came, and who sent it. */
export interface Request {
  /** Counts from 1, in the order of connecting. It never travels. */
  readonly clientId: number;
  readonly frame: Frame;
}

/** Returns the reply's value, or a `Frame` to send as it is, or a promise of either. If it throws, the client is hung up on. */
export type Handler<T = Plain | undefined> = (value: T, request: Request) => unknown;
export type FrameHandler = (request: Request) => Frame | PromiseLike<Frame>;

export interface ServiceOptions {
  /** Gives names and types. Without one, handlers go by opcode, and types by each value's JavaScript form. */
  schema?: SchemaChoice;
  /** The socket file's mode. As upstream, the umask decides unless it is given. */
  mode?: number;
}

/** A property that a service keeps. */
export interface Property<T> {
  get(): T;
  /** Changes it, and tells every client unless it is read-only. */
  set(value: T): void;
}

/** A Sutra v2 service. It serves from the moment that it listens; connections run in parallel. */
export class Service {
  private readonly handlers: Map<number, (request: Request) => unknown> = new Map();
  private readonly sessions: Map<number, Session> = new Map();
  private readonly disconnections: Callbacks<[clientId: number]> = new Callbacks();
  private readonly errors: Callbacks<[error: unknown, request: Request]> = new Callbacks();
  private readonly life: AbortController = new AbortController();
  private listener!: Listener;
  private clients: number = 0;

  private constructor(private readonly schema: Sutra2Schema | undefined) {}

  /** Listens on a socket path, `@name`, `host:port` or `:port`. A stale socket file is replaced, a live one never. */
  static async listen(address: string, { schema, mode }: ServiceOptions = {}): Promise<Service> {
    const on = parseAddress(address);
    const service = new Service(schemaOf(schema, formatAddress(on)));
    service.listener = await listen(on, (socket) => service.accept(socket), {
      mode,
      allowHalfOpen: true,
      paused: true,
    });
    return service;
  }

  /** Where clients connect, with the real port if port 0 was asked for. */
  get address(): string {
    return formatAddress(this.listener.address);
  }

  /** Sets the handler of a request, by name or opcode. A payload that Go would reject never reaches it. */
  handle<T = Plain | undefined>(name: string | number, handler: Handler<T>): this {
    const event = opcodeNamed(this.schema, name, 'client');
    const member = this.schema?.members[event - 1];
    this.handlers.set(event, (request) =>
      handler(payloadData(request.frame.payload, member, member?.payload) as T, request),
    );
    return this;
  }

  /** Sets a handler that takes the request undecoded. */
  handleFrame(name: string | number, handler: FrameHandler): this {
    this.handlers.set(opcodeNamed(this.schema, name, 'client'), handler);
    return this;
  }

  /** Keeps one of the schema's properties: answers its Get and Set, and sends its Changed. */
  property<T>(name: string, initial: T): Property<T> {
    const { schema } = this;
    if (!schema?.names.has(`${name}.Get`)) throw new InspectorError(`the schema has no property ${name}`);
    const writable = schema.names.has(`${name}.Set`);
    let current = initial;
    const set = (value: T): void => {
      if (writable) this.tellAll(this.eventFrame(`${name}.Changed`, value));
      current = value;
    };
    this.handle(`${name}.Get`, () => current);
    if (writable) this.handle(`${name}.Set`, set);
    return { get: () => current, set };
  }

  /** Sends an event to one client. A `Frame` in place of the name is sent as it is. */
  async send(clientId: number, name: string | number | Frame, value?: unknown): Promise<void> {
    const session = this.sessions.get(clientId);
    if (!session?.open) throw new ClosedError(`client ${clientId} is not connected`);
    session.send(this.eventFrame(name, value));
    await session.drained();
  }

  /** Sends an event to every client. One that has stopped reading holds up no other. */
  async broadcast(name: string | number | Frame, value?: unknown): Promise<void> {
    if (!this.isRunning()) throw new ClosedError('service closed');
    this.tellAll(this.eventFrame(name, value));
  }

  /** A client's user id, as the kernel says. Undefined over TCP, or for an unknown client. */
  getClientUID(clientId: number): number | undefined {
    return this.sessions.get(clientId)?.uid;
  }

  /** Calls back with the id of each client that leaves. Returns a function that stops that. */
  onDisconnect(callback: (clientId: number) => void): () => void {
    return this.disconnections.add(callback);
  }

  /** Calls back with the reason for each hang-up, which the client is never told. Returns a function that stops that. */
  onError(callback: (error: unknown, request: Request) => void): () => void {
    return this.errors.add(callback);
  }

  isRunning(): boolean {
    return !this.life.signal.aborted;
  }

  /** Resolves once the service has closed. The signal closes it. */
  async run(signal?: AbortSignal): Promise<void> {
    const stop = AbortSignal.any(signal ? [signal, this.life.signal] : [this.life.signal]);
    if (!stop.aborted) await once(stop, 'abort');
    await this.close();
  }

  /** Stops listening, removes the socket file and closes every connection. */
  async close(): Promise<void> {
    if (this.isRunning()) this.listener.close();
    this.life.abort();
    await Promise.all(Array.from(this.sessions.values(), (session) => session.close()));
  }

  private accept(socket: Socket): void {
    const clientId = ++this.clients;
    const session = new Session(socket, {
      answer: (frame) => this.answer({ clientId, frame }),
      onFailure: (error, frame) => {
        this.errors.notify(error, { clientId, frame });
      },
      onGone: () => {
        this.disconnections.notify(clientId);
        this.sessions.delete(clientId);
      },
    });
    this.sessions.set(clientId, session);
  }

  private answer(request: Request): Buffer | Promise<Buffer> {
    const { frame } = request;
    const handler = this.handlers.get(frame.event);
    if (!handler) throw new InspectorError(`nothing handles opcode ${frame.event}`);
    const outcome = handler(request);
    if (!isPromise(outcome)) return this.replyFrame(frame, outcome);
    return Promise.resolve(outcome).then((value) => this.replyFrame(frame, value));
  }

  private replyFrame(request: Frame, value: unknown): Buffer {
    if (value instanceof Frame) return value.encode();
    const member = this.schema?.members[request.event - 1];
    // What a handler happens to return is no reply where the schema has none.
    return dataFrame(request, member && !member.reply ? undefined : value, member, member?.reply);
  }

  private eventFrame(name: string | number | Frame, value: unknown): Buffer {
    if (name instanceof Frame) return name.encode();
    const event = opcodeNamed(this.schema, name, 'server');
    const member = this.schema?.members[event - 1];
    if (member?.kind === 'request') throw new InspectorError(`${member.name} is a request, not an event`);
    return dataFrame({ object: member?.object ?? 0, event }, value, member, member?.payload);
  }

  private tellAll(bytes: Buffer): void {
    for (const session of this.sessions.values()) session.send(bytes);
  }
}
