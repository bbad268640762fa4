import type { Draft } from '../../codec/message.js';
import { type Field, fieldOf, numberText, type RecordValue, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { HEADER_FIELDS, isCompared } from './facts.js';
import type { Header } from './hpack.js';
import { STATUS_HEADERS } from './status.js';

/** What a speaker writes by itself. */
const IMPLIED: readonly string[] = [':method', ':scheme', ':path', ':status', 'te', ...STATUS_HEADERS];

/** Those of some headers that a program has set itself. */
export function ownMetadata(headers: readonly Header[]): Header[] {
  return headers.filter(([name]) => !IMPLIED.includes(name) && isCompared(name));
}

/** Headers as a record, without those that a message's name and value say. Undefined when none is left. */
export function metadataValue(headers: readonly Header[]): RecordValue | undefined {
  const fields = headers
    .filter(([name]) => !IMPLIED.includes(name))
    .map(([name, value]): Field => [name, { kind: 'string', value }]);
  return fields.length > 0 ? { kind: 'record', fields } : undefined;
}

function headersOfField([given, value]: Field): Header[] {
  const name = given.toLowerCase();
  if (value.kind === 'list') return value.items.flatMap((item) => headersOfField([name, item]));
  if (name !== ':authority' && !/^[\w!#$%&'*+.^`|~-]+$/.test(name))
    throw new InspectorError(`header.${given}: this cannot be the name of metadata`);
  if (value.kind === 'bytes' && name.endsWith('-bin')) return [[name, value.value.toString('base64')]];
  const text =
    value.kind === 'number'
      ? numberText(value)
      : value.kind === 'string' || value.kind === 'bool'
        ? String(value.value)
        : '\n';
  if (/[^\t -~\x80-\xff]/.test(text))
    throw new InspectorError(`header.${given}: metadata is one line of ASCII, or bytes under a name that ends in -bin`);
  return IMPLIED.includes(name) ? [] : [[name, text]];
}

/** A field of a draft's header, or else of its original's. */
export function headerField({ header, original }: Pick<Draft, 'header' | 'original'>, name: string): Value | undefined {
  return fieldOf(header, name) ?? fieldOf(original?.header, name);
}

/** A draft's `metadata` or `trailers`. A header field that has no other meaning is metadata too. */
export function metadataOf(draft: Pick<Draft, 'header' | 'original'>, part: 'metadata' | 'trailers'): Header[] {
  const given = headerField(draft, part);
  if (given && given.kind !== 'record') throw new InspectorError(`header.${part}: expected names with their values`);
  const loose =
    part === 'metadata' ? draft.header?.fields.filter(([name]) => !HEADER_FIELDS.includes(name)) : undefined;
  return withDefaults((loose ?? []).flatMap(headersOfField), (given?.fields ?? []).flatMap(headersOfField));
}

/** Adds the defaults whose names are not taken. Pseudo-headers come first, as HTTP/2 demands. */
export function withDefaults(headers: readonly Header[], defaults: readonly Header[]): Header[] {
  const all = [...defaults.filter(([name]) => !headers.some(([taken]) => taken === name)), ...headers];
  return [...all.filter(([name]) => name[0] === ':'), ...all.filter(([name]) => name[0] !== ':')];
}
