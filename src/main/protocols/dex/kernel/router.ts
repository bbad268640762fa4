import { goJson, parsePlain, type RawJson, rawOf } from '../../../codec/json/plain-json.js';
import { memberOf, skim } from '../../../codec/json/skim.js';
import { nowNanoseconds, parseTime, UNSET_TIME } from '../../../codec/json/time.js';
import { causeOf, InspectorError } from '../../../platform/failure.js';
import type { Logger } from '../../../platform/logger.js';
import { errorObjectOf } from '../../jsonrpc/errors.js';
import { Duration } from '../duration.js';
import { compactUid, KERNEL_UID, newMessage, noDaemon, uidString } from '../envelope.js';
import { addWireErrorDetail, ERR_CODE_NONE, WireError } from '../errors.js';
import { type BodyType, DEADLINE_TYPE, forwardType, NONE_TYPE } from '../types.js';
import { unmarshalMessage } from '../unmarshal.js';
import {
  CALL,
  type Deadline,
  ERR_CODE_INVALID_MESSAGE,
  ERR_CODE_METHOD,
  ERR_CODE_PARAMETERS,
  type Forward,
  HEARTBEAT,
  type Message,
  NOTIFY,
  type Revision,
  STATE,
  STOP,
  type SysState,
  type UID,
  UNREGISTER,
} from '../words.js';
import { DaemonTable, type Entry, type KernelConnection, type RawAnswer } from './daemon-table.js';
import { checkIdentity, type ForwardRules, STORE_METHODS } from './identity.js';

/** The methods that a kernel serves itself. */
export const KERNEL_METHODS: readonly string[] = [CALL, NOTIFY, STATE, HEARTBEAT, UNREGISTER];

/** A request to the kernel. */
export interface Incoming<C extends KernelConnection> {
  /** Absent when the host program makes the request itself. */
  from: C | undefined;
  method: string;
  isCall: boolean;
  params: Buffer | undefined;
  /** Ends a wait for a daemon that has not connected yet. */
  signal?: AbortSignal;
}

export interface RouterOptions {
  revision?: Revision;
  logger?: Logger;
  /** The members of a SysState that the host knows. */
  place(): Pick<SysState, 'network' | 'addr' | 'sock'>;
  funcs(): string[];
  /** The daemons that a mock plays itself. As it starts none, any module that answers `who` is registered too. */
  standIns?(): string[];
}

const FORWARD = forwardType('raw');
const UNSET: Message = { time: UNSET_TIME, uid: {} };
const THE_KERNEL: UID = { module: 'kernel' };

function misuse(type: number, message: string): WireError {
  return new WireError(ERR_CODE_INVALID_MESSAGE, message, { type });
}

/** A Message with its members in upstream's order. */
function tidied({ time, uid, button, body }: Message): Message {
  return { time, uid: compactUid(uid), button, body };
}

/** An error with its data still as text, so that it is passed on digit for digit. */
function relayedError(json: Buffer): WireError {
  const { code, message, data } = errorObjectOf(parsePlain(json.toString()), ERR_CODE_NONE);
  const part = data === undefined ? undefined : memberOf(skim(json), 'data');
  return new WireError(code, message, part && rawOf(json, part));
}

/** All that a kernel does with messages, and no I/O. The library's kernel and the mock both run on it. */
export class Router<C extends KernelConnection> {
  readonly daemons: DaemonTable<C>;
  /** Identities are checked unless this is undefined. */
  rules: ForwardRules | null | undefined;

  constructor(private readonly options: RouterOptions) {
    this.daemons = new DaemonTable(options.logger);
    this.rules = options.revision === 2026 ? null : undefined;
  }

  /** Takes a connection's answer to `who`. An error means that it is no daemon. */
  register(connection: C, { result }: RawAnswer): void {
    if (!result) return;
    const { daemons, options } = this;
    let answer: Message<string>;
    try {
      answer = unmarshalMessage(result, 'string', { lenient: true });
    } catch (error) {
      options.logger?.warn(`cannot read an answer to who: ${causeOf(error)}`);
      return;
    }
    const uid = answer.uid.module ?? '';
    const entry = daemons.get(uid) ?? (options.standIns && uid !== '' ? daemons.announce(uid, {}) : undefined);
    if (!entry) options.logger?.warn(`${uidString(answer.uid)} connected, but this kernel did not start it`);
    else if (entry.connection?.open || entry.leaving) connection.tell(STOP, newMessage(KERNEL_UID, 'duplicate'));
    else daemons.bind(entry, connection, answer.body ?? '');
  }

  /** Serves one of `KERNEL_METHODS`. Only a forward gives a promise. Failures are thrown. */
  handle(request: Incoming<C>): Message | undefined | Promise<Message | undefined> {
    const { method, isCall } = request;
    if (method === CALL || method === NOTIFY) return this.forward(request, this.forwardOf(request));
    if (method === STATE) {
      this.read(request, NONE_TYPE);
      if (isCall) return newMessage(KERNEL_UID, this.state());
      return void this.options.logger?.warn(`state came as a notification: ${goJson(this.state())}`);
    }
    const { time, uid, body } = this.read<Deadline>(request, method === HEARTBEAT ? DEADLINE_TYPE : NONE_TYPE);
    if (isCall) throw misuse(ERR_CODE_METHOD, `${method} must be sent as a notification`);
    this.check(request, uid, THE_KERNEL, method);
    const entry = this.daemons.get(uid.module ?? '');
    if (entry && method === UNREGISTER) void this.daemons.dismiss(entry);
    else if (entry) entry.beat = body?.deadline ? { time, deadline: body.deadline } : undefined;
    return undefined;
  }

  /** Checks the signature of a request for an inserted method. */
  admit(request: Incoming<C>): void {
    if (this.rules === undefined || !STORE_METHODS.includes(request.method)) return;
    const { uid } = unmarshalMessage(request.params, 'raw', { lenient: true });
    this.check(request, uid, THE_KERNEL, request.method);
  }

  /** The checked Forward of a `call` or `notify`. Where a real kernel would crash or hang, this throws. */
  forwardOf(request: Incoming<C>): Forward<RawJson> & { method: string } {
    const { time, uid: sender, body } = this.read<Partial<Forward<RawJson>>>(request, FORWARD);
    const { uid = {}, method = '', params } = body ?? {};
    const later = this.options.revision === 2026;
    this.check(request, sender, uid, method);
    if (later && !params) throw misuse(ERR_CODE_PARAMETERS, 'the forward has no params');
    const inner = params && { ...UNSET, ...params, ...(later && { time }) };
    return { uid: compactUid(uid), method, params: inner && (tidied(inner) as Message<RawJson>) };
  }

  state(): SysState {
    const daemons = this.daemons.states(this.options.standIns?.() ?? []);
    const funcs = this.options.funcs().toSorted();
    return {
      ...this.options.place(),
      ...(Object.keys(daemons).length > 0 && { daemons }),
      ...(funcs.length > 0 && { funcs }),
    };
  }

  private read<Body>({ params }: Incoming<C>, body: BodyType): Message<Body> {
    return unmarshalMessage(params, body, { revision: this.options.revision });
  }

  private check({ from }: Incoming<C>, identity: UID, target: UID, method: string): void {
    const owner = from && this.daemons.ownerOf(from);
    if (owner !== undefined && this.rules !== undefined) checkIdentity(owner, identity, target, method, this.rules);
  }

  private forward(request: Incoming<C>, forward: Forward & { method: string }): Promise<Message | undefined> {
    const entry = this.daemons.get(forward.uid.module ?? '');
    if (!entry) throw noDaemon(forward.uid);
    if (forward.method === '') throw misuse(ERR_CODE_METHOD, 'the forward names no method');
    if (!request.isCall && request.method === CALL) {
      this.options.logger?.warn(`a call of ${forward.method} has no id, so it is forwarded as a notification`);
    }
    return this.deliver(request, entry, forward);
  }

  private async deliver(
    { isCall, signal }: Incoming<C>,
    entry: Entry<C>,
    { uid, method, params }: Forward & { method: string },
  ): Promise<Message | undefined> {
    const connection = entry.connection ?? (await this.daemons.connectionOf(entry, signal));
    if (!connection) throw unreached(uid, entry);
    if (!isCall) return void connection.tell(method, params ?? null);
    const { result, error } = await connection.ask(method, params ?? null);
    if (error) {
      const { beat } = entry;
      throw beat ? addWireErrorDetail(relayedError(error), { heartbeat: beat.time, uid }) : relayedError(error);
    }
    try {
      return newMessage(KERNEL_UID, tidied(unmarshalMessage(result ?? 'null', 'raw', { lenient: true })));
    } catch (failure) {
      throw new InspectorError(causeOf(failure));
    }
  }
}

function unreached(uid: UID, { beat }: Pick<Entry<KernelConnection>, 'beat'>): WireError {
  const error = noDaemon(uid);
  if (!beat) return error;
  const age = Number(nowNanoseconds() - (parseTime(beat.time) as bigint)) / 1e6;
  const since = `${beat.time} (${Duration.fromMilliseconds(Math.max(-9e12, Math.min(age, 9e12)))})`;
  error.message += `: last heartbeat: ${since}`;
  return addWireErrorDetail(error, { heartbeat: beat.time });
}
