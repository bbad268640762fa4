import type { Outgoing } from '../../common/composing.js';
import type { Draft, Message } from '../codec/message.js';
import { parseHex } from '../codec/value/hex.js';
import { writeJson } from '../codec/value/json-write.js';
import { parseValue } from '../codec/value/typed-text.js';
import { type Field, sameValue, type Value } from '../codec/value/value.js';
import { causeOf, InspectorError } from '../platform/failure.js';
import type { ClientHistory } from './client-history.js';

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

/** Reads what a person typed. */
export function draftOf({ name, notify, json, hex, header = {} }: Outgoing): Draft {
  if (json !== undefined && hex !== undefined) throw new InspectorError('give the payload as JSON or as hex, not both');
  const fields = Object.entries(header).map(([key, text]): Field => [key, headerValue(text)]);
  return {
    kind: notify ? 'event' : 'request',
    name,
    value: json === undefined || json.trim() === '' ? undefined : parseValue(json),
    payload: hex === undefined ? undefined : payloadOf(hex),
    header: fields.length > 0 ? { kind: 'record', fields } : undefined,
  };
}

/** Makes a draft an event if the protocol knows its name only as one, or if its value is a whole event already. */
export function withKind(draft: Draft, history: ClientHistory): Draft {
  const event: Draft = { ...draft, kind: 'event' };
  const whole = draft.value && history.attempt(event);
  const said = whole?.decoded.value;
  if (draft.value && said && sameValue(said, draft.value)) return whole.kind === 'event' ? event : draft;
  const { templates } = history.codec().vocabulary();
  return templates.find(({ from, name }) => from === 'client' && name === draft.name)?.kind === 'event' ? event : draft;
}

/** A message's event or opcode, as it is typed in place of a name. */
export function numberOf({ code }: Message): string {
  return `0x${code.toString(16).padStart(4, '0')}`;
}

/** The name to send a message under: its own, or else its number. */
export function sendableName(message: Message): string {
  return message.name === '' && message.protocol.codeField ? numberOf(message) : message.name;
}

/** A message's header fields, as a person would type them. */
export function headerOf(message: Message | undefined): Record<string, string> {
  const fields = message?.kind === 'malformed' ? [] : (message?.header?.fields ?? []);
  return Object.fromEntries(fields.map(([name, value]) => [name, writeJson(value)]));
}
