import type { Duplex } from 'node:stream';
import { HeaderSplitter } from '../../codec/json/header-splitter.js';
import { parsePlain } from '../../codec/json/plain-json.js';
import { Queue } from '../../codec/queue.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { DEFAULT_MAX_MESSAGE } from '../../platform/limits.js';
import { type Abortable, settlesWithin, unlessAborted } from '../../platform/waiting.js';
import { notFound } from '../../protocols/dex/envelope.js';
import {
  ERR_CODE_CLIENT_CLOSING,
  ERR_CODE_NONE,
  ERR_CODE_SERVER_CLOSING,
  WireError,
} from '../../protocols/dex/errors.js';
import { errorJson, type Frame, readFrame, requestJson, resultJson } from '../../protocols/dex/frames.js';
import type { KernelConnection, RawAnswer } from '../../protocols/dex/kernel/daemon-table.js';
import type { ID } from '../../protocols/dex/words.js';
import { ERR_CODE_INTERNAL_ERROR } from '../../protocols/jsonrpc/codes.js';
import { errorObjectOf } from '../../protocols/jsonrpc/errors.js';
import { ClosedError } from '../calling.js';
import { Channel } from '../json/channel.js';
import {
  type AsyncCall,
  type Connection,
  type ConnectionOptions,
  DEFERRED,
  type Handler,
  NOT_HANDLED,
  type Request,
} from './connection.js';

const CLOSE_TIMEOUT_MS = 5000;
/** How many requests may queue behind a slow handler before reading stops. */
const MAX_QUEUED = 10_000;

const clientClosing = (): WireError => new WireError(ERR_CODE_CLIENT_CLOSING, 'JSON RPC client is closing');

function resultOf({ result, error }: RawAnswer): Buffer | undefined {
  if (!error) return result;
  const { code, message, data } = errorObjectOf(parsePlain(error.toString()), ERR_CODE_NONE);
  throw new WireError(code, message, data);
}

/** One end of a dex connection: two-way JSON-RPC whose incoming requests are handled one at a time. */
export class StreamConnection implements Connection, KernelConnection {
  private readonly channel: Channel;
  private readonly outgoing: Map<ID, { resolve(answer: RawAnswer): void; reject(error: Error): void }> = new Map();
  private readonly incoming: Map<ID, AbortController> = new Map();
  private readonly queue: Queue<Request> = new Queue();
  /** The signal of notifications, which cannot be cancelled singly. */
  private readonly life: AbortController = new AbortController();
  private readonly handler: Handler;
  private nextId: number = 1;
  /** A kernel's first call is `who`, which an outsider need never answer, so closing does not wait for it. */
  private readonly optionalId: number | undefined;
  private handling: boolean = false;
  private held: boolean = false;
  private state: 'open' | 'closing' | 'ended' = 'open';

  constructor(
    private readonly stream: Duplex,
    binder: (connection: StreamConnection) => Handler,
    private readonly options: ConnectionOptions,
    isKernel: boolean,
  ) {
    this.optionalId = isKernel ? 1 : undefined;
    const limit = options.maxMessage ?? DEFAULT_MAX_MESSAGE;
    this.channel = new Channel(
      stream,
      (sink) => new HeaderSplitter(sink, limit),
      {
        message: (bytes, start) => this.receive(bytes, start),
        broken: (_bytes, _size, problem) => this.end(problem),
        ended: () => this.end(),
        closed: () => this.end(),
      },
      limit,
      isKernel,
    );
    this.handler = binder(this);
  }

  get open(): boolean {
    return this.state === 'open';
  }

  ask(method: string, params: unknown): Promise<RawAnswer> {
    const id = this.nextId++;
    return new Promise((resolve, reject) => {
      if (!this.open) throw clientClosing();
      this.channel.write(requestJson(id, method, params), 'headers');
      this.outgoing.set(id, { resolve, reject });
      this.throttle();
    });
  }

  tell(method: string, params: unknown): void {
    if (this.open) this.channel.write(requestJson(undefined, method, params), 'headers');
  }

  call<Result>(method: string, params?: unknown): AsyncCall<Result> {
    const id = this.nextId;
    let ready = false;
    const raw = this.ask(method, params)
      .finally(() => {
        ready = true;
      })
      .then(resultOf);
    const result = raw.then((bytes) => (bytes ? parsePlain(bytes.toString()) : null) as Result);
    // The caller may look at the outcome late, or through `await` or `raw`.
    result.catch(() => undefined);
    const wait = ({ signal }: Abortable = {}): Promise<Result> => unlessAborted(result, signal);
    return Object.assign(result, { id, isReady: () => ready, await: wait, raw: () => raw });
  }

  async notify(method: string, params?: unknown): Promise<void> {
    if (!this.open) throw clientClosing();
    this.tell(method, params);
    await this.channel.drained();
  }

  respond(id: ID, result: unknown, error?: unknown): void {
    if (!this.incoming.delete(id)) throw new InspectorError(`cannot answer call ${id}: no such call is in progress`);
    const missing = result === undefined ? { code: ERR_CODE_INTERNAL_ERROR, message: 'JSON RPC internal error' } : null;
    const failure = error ?? missing;
    try {
      this.channel.write(failure === null ? resultJson(id, result) : errorJson(id, failure), 'headers');
    } catch (unwritable) {
      this.channel.write(errorJson(id, causeOf(unwritable)), 'headers', Number.POSITIVE_INFINITY);
    }
    this.closeIfIdle();
  }

  cancel(id: ID): void {
    this.incoming.get(id)?.abort(new InspectorError('context canceled'));
  }

  async close(): Promise<void> {
    if (this.open) this.state = 'closing';
    this.closeIfIdle();
    const { closed } = this.channel;
    if (!(await settlesWithin(closed, this.options.closeTimeoutMs ?? CLOSE_TIMEOUT_MS))) this.stream.destroy();
    await closed;
  }

  wait(): Promise<void> {
    return this.channel.closed;
  }

  private receive(bytes: Buffer, start: number): void {
    if (this.state === 'ended') return;
    let frame: Frame;
    try {
      frame = readFrame(bytes, start);
    } catch (error) {
      this.end(causeOf(error));
      return;
    }
    if (frame.method !== '') this.accept(frame);
    else {
      this.outgoing.get(frame.id as ID)?.resolve(frame);
      this.outgoing.delete(frame.id as ID);
      this.closeIfIdle();
    }
  }

  private accept({ id, method, params }: Frame): void {
    if (id === undefined ? !this.open : this.incoming.has(id)) return;
    const control = id === undefined ? this.life : new AbortController();
    if (id !== undefined) {
      this.incoming.set(id, control);
      if (!this.open) {
        this.respond(id, undefined, { code: ERR_CODE_SERVER_CLOSING, message: 'JSON RPC server is closing' });
        return;
      }
    }
    this.queue.push({ id, method, params, signal: control.signal });
    if (!this.handling) void this.work();
    this.throttle();
  }

  /** Answers must still be read while a handler waits for one, so reading stops only when none is due. */
  private throttle(): void {
    const full = this.queue.length >= MAX_QUEUED && this.awaited() === 0;
    if (full === this.held) return;
    this.held = full;
    if (full) this.channel.hold();
    else this.channel.release();
  }

  private async work(): Promise<void> {
    this.handling = true;
    // An answer that came in the same read, such as that to `who`, takes effect first.
    await new Promise(process.nextTick);
    for (let request = this.queue.shift(); request; request = this.queue.shift()) {
      const { id, method } = request;
      this.throttle();
      try {
        const result = await this.handler(request);
        if (id === undefined || result === DEFERRED || !this.incoming.has(id)) continue;
        this.respond(id, result, result === NOT_HANDLED ? notFound(method) : undefined);
      } catch (error) {
        if (id !== undefined && this.incoming.has(id)) this.respond(id, undefined, error ?? 'failed');
        else this.options.logger?.warn(`${method} failed: ${causeOf(error)}`);
      }
    }
    this.handling = false;
    this.closeIfIdle();
  }

  /** Nothing more is read. Requests that were read are still handled, and answered if the other end listens. */
  private end(problem?: string): void {
    if (this.state === 'ended') return;
    this.state = 'ended';
    if (problem) this.options.logger?.warn(`closing a connection on a bad message: ${problem}`);
    const reason = new ClosedError(problem ?? 'EOF');
    for (const { reject } of this.outgoing.values()) reject(reason);
    this.outgoing.clear();
    for (const control of [this.life, ...this.incoming.values()]) control.abort(reason);
    this.closeIfIdle();
  }

  private closeIfIdle(): void {
    if (!this.open && !this.handling && this.incoming.size + this.awaited() === 0) void this.channel.close();
  }

  private awaited(): number {
    return this.outgoing.size - Number(this.optionalId !== undefined && this.outgoing.has(this.optionalId));
  }
}
