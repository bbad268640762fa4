import type { Draft, Message } from '../../codec/message.js';
import type { CodecSettings, Encoded, Speaker } from '../../codec/protocol.js';
import { checkSize } from '../../codec/size-limit.js';
import { Composer } from './compose.js';
import { contentOf } from './content.js';
import { headOf, isLine } from './decode.js';
import type { Introspection } from './introspection.js';
import { HELLO, type Login } from './login.js';
import { marshalMessage } from './marshal.js';
import { BUS, LARGEST_MESSAGE, TYPE } from './wire.js';

/** Speaks for the end that logs in, or for a mock that stands in for the bus and all that is behind it. */
export class DbusSpeaker implements Speaker {
  private readonly composer: Composer;
  private serial: number = 0;

  constructor(
    private readonly login: Login,
    private readonly settings: CodecSettings,
    schema: Introspection | undefined,
  ) {
    this.composer = new Composer(login.role !== 'bus', settings.options ?? {}, schema);
  }

  get ready(): boolean {
    return this.login.ready;
  }

  get refused(): string | undefined {
    return this.login.refused;
  }

  greeting(): Draft[] {
    return this.login.greeting();
  }

  hear(message: Message): Draft[] | undefined {
    const { kind, name } = message;
    if (kind === 'malformed') return undefined;
    if (name === 'Introspect' && kind === 'reply') this.composer.learn(message);
    const pinged = kind === 'request' && name === 'Ping' && message.subject === `${BUS}.Peer`;
    return pinged && this.login.role === 'client'
      ? [{ kind: 'reply', name, request: message }]
      : this.login.hear(message);
  }

  prelude(draft: Draft): Draft | undefined {
    if (this.login.role === 'bus' || (draft.kind !== 'request' && draft.kind !== 'event')) return undefined;
    if (!draft.original) return this.composer.introspectionFor(draft);
    const { destination = BUS } = headOf(draft.original.bytes);
    return this.login.lacksHello(contentOf(draft).member, destination) ? HELLO : undefined;
  }

  encode(draft: Draft): Encoded {
    if (draft.kind === 'hello' && (!draft.original || isLine(draft.original.bytes)))
      return { bytes: this.login.encodeLine(draft) };
    const { head, body } = this.composer.compose(draft, this.serial + 1);
    const bytes = marshalMessage(head, body);
    checkSize(bytes.length, Math.min(this.settings.maxMessage, LARGEST_MESSAGE));
    if (this.login.lacksHello(head.member, head.type === TYPE.signal ? BUS : head.destination))
      return { bytes: Buffer.concat([this.encode(HELLO).bytes, this.encode(draft).bytes]) };
    this.serial++;
    this.login.sent(draft, head);
    this.composer.sent(draft, head);
    return { bytes };
  }
}
