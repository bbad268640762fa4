import type { Draft, Message } from '../../codec/message.js';
import { fromPlain } from '../../codec/value/plain.js';
import { fieldOf, textOf, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { type Content, contentOf, firstArg, itemsOf } from './content.js';
import { headOf, isLine } from './decode.js';
import { type Introspection, type Member, parseIntrospection, signatureOf } from './introspection.js';
import { guessSignature, marshalBody } from './marshal.js';
import { BUS, bodyStart, type Head, INTROSPECTABLE, NO_REPLY_EXPECTED, TYPE } from './wire.js';

/** The unique name of a mock, on the bus that it stands in for. */
export const MOCK_NAME: string = ':1.0';

const NO_ARGS: Value = { kind: 'list', items: [] };
const MEMBER = /^[A-Za-z_]\w{0,254}$/;
const DOTTED = /^(?=.{1,255}$)[A-Za-z_]\w*(\.[A-Za-z_]\w*)+$/;
const BUS_NAME = /^(?=.{1,255}$)(:[\w-]+(\.[\w-]+)+|[A-Za-z_-][\w-]*(\.[A-Za-z_-][\w-]*)+)$/;
/** What the bus answers when no destination is named. */
export const ASKED_OF_BUS: RegExp =
  /^(Hello|List(Activatable)?Names|(Get)?Name(Has)?Owner|GetId|(Add|Remove)Match|(Request|Release)Name)$/;

function numberIn(header: Value | undefined, name: string): number | undefined {
  const field = fieldOf(header, name);
  if (field && field.kind !== 'number') throw new InspectorError(`header.${name}: expected a number`);
  return field && Number(field.value);
}

/** A bus hangs up on a name that is not well formed, without a word. */
function checkNames(head: Head): void {
  const rules = { member: MEMBER, interface: DOTTED, error: DOTTED, destination: BUS_NAME, sender: BUS_NAME };
  for (const [part, rule] of Object.entries(rules)) {
    const name = head[part as keyof typeof rules];
    if (name !== undefined && !rule.test(name))
      throw new InspectorError(`${JSON.stringify(name)} is no valid D-Bus ${part}`);
  }
}

/** Makes the header and the body of one end's drafts, with the types that the schema or introspection gives. */
export class Composer {
  /** The unique name that a mock gave its client. */
  private client: string | undefined;
  /** The members of each object that has been introspected, and the objects of the calls that ask for that. */
  private readonly objects: Map<string, Member[]> = new Map();
  private readonly introspecting: Map<number, string> = new Map();

  constructor(
    /** False for a mock that stands in for the bus. */
    private readonly dials: boolean,
    private readonly options: Readonly<Record<string, string | undefined>>,
    private readonly schema: Introspection | undefined,
  ) {}

  /** Throws an `InspectorError`. Nothing is remembered of it until `sent`. */
  compose(draft: Draft, serial: number): { head: Head; body: Buffer } {
    const composed = this.parts(draft, serial);
    checkNames(composed.head);
    return composed;
  }

  sent({ name }: Draft, head: Head): void {
    if (head.member === 'Introspect' && this.dials)
      this.introspecting.set(head.serial, `${head.destination} ${head.path}`);
    if (name === 'Hello' && head.type === TYPE.reply) this.client = head.destination;
  }

  /** An object is asked for its types where a call leaves them open, as `gdbus call` does. */
  introspectionFor(draft: Draft): Draft | undefined {
    const content = contentOf(draft);
    const { destination, path } = this.addressOf(content, draft.kind, undefined);
    const open =
      content.interface === undefined || (content.signature === undefined && itemsOf(content.args).length > 0);
    if (!open || draft.kind === 'event' || /^(Hello|Introspect)$/.test(content.member)) return undefined;
    if (this.objects.has(`${destination} ${path}`) || this.memberOf(content, '')) return undefined;
    return { kind: 'request', name: `${INTROSPECTABLE}.Introspect`, value: fromPlain({ destination, path }) };
  }

  /** Takes a reply to `Introspect`. */
  learn(reply: Message): void {
    const { replySerial = 0 } = headOf(reply.bytes);
    const [object, xml] = [this.introspecting.get(replySerial), firstArg(reply)];
    this.introspecting.delete(replySerial);
    try {
      if (object && xml?.kind === 'string') this.objects.set(object, parseIntrospection(xml.value).members);
    } catch {
      // Then the types are guessed, which `typeAdvice` says if the call fails.
    }
  }

  private memberOf(
    { member, interface: named }: Pick<Content, 'member' | 'interface'>,
    object: string,
  ): Member | undefined {
    const known = [...(this.objects.get(object) ?? []), ...(this.schema?.members ?? [])];
    return known.find((each) => each.name === member && (named ?? each.interface) === each.interface);
  }

  private addressOf(content: Content, kind: Draft['kind'], was: Head | undefined): Pick<Head, 'destination' | 'path'> {
    const { options } = this;
    const implied = kind === 'request' && this.dials && ASKED_OF_BUS.test(content.member) ? BUS : undefined;
    const destination = content.destination ?? (was ? was.destination : (options.destination ?? implied));
    const wellKnown = [destination, options.own?.split(',')[0], content.interface].find(
      (name) => name && name[0] !== ':',
    );
    const usual = `/${wellKnown?.replaceAll('.', '/').replaceAll('-', '_') ?? ''}`;
    return { destination, path: content.path ?? was?.path ?? options.path ?? this.schema?.path ?? usual };
  }

  private parts(draft: Draft, serial: number): { head: Head; body: Buffer } {
    const { kind, header, original, request } = draft;
    const was = original && headOf(original.bytes);
    // Of a call past the size limit, the header is kept.
    const readable = request && (request.kind !== 'malformed' || request.answerable) && !isLine(request.bytes);
    const asked = readable ? headOf(request.bytes) : undefined;
    const content = draft.unhandled ? this.unhandled(draft, asked) : contentOf(draft);
    const head: Head = {
      little: textOf(header, 'byteOrder') === undefined ? (was?.little ?? true) : textOf(header, 'byteOrder') !== 'big',
      type: TYPE.call,
      flags: 0,
      serial: numberIn(header, 'id') ?? serial,
      fds: numberIn(header, 'fds') ?? was?.fds,
    };
    const known =
      kind === 'reply' || kind === 'error'
        ? this.answer(head, draft, content, was, asked)
        : this.call(head, draft, content, was);
    head.flags = numberIn(header, 'flags') ?? was?.flags ?? (kind === 'request' ? 0 : NO_REPLY_EXPECTED);
    const onBehalf =
      this.dials || (!this.client && draft.name !== 'Hello') ? undefined : asked?.destination === BUS ? BUS : MOCK_NAME;
    head.sender =
      this.dials && !header
        ? undefined
        : (content.sender ?? textOf(header, 'from') ?? (this.dials ? undefined : was?.sender) ?? onBehalf);
    if (!content.args && (draft.payload || original)) {
      head.signature = textOf(header, 'signature') ?? was?.signature ?? known;
      return {
        head,
        body: draft.payload ?? (original as Message).bytes.subarray(bodyStart((original as Message).bytes)),
      };
    }
    const args = content.args ?? NO_ARGS;
    head.signature =
      content.signature ??
      known ??
      (was && kind !== 'error' ? was.signature : undefined) ??
      itemsOf(args).map(guessSignature).join('');
    return { head, body: marshalBody(args, head.signature, head.little) };
  }

  /** These two fill in a header, and return the signature that introspection or the schema gives. */
  private call(head: Head, { kind, header }: Draft, content: Content, was: Head | undefined): string | undefined {
    const { destination, path } = this.addressOf(content, kind, was);
    const member = this.memberOf(content, `${destination} ${path}`);
    const signal = was ? was.type === TYPE.signal : kind === 'event' && (member?.signal ?? destination === undefined);
    const toClient =
      !this.dials && signal && (was?.destination !== undefined || /^Name(Acquired|Lost)$/.test(content.member));
    const addressed = content.destination ?? textOf(header, 'to') ?? (toClient ? this.client : undefined);
    Object.assign(head, { type: signal ? TYPE.signal : TYPE.call, member: content.member, path });
    head.destination = addressed ?? (signal && !was ? undefined : destination);
    head.interface =
      content.interface ??
      was?.interface ??
      member?.interface ??
      (content.member === 'Introspect' ? INTROSPECTABLE : undefined);
    if (destination === BUS && ASKED_OF_BUS.test(content.member) && !was) head.interface ??= BUS;
    if (signal && !head.interface)
      throw new InspectorError('a signal needs an interface: name it as org.example.Lamp.Dimmed');
    return member && signatureOf(member.in);
  }

  private answer(
    head: Head,
    { kind, header, name, original }: Draft,
    content: Content,
    was: Head | undefined,
    asked: Head | undefined,
  ): string | undefined {
    head.type = kind === 'reply' ? TYPE.reply : TYPE.error;
    head.replySerial = numberIn(header, 'replyTo') ?? asked?.serial ?? was?.replySerial;
    if (head.replySerial === undefined) throw new InspectorError(`a D-Bus ${kind} needs a call to answer`);
    const [given] = name === 'Hello' ? (content.args ? itemsOf(content.args) : [original && firstArg(original)]) : [];
    head.destination =
      textOf(header, 'to') ??
      asked?.sender ??
      (given?.kind === 'string' && kind === 'reply' ? given.value : this.client);
    if (kind === 'error') head.error = content.error ?? was?.error ?? `${BUS}.Error.Failed`;
    const member =
      kind === 'reply' && asked?.member ? this.memberOf({ ...asked, member: asked.member }, '') : undefined;
    return member && signatureOf(member.out);
  }

  private unhandled({ name }: Draft, asked: Head | undefined): Content {
    const text = `No method ${[asked?.interface, name].filter(Boolean).join('.')} at ${asked?.path}`;
    return { member: name, error: `${BUS}.Error.UnknownMethod`, args: fromPlain([text]) };
  }
}
