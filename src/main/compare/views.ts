import { headerContentOf } from '../codec/header-content.js';
import type { Message } from '../codec/message.js';
import type { Field, RecordValue, Value } from '../codec/value/value.js';

/** What is compared of a message. */
export type Comparable = Pick<Message, 'kind' | 'name' | 'bytes' | 'decoded'> &
  Partial<Pick<Message, 'more' | 'followUp' | 'protocol' | 'header'>>;

const text = (value: string): Value => ({ kind: 'string', value });

/** A call's metadata is compared once, with its first answer. Trailers that end it in an error are that error's own. */
function metadataOf({ kind, followUp, protocol, header, decoded }: Comparable): RecordValue | undefined {
  const metadataIn = protocol?.traits.metadataIn;
  const repeated = kind === 'event' || (kind === 'reply' && followUp);
  return metadataIn && header && !repeated ? metadataIn(header, decoded.about) : undefined;
}

/** What is compared of a message's header. A part that only the other has is empty, so that each name differs by itself. */
function headerView(message: Comparable, other: Comparable): RecordValue | undefined {
  const [own, others] = [message, other].map(metadataOf);
  if (!own || !others) return headerContentOf(other) && headerContentOf(message);
  const fields = pairFields(own.fields, others.fields).map(
    ([name, part]): Field => [name, part ?? { kind: 'record', fields: [] }],
  );
  return fields.length > 0 ? { kind: 'record', fields } : undefined;
}

/** The parts of two messages that are compared: their values, or their bytes unless both have one. */
export function viewsOf(recorded: Comparable, live: Comparable): [RecordValue, RecordValue] {
  const typed = recorded.decoded.value !== undefined && live.decoded.value !== undefined;
  const view = (message: Comparable, other: Comparable): RecordValue => {
    const { kind, bytes, decoded } = message;
    const { value, payload, decodeError, surplus } = decoded;
    const fields: Field[] = [['kind', text(kind)]];
    const header = headerView(message, other);
    if (header) fields.push(['header', header]);
    if (value && (typed || kind !== other.kind)) fields.push(['value', value]);
    else fields.push(['payload', { kind: 'bytes', value: payload ?? bytes }]);
    if (typed && surplus && payload) fields.push(['surplus', { kind: 'bytes', value: payload.subarray(-surplus) }]);
    if (decodeError !== undefined && other.decoded.decodeError === undefined) {
      fields.push(['decodeError', text(decodeError)]);
    }
    return { kind: 'record', fields };
  };
  return [view(recorded, live), view(live, recorded)];
}

/** The fields of two records side by side: the recorded ones in order, then the new ones. */
export function pairFields(a: Field[], b: Field[]): [string, Value | undefined, Value | undefined][] {
  if (a.length === b.length && a.every(([name], index) => name === b[index][0])) {
    return a.map(([name, value], index) => [name, value, b[index][1]]);
  }
  const [left, right] = [new Map(a), new Map(b)];
  return [...new Set([...left.keys(), ...right.keys()])].map((name) => [name, left.get(name), right.get(name)]);
}
