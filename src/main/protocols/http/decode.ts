import { recordOf } from '../../codec/json/wire.js';
import { type Decoded, NO_GIST } from '../../codec/message.js';
import type { StoredFrame } from '../../codec/protocol.js';
import { TOO_MANY_VALUES } from '../../codec/size-limit.js';
import { type Field, fieldOf, type RecordValue, textOf, type Value } from '../../codec/value/value.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { MAX_VALUES } from '../../platform/limits.js';
import { BodyWalk, contentIn } from './body-walk.js';
import { codingsIn, unpack } from './codings.js';
import { jsonIn, placed, plainIn } from './content.js';
import type { Context } from './context.js';
import { readHeaders, readParameters, wireText } from './fields.js';
import { type Framing, framingOf, headOf, isChunked, START_LINE } from './head.js';
import { readPart } from './stream-parts.js';

export const FORM_TYPE: string = 'application/x-www-form-urlencoded';

/** The walk through one part of a stream. */
export function partWalk({ chunked, count }: Required<Context>): BodyWalk {
  return new BodyWalk(0, chunked, chunked ? count : Number.POSITIVE_INFINITY);
}

/** The walk through the body of a whole message. */
export function bodyWalk(head: string, framing: Framing = framingOf(head)): BodyWalk {
  const chunked = isChunked(framing['transfer-encoding']);
  return new BodyWalk(head.length, chunked, chunked ? 0 : Number.POSITIVE_INFINITY);
}

function trailersOf(bytes: Buffer, { trailers }: BodyWalk): Field[] {
  const record = trailers < 0 ? undefined : readHeaders(bytes.toString('latin1', trailers), trailers);
  return record?.fields.length ? [['trailers', record]] : [];
}

function contentField(content: Buffer, type: string = ''): Field {
  // curl calls all that it posts a form, and Go calls JSON plain text.
  const json = /^$|json|^text\/plain|form-urlencoded/.test(type) ? jsonIn(content) : undefined;
  const plain = json ?? plainIn(content);
  const isForm = plain.kind === 'string' && type.startsWith(FORM_TYPE) && /^[^\s=]+=\S*$/.test(plain.value);
  if (isForm && content.length > MAX_VALUES && plain.value.split('&', MAX_VALUES + 1).length > MAX_VALUES)
    throw new InspectorError(TOO_MANY_VALUES);
  return isForm ? ['form', readParameters(content.toString('latin1'), 0)] : ['body', plain];
}

function readBody(bytes: Buffer, head: string, limit: number): { fields: Field[]; decodeError?: string } {
  const framing = framingOf(head);
  const walk = bodyWalk(head, framing);
  const { content, start } = contentIn(bytes, walk);
  const trailers = trailersOf(bytes, walk);
  if (content.length === 0) return { fields: trailers };
  const end = start === undefined ? bytes.length : start + content.length;
  const beside = ([name, value]: Field, offset?: number): Field[] => [
    [name, placed(value, offset, start ?? head.length, end)],
    ...trailers,
  ];
  const codings = codingsIn(framing['content-encoding'], framing['transfer-encoding']);
  const packed: Field = ['packed', { kind: 'bytes', value: content }];
  const partial = codings.length > 0 && head.startsWith(' 206', 8);
  const unpacked = partial ? 'a range of compressed data cannot be unpacked alone' : unpack(content, codings, limit);
  if (typeof unpacked === 'string') return { fields: beside(packed, start), decodeError: unpacked };
  try {
    return {
      fields: beside(contentField(unpacked, framing['content-type']), codings.length === 0 ? start : undefined),
    };
  } catch (error) {
    return { fields: beside(packed, start), decodeError: causeOf(error) };
  }
}

function requestLine([, method, target, version]: RegExpExecArray): Field[] {
  const [start, mark] = [method.length + 1, target.indexOf('?')];
  return recordOf({
    method: Object.assign(wireText(method, 0), { fixed: true }),
    path: wireText(mark < 0 ? target : target.slice(0, mark), start),
    query: mark < 0 ? undefined : readParameters(target.slice(mark + 1), start + mark + 1),
    version: version === '1.1' ? undefined : wireText(version, start + target.length + 6),
  }).fields;
}

function statusLine([, version, status, reason = '']: RegExpExecArray): Field[] {
  return recordOf({
    status: { kind: 'number', value: Number(status), start: 9, end: 12 },
    reason: wireText(reason, 13),
    version: version === '1.1' ? undefined : wireText(version, 5),
  }).fields;
}

function decodePart({ bytes, code }: StoredFrame, context: Required<Context>): Decoded {
  const walk = partWalk(context);
  const { content, start } = contentIn(bytes, walk);
  const { fields, exact } = readPart(content, context.division);
  const end = start === undefined ? bytes.length : start + content.length;
  for (const [, field] of fields) placed(field, exact ? start : undefined, start ?? 0, end);
  const status: Field = ['status', { kind: 'number', value: code }];
  const value: RecordValue = {
    kind: 'record',
    fields: [status, ...fields, ...trailersOf(bytes, walk)],
    start: 0,
    end: bytes.length,
  };
  const gist = fieldOf(value, 'data') ?? fieldOf(value, 'body') ?? fieldOf(value, 'text') ?? fieldOf(value, 'trailers');
  const headline = context.part === 'last' ? 'end of stream' : (textOf(value, 'event') ?? textOf(value, 'stream'));
  return { value, gist: gist ?? NO_GIST, headline };
}

/** A request, an answer, or a part of one. */
export function decodeMessage(frame: StoredFrame, context: Required<Context>, limit: number): Decoded {
  if (context.part === 'part' || context.part === 'last') return decodePart(frame, context);
  const { bytes, from } = frame;
  const head = headOf(bytes);
  const line = START_LINE[from].exec(head) as RegExpExecArray;
  const { fields, decodeError } =
    head.length < bytes.length ? readBody(bytes, head, limit) : { fields: [], decodeError: undefined };
  const headers: Field = ['headers', readHeaders(head.slice(line[0].length), line[0].length)];
  const first = from === 'client' ? requestLine(line) : statusLine(line);
  const value: Value = { kind: 'record', fields: [...first, headers, ...fields], start: 0, end: bytes.length };
  const gist = fields[0]?.[1] ?? fieldOf(value, 'query') ?? NO_GIST;
  return { value, decodeError, gist, headline: from === 'server' ? `${line[2]} ${line[3] ?? ''}`.trim() : undefined };
}
