import type { Side } from '../../../common/words.js';
import { recordOf } from '../../codec/json/wire.js';
import type { Draft } from '../../codec/message.js';
import { type Field, fieldOf, type RecordValue, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { didYouMean } from '../../platform/suggest.js';
import { EVENT_FIELDS } from './stream-parts.js';

const CONTENT = ['version', 'headers', 'body', 'form', 'packed', 'trailers'];
const MEMBERS: Readonly<Record<Side | 'part', readonly string[]>> = {
  client: ['method', 'path', 'query', ...CONTENT],
  server: ['status', 'reason', ...CONTENT],
  part: ['status', 'reason', ...CONTENT, ...EVENT_FIELDS, 'text', 'stream'],
};

/** Whether a member shows that its record describes a message. `{"status": "ok"}` and `{"path": "/tmp"}` are bodies. */
function describes([name, value]: [string, Value]): boolean {
  if (name === 'status') return value.kind === 'number' && value.value >= 100 && value.value <= 999;
  if (['headers', 'query', 'form', 'trailers'].includes(name)) return value.kind === 'record';
  return name === 'body' || name === 'packed' || name === 'data';
}

function described({ value, payload, original }: Draft, what: Side | 'part'): RecordValue {
  const before = original?.decoded.value;
  if (payload) {
    const head =
      before?.kind === 'record'
        ? before.fields.filter(([name]) => !/^(?:body|form|packed|text)$/.test(name) && !EVENT_FIELDS.includes(name))
        : [];
    return {
      kind: 'record',
      fields: payload.length > 0 ? [...head, ['body', { kind: 'bytes', value: payload }]] : head,
    };
  }
  const given = value ?? before;
  if (given?.kind !== 'record') return recordOf({ body: given });
  const unknown = given.fields.find(([name]) => !MEMBERS[what].includes(name))?.[0];
  if (unknown === undefined) {
    const named = fieldOf(given, 'method') && fieldOf(given, 'path');
    return named || given.fields.some(describes) ? given : recordOf({ body: given });
  }
  const meant = fieldOf(given, 'headers')?.kind === 'record' && (fieldOf(given, 'status') ?? fieldOf(given, 'method'));
  if (!meant) return recordOf({ body: given });
  const advice = didYouMean(unknown, MEMBERS[what]) || '; the content goes under "body"';
  throw new InspectorError(`an HTTP message has no member ${JSON.stringify(unknown)}${advice}`);
}

/**
 * A draft as the description of a whole message, or of a `part` of a stream. A value that is none is a body. The fields
 * of its header, as `--header` gives them, are HTTP headers.
 */
export function envelopeOf(draft: Draft, what: Side | 'part'): RecordValue {
  const message = described(draft, what);
  if (!draft.header?.fields.length) return message;
  const given = draft.header.fields.map(([name, value]): Field => [name.toLowerCase(), value]);
  const own = fieldOf(message, 'headers');
  const kept =
    own?.kind === 'record' ? own.fields.filter(([name]) => !given.some(([set]) => set === name.toLowerCase())) : [];
  const headers: Field = ['headers', { kind: 'record', fields: [...kept, ...given] }];
  return { kind: 'record', fields: [...message.fields.filter(([name]) => name !== 'headers'), headers] };
}
