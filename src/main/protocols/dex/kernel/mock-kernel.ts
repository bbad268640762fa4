import { dirname } from 'node:path';
import { goJson } from '../../../codec/json/plain-json.js';
import { goField } from '../../../codec/json/typed-lines.js';
import { overlaid, recordOf } from '../../../codec/json/wire.js';
import type { Draft, Message } from '../../../codec/message.js';
import type { Service, ServiceClient, ServiceConnection, ServiceHost } from '../../../codec/service.js';
import { readJson } from '../../../codec/value/json-read.js';
import { fieldOf, type RecordValue, type Value } from '../../../codec/value/value.js';
import { InspectorError } from '../../../platform/failure.js';
import { errorObjectOf } from '../../jsonrpc/errors.js';
import { forwardOf, isForward, notFound } from '../envelope.js';
import { ERR_CODE_NONE } from '../errors.js';
import { closesConnection } from '../frames.js';
import { type Revision, type SysState, WHO } from '../words.js';
import type { KernelConnection, RawAnswer } from './daemon-table.js';
import { type Incoming, KERNEL_METHODS, Router } from './router.js';

const wholeOf = (data: object): Value => readJson(Buffer.from(goJson({ jsonrpc: '2.0', ...data })));

const standInsOf = (names: readonly string[]): string[] => names.flatMap((name) => /^([^.]+)\../.exec(name)?.[1] ?? []);

/** The bytes of one member of a message. */
function rawMember({ bytes, decoded }: Message, name: string): Buffer | undefined {
  const member = fieldOf(decoded.value, name);
  return member && bytes.subarray(member.start, member.end);
}

/** A forward as its target would get it, under another name. An answer to it still goes to the forward's sender. */
function asDelivered(message: Message, name: string): Message {
  const { decoded } = message;
  const forward = forwardOf(decoded.value);
  const changes = recordOf({
    method: goField(forward, 'method'),
    params: goField(forward, 'params') ?? { kind: 'null' },
  });
  const value = overlaid(decoded.value as RecordValue, changes);
  return Object.create(message, { name: { value: name }, decoded: { value: { ...decoded, value } } });
}

/** One client of a mock, as a connection of the kernel. */
class Client implements KernelConnection, ServiceConnection {
  open: boolean = true;
  private readonly asked: Map<number, { resolve(answer: RawAnswer): void; reject(error: Error): void }> = new Map();
  private identified: boolean = false;

  constructor(
    private readonly client: ServiceClient,
    private readonly router: Router<Client>,
    private readonly host: ServiceHost,
  ) {}

  ask(method: string, params: unknown): Promise<RawAnswer> {
    return new Promise((resolve, reject) => {
      const sent = this.client.send({ kind: 'request', name: method, value: wholeOf({ id: null, method, params }) });
      if (!sent) throw new InspectorError('EOF');
      this.asked.set(sent.n, { resolve, reject });
    });
  }

  tell(method: string, params: unknown): void {
    this.client.send({ kind: 'event', name: method, value: wholeOf({ method, params }) });
  }

  async close(): Promise<void> {
    this.open = false;
    this.client.hangUp();
  }

  hear(message: Message): boolean {
    if (!this.open) return true;
    if (closesConnection(message)) {
      if (message.kind !== 'malformed' || !this.client.tryRules(message)) void this.close();
      return true;
    }
    if (message.kind === 'reply' || message.kind === 'error') return this.takeAnswer(message);
    try {
      return this.serve(message);
    } catch (error) {
      this.fail(message, error);
      return true;
    }
  }

  closed(): void {
    const { daemons } = this.router;
    this.open = false;
    for (const { reject } of this.asked.values()) reject(new InspectorError('EOF'));
    const entry = daemons.get(daemons.ownerOf(this) ?? '');
    if (entry?.connection === this) daemons.forget(entry);
  }

  private takeAnswer(message: Message): boolean {
    const member = message.kind === 'reply' ? 'result' : 'error';
    const answer = { [member]: rawMember(message, member) };
    const waiting = this.asked.get(message.request ?? 0);
    this.asked.delete(message.request ?? 0);
    if (waiting) waiting.resolve(answer);
    else if (message.name === WHO && !this.identified) {
      this.identified = true;
      this.router.register(this, answer);
    }
    return waiting !== undefined;
  }

  /** Rules stand in for inserted methods and for absent daemons. They replace the kernel's own only by naming it. */
  private serve(message: Message): boolean {
    const { router, client } = this;
    const { name: method, kind } = message;
    const request: Incoming<Client> = {
      from: this,
      method,
      isCall: kind === 'request',
      params: rawMember(message, 'params'),
    };
    if (!KERNEL_METHODS.includes(method)) {
      router.admit(request);
      return false;
    }
    const names = this.host.names();
    if (
      isForward(method) ? this.standIn(message, request, names) : names.includes(method) && client.tryRules(message)
    ) {
      return true;
    }
    const reply = (result: unknown): void => this.answer(message, 'reply', { result });
    const outcome = router.handle(request);
    if (outcome instanceof Promise)
      client.attend(outcome.then(reply).catch((error: unknown) => this.fail(message, error)));
    else reply(outcome);
    return true;
  }

  private standIn(message: Message, request: Incoming<Client>, names: readonly string[]): boolean {
    const { uid, method } = this.router.forwardOf(request);
    const present = this.router.daemons.get(uid.module ?? '') !== undefined;
    const aliases = [`${uid.module}.${method}`, ...(present ? [] : [method])].filter((name) => names.includes(name));
    if (aliases.some((name) => this.client.tryRules(asDelivered(message, name)))) return true;
    if ((!present || names.includes(message.name)) && this.client.tryRules(message)) return true;
    if (present || !standInsOf(names).includes(uid.module ?? '')) return false;
    this.fail(message, notFound(method));
    return true;
  }

  private fail(request: Message, error: unknown): void {
    this.answer(request, 'error', { error: errorObjectOf(error, ERR_CODE_NONE) });
  }

  private answer(request: Message, kind: Draft['kind'], members: object): void {
    if (request.kind === 'request')
      this.client.send({ kind, name: request.name, request, value: wholeOf({ id: null, ...members }) });
  }
}

function placeOf({ address, addressKind: kind }: ServiceHost): Pick<SysState, 'network' | 'addr' | 'sock'> {
  return {
    network: kind === 'tcp' ? 'tcp' : 'unix',
    addr: address,
    ...(kind === 'path' && { sock: dirname(address) }),
  };
}

/** The kernel that a mock runs. A rule named `module.method` makes that module one of its daemons. */
export function mockKernel(host: ServiceHost, revision: Revision | undefined): Service {
  const router = new Router<Client>({
    revision,
    place: () => placeOf(host),
    funcs: () => host.names().filter((name) => !KERNEL_METHODS.includes(name) && name !== WHO && !name.includes('.')),
    standIns: () => standInsOf(host.names()),
  });
  return { connect: (client) => new Client(client, router, host) };
}
