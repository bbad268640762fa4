import { setMaxListeners } from 'node:events';
import type { Duplex } from 'node:stream';
import { DetectingSplitter } from '../../codec/json/detecting-splitter.js';
import { checkNesting } from '../../codec/json/plain-json.js';
import { MAX_PARTS, memberOf, OPEN_LIST, type Skim, skim, whyInvalid } from '../../codec/json/skim.js';
import type { Framing } from '../../codec/json/splitter.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { DEFAULT_MAX_MESSAGE } from '../../platform/limits.js';
import { counted } from '../../platform/units.js';
import { ERR_CODE_INTERNAL_ERROR, ERR_CODE_METHOD_NOT_FOUND } from '../../protocols/jsonrpc/codes.js';
import { type Envelope, envelopeOf, idKey } from '../../protocols/jsonrpc/envelope.js';
import { errorObjectOf, RpcError } from '../../protocols/jsonrpc/errors.js';
import { ClosedError, isPromise, withinLimits } from '../calling.js';
import { Channel } from '../json/channel.js';
import type { CallOptions, Options, Registered, Remote } from './messages.js';
import { contentOf, failure, idText, invalid, requestTail, succeeded, textOf, unparsed } from './texts.js';

interface Waiting {
  resolve(result: unknown): void;
  reject(error: unknown): void;
  raw: boolean;
}

/** What an endpoint needs of the client or server that it belongs to. */
export interface Owner {
  side: 'client' | 'server';
  options: Options;
  handlerOf(method: string, isCall: boolean): Registered | undefined;
  closed(): void;
}

/** An answer's JSON, or nothing for a message that gets none. */
type Answer = string | undefined;

/** One end of one connection. Either end may call, and handlers run concurrently. */
export class Endpoint implements Remote {
  readonly channel: Channel<DetectingSplitter>;
  private readonly life: AbortController = new AbortController();
  private readonly waiting: Map<string, Waiting> = new Map();
  private nextId: number = 1;
  private running: number = 0;
  private ended: boolean = false;

  constructor(
    stream: Duplex,
    private readonly owner: Owner,
  ) {
    const limit = owner.options.maxMessage ?? DEFAULT_MAX_MESSAGE;
    setMaxListeners(0, this.life.signal);
    this.channel = new Channel(
      stream,
      (sink) => new DetectingSplitter(sink, limit),
      {
        message: (bytes, start) => this.receive(bytes, start),
        broken: (bytes, _size, problem, tooLarge) =>
          tooLarge ? this.refuseLarge(bytes, problem) : this.refuse(problem),
        ended: () => this.end(),
        closed: () => {
          this.end();
          this.life.abort(new ClosedError('the connection closed'));
          owner.closed();
        },
      },
      limit,
      owner.side === 'server',
    );
  }

  get signal(): AbortSignal {
    return this.life.signal;
  }

  /** Whether a call could still be answered. */
  get open(): boolean {
    return !this.ended && this.channel.writable;
  }

  call<Result>(method: string, params?: unknown, options?: CallOptions): Promise<Result> {
    const id = String(this.nextId++);
    const result = new Promise<Result>((resolve, reject) => {
      options?.signal?.throwIfAborted();
      if (!this.open) throw new ClosedError(`cannot call ${method}: the connection is closed`);
      this.write(`{"jsonrpc":"2.0","id":${id},${requestTail(method, params)}`);
      this.waiting.set(id, { resolve, reject, raw: options?.raw === true });
    });
    return options ? withinLimits(result, method, options).finally(() => this.waiting.delete(id)) : result;
  }

  async notify(method: string, params?: unknown): Promise<void> {
    if (!this.channel.writable) throw new ClosedError(`cannot send ${method}: the connection is closed`);
    this.write(`{"jsonrpc":"2.0",${requestTail(method, params)}`);
    // The turn's other messages join this one before it is written.
    await new Promise(process.nextTick);
    await this.channel.drained();
  }

  write(json: string): void {
    this.channel.write(json, this.framing());
  }

  private framing(): Framing {
    const { framing = 'lines' } = this.owner.options;
    const { headers } = this.channel.splitter;
    if (headers === undefined || headers === (framing === 'headers')) return framing;
    return headers ? 'headers' : 'lines';
  }

  private warn(text: string): undefined {
    this.owner.options.logger?.warn(text);
  }

  private receive(bytes: Buffer, start: number): void {
    const found = skim(bytes, start);
    const { parts } = found;
    if (!found.valid) this.refuse(whyInvalid(bytes, found));
    else if (bytes[found.start] !== OPEN_LIST || parts.length === 0) this.answer(this.take(bytes, found), bytes, found);
    else if (parts.length > MAX_PARTS) {
      this.answer(invalid('null', `the batch has more than ${counted(MAX_PARTS, 'element')}`));
    } else {
      const answers = Promise.all(parts.map((part) => this.take(bytes, skim(bytes, part.start, part.end))));
      this.answer(answers.then((all) => (all.some(Boolean) ? `[${all.filter(Boolean).join(',')}]` : undefined)));
    }
  }

  /** Only a server answers what it cannot read, or two ends could trade errors for ever. */
  private refuse(problem: string): void {
    this.warn(`cannot read a message: ${problem}`);
    if (this.owner.side === 'server') this.answer(unparsed(problem));
  }

  /** Goes by the first bytes, which are all that is kept. */
  private refuseLarge(head: Buffer, problem: string): void {
    const found = skim(head, Math.max(0, head.indexOf('{')));
    const id = idText(head, memberOf(found, 'id'));
    const has = (...names: string[]): boolean => names.some((name) => memberOf(found, name));
    const isAnswer = this.owner.side === 'client' ? !has('method', 'params') : has('result', 'error');
    this.warn(`cannot read a message: ${problem}`);
    if (!isAnswer) {
      if (id !== 'null' || this.owner.side === 'server') this.answer(invalid(id, problem));
      return;
    }
    // With no id to go by, any call may be the one whose answer was lost.
    for (const key of id === 'null' ? [...this.waiting.keys()] : [id]) {
      this.waiting.get(key)?.reject(new InspectorError(`cannot read the answer: ${problem}`));
      this.waiting.delete(key);
    }
  }

  private take(bytes: Buffer, found: Skim): Answer | Promise<Answer> {
    const envelope = envelopeOf(bytes, found, 'client');
    const { kind, id, fault } = envelope;
    if (kind === 'reply' || kind === 'error') return this.settle(bytes, found, envelope);
    if (fault === undefined) return this.run(bytes, found, envelope);
    this.warn(`cannot take a request: ${fault}`);
    return this.owner.side === 'server' || id ? invalid(idText(bytes, id), fault) : undefined;
  }

  private settle(bytes: Buffer, found: Skim, { kind, id }: Envelope): undefined {
    const key = idKey(bytes, id);
    const waiting = this.waiting.get(key);
    const part = memberOf(found, kind === 'reply' ? 'result' : 'error');
    if (!waiting) {
      return key === 'null' && part ? this.warn(`the other end says: ${textOf(bytes, part).slice(0, 500)}`) : undefined;
    }
    this.waiting.delete(key);
    try {
      checkNesting(found);
      if (kind === 'reply') return void waiting.resolve(contentOf(bytes, part, waiting.raw) ?? null);
      const { code, message, data } = errorObjectOf(contentOf(bytes, part, false), ERR_CODE_INTERNAL_ERROR);
      waiting.reject(new RpcError(code, message, data));
    } catch (error) {
      waiting.reject(new InspectorError(`cannot read the answer: ${causeOf(error)}`));
    }
  }

  private run(bytes: Buffer, found: Skim, envelope: Envelope): Answer | Promise<Answer> {
    const { method } = envelope;
    const id = envelope.id && idText(bytes, envelope.id);
    const registered = this.owner.handlerOf(method, id !== undefined);
    if (!registered) return id && failure(id, { code: ERR_CODE_METHOD_NOT_FOUND, message: 'Method not found' });
    let params: unknown;
    try {
      checkNesting(found);
      params = contentOf(bytes, memberOf(found, 'params'), registered.raw) ?? undefined;
    } catch (error) {
      return id ? invalid(id, causeOf(error)) : this.warn(`cannot read ${method}: ${causeOf(error)}`);
    }
    try {
      const result = registered.handler(params, this);
      if (!isPromise(result)) return succeeded(id, result);
      return Promise.resolve(result)
        .then((value) => succeeded(id, value))
        .catch((error: unknown) => this.failed(id, method, error));
    } catch (error) {
      return this.failed(id, method, error);
    }
  }

  private failed(id: string | undefined, method: string, thrown: unknown): Answer {
    if (!id) return this.warn(`the handler of ${method} failed: ${causeOf(thrown)}`);
    const error = errorObjectOf(thrown, ERR_CODE_INTERNAL_ERROR);
    try {
      return failure(id, error);
    } catch {
      return failure(id, { ...error, data: undefined });
    }
  }

  private answer(answer: Answer | Promise<Answer>, bytes?: Buffer, found?: Skim): void {
    if (answer instanceof Promise) {
      this.running++;
      void answer.then((json) => {
        this.answer(json, bytes, found);
        if (--this.running === 0 && this.ended) void this.channel.close();
      });
    } else if (answer !== undefined) {
      try {
        this.write(answer);
      } catch (error) {
        const id = bytes && found ? idText(bytes, memberOf(found, 'id')) : 'null';
        this.warn(causeOf(error));
        this.channel.write(failure(id, errorObjectOf(error, ERR_CODE_INTERNAL_ERROR)), this.framing(), Infinity);
      }
    }
  }

  /** A peer that has only closed its writing side still gets its answers. */
  private end(): void {
    this.ended = true;
    for (const { reject } of this.waiting.values())
      reject(new ClosedError('the connection closed before the answer came'));
    this.waiting.clear();
    if (this.running === 0) void this.channel.close();
  }
}
