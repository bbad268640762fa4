import { lstatSync } from 'node:fs';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InspectorError } from '../../platform/failure.js';
import { DEFAULT_MAX_MESSAGE } from '../../platform/limits.js';
import { formatAddress, parseAddress } from '../../transport/address.js';
import { type DialOptions, dial } from '../../transport/dial.js';
import { type Listener, listen } from '../../transport/listen.js';
import { withReadBuffer } from '../../transport/read-buffer.js';
import { ClosedError, type Patience } from '../calling.js';
import { Channel } from './channel.js';
import { connectionOver, type IPCConn } from './connection.js';
import { type Method, methodsOf, type Signature } from './methods.js';

export interface IPCOptions {
  /** The most bytes in one request or response; 64 MiB unless given. A larger one from a peer ends its connection. */
  maxMessage?: number;
}

const RETRY_MS = 1000;

/** Dials at once, and then once a second for as long as the socket file is missing and there is time left. */
async function dialUntilThere(path: string, timeoutMs: number, options: DialOptions): Promise<Socket> {
  const address = parseAddress(path);
  const { signal } = options;
  const began = performance.now();
  for (let next = RETRY_MS; ; next += RETRY_MS) {
    try {
      return await dial(address, options);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' || !(timeoutMs > 0)) throw error;
      const wait = Math.max(0, began + Math.min(next, timeoutMs) - performance.now());
      await sleep(wait, undefined, { signal }).catch(() => signal?.throwIfAborted());
      if (next > timeoutMs) throw error;
    }
  }
}

/** An endpoint: its methods, at most one listener, and its connections, on all of which either end may call. */
export class IPC {
  private readonly maxMessage: number;
  private readonly methods: Map<string, Method> = new Map();
  private readonly open: Set<IPCConn> = new Set();
  private listener: Listener | undefined;
  private listening: boolean = false;
  private idleSince: number | undefined = Date.now();
  /** Fired by `close`, for what was begun before it. */
  private life: AbortController = new AbortController();

  constructor({ maxMessage = DEFAULT_MAX_MESSAGE }: IPCOptions = {}) {
    this.maxMessage = maxMessage;
  }

  /** Where it listens, if it does. */
  get address(): string | undefined {
    return this.listener && formatAddress(this.listener.address);
  }

  /** Registers each method of an object under its own name, or none of them if a name is taken. */
  serve(service: object, signatures: Readonly<Record<string, Signature>> = {}): this {
    const methods = methodsOf(service, signatures);
    const taken = [...methods.keys()].find((name) => this.methods.has(name));
    if (taken !== undefined) throw new InspectorError(`Method ${taken} already registered`);
    for (const [name, method] of methods) this.methods.set(name, method);
    return this;
  }

  /** Creates the socket, and accepts in the background. Fails if anything is at the path, even a stale socket. */
  async listen(path: string): Promise<void> {
    const address = parseAddress(path);
    if (this.listening) throw new InspectorError(`cannot listen on ${path}: this endpoint has a listener already`);
    if (address.kind === 'path' && lstatSync(path, { throwIfNoEntry: false }))
      throw new InspectorError(`cannot listen on ${path}: address already in use (the path exists)`);
    const { signal } = this.life;
    this.listening = true;
    try {
      const listener = await listen(address, (socket) => this.accept(socket), { paused: true });
      if (signal.aborted) listener.close();
      signal.throwIfAborted();
      this.listener = listener;
    } catch (error) {
      if (!signal.aborted) this.listening = false;
      throw error;
    }
  }

  /** Connects, without waiting for the handshake. A missing socket file is tried once a second until the timeout. */
  async connect(path: string, timeout: number | Patience = 0): Promise<IPCConn> {
    const { timeoutMs = 0, signal: given } = typeof timeout === 'object' ? timeout : { timeoutMs: timeout };
    const signal = AbortSignal.any(given ? [given, this.life.signal] : [this.life.signal]);
    const [channel, connection] = this.prepare();
    const socket = await dialUntilThere(path, timeoutMs, { onread: channel.onread, signal });
    if (signal.aborted) socket.destroy();
    signal.throwIfAborted();
    this.admit(connection);
    channel.attach(socket, false);
    return connection;
  }

  /** A copy of the list of connections, dialled and accepted alike, with those still in their handshake. */
  connections(): IPCConn[] {
    return [...this.open];
  }

  /** When the last connection went away, or else when the endpoint was made. Undefined while there is a connection. */
  idleStartTime(): Date | undefined {
    return this.idleSince === undefined ? undefined : new Date(this.idleSince);
  }

  /** Stops listening, removes the socket file and closes every connection. As in Go, it does not set the idle time. */
  async close(): Promise<void> {
    this.life.abort(new ClosedError('the endpoint was closed'));
    this.life = new AbortController();
    this.listener?.close();
    this.listener = undefined;
    this.listening = false;
    const connections = this.connections();
    this.open.clear();
    await Promise.all(connections.map((connection) => connection.close()));
  }

  private prepare(): [Channel, IPCConn] {
    let markClosed: (reason: ClosedError) => void;
    const closed = new Promise<ClosedError>((resolve) => {
      markClosed = resolve;
    });
    const onClose = (reason: ClosedError): void => {
      if (this.open.delete(connection) && this.open.size === 0) this.idleSince = Date.now();
      markClosed(reason);
    };
    const channel = new Channel({ maxMessage: this.maxMessage, methods: this.methods, onClose });
    const connection = connectionOver(channel, closed);
    return [channel, connection];
  }

  private accept(socket: Socket): void {
    const [channel, connection] = this.prepare();
    this.admit(connection);
    channel.attach(withReadBuffer(socket, channel.onread), true);
  }

  private admit(connection: IPCConn): void {
    this.open.add(connection);
    this.idleSince = undefined;
  }
}
