import type { Side } from '../../../common/words.js';
import { afterHeader } from '../../codec/json/after-header.js';
import {
  isNull,
  memberOf,
  OPEN_LIST,
  OPEN_RECORD,
  type Part,
  QUOTE,
  type Skim,
  skim,
  skimFirst,
  skipSpace,
  stringOf,
} from '../../codec/json/skim.js';
import { type Framing, LF } from '../../codec/json/splitter.js';
import { fieldOf, textOf, type Value } from '../../codec/value/value.js';
import { markAt } from './unreadable.js';

/** What the outermost members of one JSON-RPC message say. */
export interface Envelope {
  kind: 'request' | 'reply' | 'error' | 'event';
  /** '' for an answer, or when it is not a string. */
  method: string;
  id: Part | undefined;
  /** Why a server must refuse it with -32600, if it must. */
  fault: string | undefined;
}

/** Where a message's JSON lies within the bytes of its frame. */
export interface Place {
  start: number;
  end: number;
  /** Unknown for a later element of a batch, as the header goes with the first. */
  framing: Framing | undefined;
  /** Whether the frame holds the opening bracket of a batch, and the closing one. Undefined outside a batch. */
  batch: { first: boolean; last: boolean } | undefined;
}

const COMMA = 0x2c;

function isStructured(bytes: Buffer, part: Part): boolean {
  return (bytes[part.start] | 0x20) === OPEN_RECORD;
}

function faultOf(bytes: Buffer, found: Skim, method: string | undefined, id: Part | undefined): string | undefined {
  if (method === undefined) return 'its method is missing or not a string';
  if (stringOf(bytes, memberOf(found, 'jsonrpc')) !== '2.0') return 'it lacks "jsonrpc":"2.0"';
  const params = memberOf(found, 'params');
  if (params && !isStructured(bytes, params) && !isNull(bytes, params)) return 'its params are not an array or object';
  if (id && bytes[id.start] > 0x39 && !isNull(bytes, id)) return 'its id is not a string, a number or null';
  return undefined;
}

/** Reads a message that is valid JSON. What is not JSON-RPC counts as a request from a client, as it is owed an error. */
export function envelopeOf(bytes: Buffer, found: Skim, from: Side): Envelope {
  const invalid = from === 'client' ? 'request' : 'event';
  if (bytes[found.start] !== OPEN_RECORD) {
    const empty = bytes[found.start] === OPEN_LIST && found.parts.length === 0;
    return { kind: invalid, method: '', id: undefined, fault: empty ? 'it is an empty batch' : 'it is not an object' };
  }
  const id = memberOf(found, 'id');
  const named = memberOf(found, 'method');
  const method = stringOf(bytes, named);
  if (!method) {
    const error = memberOf(found, 'error');
    if (error && !isNull(bytes, error)) return { kind: 'error', method: '', id, fault: undefined };
    // Go servers leave out a null result.
    const bare = id && !named && !memberOf(found, 'params');
    if (bare || memberOf(found, 'result')) return { kind: 'reply', method: '', id, fault: undefined };
  }
  const kind = id && !isNull(bytes, id) ? 'request' : method === undefined ? invalid : 'event';
  return { kind, method: method ?? '', id, fault: faultOf(bytes, found, method, id) };
}

/** An id as text that is equal for equal ids however they are spelled, and tells `1` from `"1"`. */
export function idKey(bytes: Buffer, id: Part | undefined): string {
  if (!id) return 'null';
  if (bytes[id.start] === QUOTE) return `"${stringOf(bytes, id)}"`;
  const text = bytes.toString('latin1', id.start, id.end);
  return text.length < 16 && /[.eE]/.test(text) && /^-?\d/.test(text) ? String(Number(text)) : text;
}

/** The code of a message's error, or NaN. */
export function errorCodeOf(bytes: Buffer, found: Skim): number {
  const error = memberOf(found, 'error');
  const code = error && memberOf(skim(bytes, error.start, error.end), 'code');
  return code ? Number(bytes.toString('latin1', code.start, code.end)) : Number.NaN;
}

/** Finds the JSON in a frame that is not malformed. */
export function placeOf(bytes: Buffer): Place {
  const lead = bytes[skipSpace(bytes, markAt(bytes, 0))];
  const text = (lead | 0x20) === OPEN_RECORD || lead === COMMA || lead === QUOTE;
  const bodyStart = text ? 0 : afterHeader(bytes);
  const framing = bodyStart > 0 ? 'headers' : bytes.at(-1) === LF ? 'lines' : 'concatenated';
  const start = skipSpace(bytes, bodyStart + markAt(bytes, bodyStart));
  const first = bytes[start] === OPEN_LIST;
  const element = first || bytes[start] === COMMA ? skimFirst(bytes, start + 1) : undefined;
  if (!element?.valid) return { start, end: bytes.length, framing, batch: undefined };
  const last = element.end < bytes.length;
  const known = framing === 'headers' || (first && last) ? framing : first ? 'lines' : undefined;
  return { start: element.start, end: element.end, framing: known, batch: { first, last } };
}

/** Whether a whole message is one of JSON-RPC 1.0, which always has an id, and has no version or says "1.0". */
export function isVersion1(message: Value | undefined): boolean {
  const version = fieldOf(message, 'jsonrpc');
  const content = fieldOf(message, 'method') ? fieldOf(message, 'params') : fieldOf(message, 'result');
  const shaped = content && fieldOf(message, 'id') && (content.kind === 'list' || fieldOf(message, 'error'));
  return version ? textOf(message, 'jsonrpc') === '1.0' : Boolean(shaped);
}

/** The envelope of a frame that is not malformed. */
export function envelopeOfFrame({ bytes, from }: { bytes: Buffer; from: Side }): Envelope {
  const { start, end } = placeOf(bytes);
  return envelopeOf(bytes, skim(bytes, start, end), from);
}
