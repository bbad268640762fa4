import type { Outgoing } from '../../common/composing.js';
import { causeOf, InspectorError } from '../platform/failure.js';
import type { Draft, Message } from '../protocols/message.js';
import type { Codec } from '../protocols/protocol.js';
import { writeJson } from '../protocols/value/json-write.js';
import { parseHex, parseValue } from '../protocols/value/typed-text.js';
import type { Field, Value } from '../protocols/value/value.js';

function headerValue(text: string): Value {
  if (/^0x[\da-f]{1,13}$/i.test(text)) return { kind: 'number', value: Number(text) };
  try {
    return parseValue(text);
  } catch {
    return { kind: 'string', value: text };
  }
}

function payloadOf(hex: string): Buffer {
  try {
    return parseHex(hex);
  } catch (error) {
    throw new InspectorError(`invalid hex: ${causeOf(error)}`);
  }
}

/** Reads what a person typed. With a codec, a name that it knows only as a client's event is sent as one. */
export function draftOf({ name, notify, json, hex, header = {} }: Outgoing, codec?: Codec): Draft {
  if (json !== undefined && hex !== undefined) throw new InspectorError('give the payload as JSON or as hex, not both');
  const fields = Object.entries(header).map(([key, text]): Field => [key, headerValue(text)]);
  const known = codec?.vocabulary().templates.find((template) => template.from === 'client' && template.name === name);
  return {
    kind: notify ? 'event' : (known?.kind ?? 'request'),
    name,
    value: json === undefined || json.trim() === '' ? undefined : parseValue(json),
    payload: hex === undefined ? undefined : payloadOf(hex),
    header: fields.length > 0 ? { kind: 'record', fields } : undefined,
  };
}

/** The name to send a message under: its own, or else its number. */
export function sendableName({ name, code, protocol }: Pick<Message, 'name' | 'code' | 'protocol'>): string {
  return name === '' && protocol.codeField ? `0x${code.toString(16).padStart(4, '0')}` : name;
}

/** What would send a recorded message again, on any connection and with no capture at hand. */
export function outgoingOf(message: Message): Outgoing {
  const { value, payload, surplus } = message.decoded;
  const base = { name: sendableName(message), notify: (message.kind === 'event' && message.name !== '') || undefined };
  if (value && !(surplus && payload)) return { ...base, json: writeJson(value, { types: true }) };
  return payload?.length ? { ...base, hex: payload.toString('hex') } : base;
}
