import { mkdirSync } from 'node:fs';
import type { Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { cannot } from '../../platform/failure.js';
import { encodeUint32 } from '../../protocols/sutra/primitives.js';
import {
  checkFrame,
  DEFAULT_SOCKET_PATH,
  EVENT_CONNECT,
  EVENT_DISCONNECT,
  ID_BROADCAST,
  ID_CLIENT_BASE,
  ID_SERVICE,
} from '../../protocols/sutra/wire.js';
import { type Address, formatAddress, parseAddress } from '../../transport/address.js';
import { type Listener, listen } from '../../transport/listen.js';
import { Callbacks, notify } from '../callbacks.js';
import { ClosedError } from '../calling.js';
import { tcpAddress } from './addresses.js';
import type { CallOptions } from './calls.js';
import { type Outcome, Session } from './session.js';
import { type Payload, payloadBytes, Transaction } from './transaction.js';

/** Returns the reply's payload, or a promise of it. What it throws goes back as an error frame. */
export type Handler = (request: Transaction) => Outcome;
export type PayloadHandler = (payload: Buffer) => Outcome;

export interface ServiceOptions {
  /** The socket file's mode. As upstream, 0o777 unless given: handlers are expected to check `getClientUID`. */
  mode?: number;
}

/** A Sutra service. It serves from the moment that it listens; connections run in parallel. */
export class Service {
  /** Every service is endpoint 1. */
  readonly id: number = ID_SERVICE;
  private readonly handlers: Map<number, Handler> = new Map();
  private readonly sessions: Map<number, Session> = new Map();
  private readonly disconnections: Callbacks<[clientId: number]> = new Callbacks();
  private listener: Listener | undefined;
  private lastClientId: number = ID_CLIENT_BASE;
  private closing: Promise<void> | undefined;
  private markStopped: (() => void) | undefined;
  private readonly stopped: Promise<void> = new Promise((resolve) => {
    this.markStopped = resolve;
  });

  private constructor(readonly name: string) {}

  /** Listens on a Unix socket, by default `/cache/runtime/NAME`. A stale socket file is replaced, a live one never. */
  static async listen(name: string, path: string = '', { mode = 0o777 }: ServiceOptions = {}): Promise<Service> {
    const address = parseAddress(path || join(dirname(DEFAULT_SOCKET_PATH), name));
    try {
      if (address.kind === 'path') mkdirSync(dirname(address.path), { recursive: true, mode: 0o755 });
    } catch (error) {
      throw cannot(`listen on ${formatAddress(address)}`, error);
    }
    return new Service(name).open(address, mode);
  }

  /** Listens on `host:port`, or on `:port` of loopback. Port 0 picks a free one; see `address`. */
  static async listenTCP(name: string, address: string): Promise<Service> {
    return new Service(name).open(tcpAddress(address), undefined);
  }

  /** Where clients connect. */
  get address(): string {
    return formatAddress((this.listener as Listener).address);
  }

  /** Sets an event's handler. The one for `EVENT_DISCONNECT` runs when a client has left, and no client can call it. */
  handle(event: number, handler: Handler): this {
    this.handlers.set(event, handler);
    return this;
  }

  handleFunc(event: number, handler: PayloadHandler): this {
    return this.handle(event, (request) => handler(request.payload));
  }

  /** Sends a notification to one client. */
  async send(clientId: number, event: number, payload?: Payload): Promise<void> {
    if (clientId === ID_BROADCAST) return this.broadcast(event, payload);
    const session = this.session(clientId);
    session.send(event, payload);
    await session.drained();
  }

  /** Sends a notification to every client. One that has stopped reading holds up no other. */
  async broadcast(event: number, payload?: Payload): Promise<void> {
    if (this.closing) throw new ClosedError('service closed');
    const bytes = payloadBytes(payload);
    checkFrame({ sender: ID_SERVICE, destination: ID_BROADCAST, event }, bytes.length);
    for (const session of this.sessions.values()) if (session.open) session.send(event, bytes);
  }

  /** Calls a client, which answers by sending the same event, or an error, back. */
  async call(clientId: number, event: number, payload?: Payload, timeout?: number | CallOptions): Promise<Transaction> {
    if (typeof timeout === 'object') timeout.signal?.throwIfAborted();
    return this.session(clientId).call(event, payload, timeout);
  }

  /** A client's user id, as the kernel says. Undefined over TCP or for an unknown client, where upstream says root. */
  getClientUID(clientId: number): number | undefined {
    return this.sessions.get(clientId)?.uid;
  }

  /** Calls back with the id of each client that leaves. Returns a function that stops that. */
  onDisconnect(callback: (clientId: number) => void): () => void {
    return this.disconnections.add(callback);
  }

  /** Calls back once the service itself has closed, as upstream's `OnDisconnect` does. Returns a function that stops that. */
  onClose(callback: () => void): () => void {
    let wanted = true;
    void this.stopped.then(() => wanted && notify(callback));
    return () => {
      wanted = false;
    };
  }

  isRunning(): boolean {
    return this.closing === undefined;
  }

  /** Resolves once the service has closed. The signal closes it. */
  async run(signal?: AbortSignal): Promise<void> {
    const close = (): void => void this.close();
    if (signal?.aborted) close();
    signal?.addEventListener('abort', close);
    await this.stopped;
    signal?.removeEventListener('abort', close);
  }

  /** Stops listening, removes the socket file and closes every connection. */
  close(): Promise<void> {
    if (!this.closing) {
      this.listener?.close();
      this.closing = Promise.all([...this.sessions.values()].map((session) => session.close())).then(this.markStopped);
    }
    return this.closing;
  }

  private async open(address: Address, mode: number | undefined): Promise<Service> {
    const options = { mode, allowHalfOpen: true, paused: true };
    this.listener = await listen(address, (socket) => this.accept(socket), options);
    return this;
  }

  private accept(socket: Socket): void {
    const session = new Session(++this.lastClientId, socket, {
      handlerFor: (event) => (event === EVENT_DISCONNECT ? undefined : this.handlers.get(event)),
      onGone: ({ id }) => this.depart(id),
    });
    session.send(EVENT_CONNECT, encodeUint32(session.id));
    this.sessions.set(session.id, session);
  }

  private depart(clientId: number): void {
    const notice = new Transaction(clientId, ID_SERVICE, EVENT_DISCONNECT, encodeUint32(clientId));
    // As upstream, the handler's failure is dropped: nobody is left to tell.
    void (async () => this.handlers.get(EVENT_DISCONNECT)?.(notice))().catch(() => undefined);
    this.disconnections.notify(clientId);
    this.sessions.delete(clientId);
  }

  private session(clientId: number): Session {
    if (this.closing) throw new ClosedError('service closed');
    const session = this.sessions.get(clientId);
    if (!session?.open) throw new ClosedError(`destination ${clientId} not connected`);
    return session;
  }
}
