import { checkNesting, goJson, parsePlain } from '../../codec/json/plain-json.js';
import { isNull, memberOf, OPEN_RECORD, type Part, QUOTE, skim, stringOf, whyInvalid } from '../../codec/json/skim.js';
import type { Message } from '../../codec/message.js';
import { InspectorError } from '../../platform/failure.js';
import { placeOf } from '../jsonrpc/envelope.js';
import { errorObjectOf } from '../jsonrpc/errors.js';
import { ERR_CODE_NONE } from './errors.js';
import type { RawAnswer } from './kernel/daemon-table.js';
import type { ID } from './words.js';

/** One message, with its content still as bytes. It is an answer when its method is empty. */
export interface Frame extends RawAnswer {
  id: ID | undefined;
  method: string;
  params: Buffer | undefined;
}

function idOf(bytes: Buffer, part: Part | undefined): ID | undefined {
  if (!part || isNull(bytes, part)) return undefined;
  if (bytes[part.start] === QUOTE) return stringOf(bytes, part);
  const id = parsePlain(bytes.toString('utf8', part.start, part.end));
  if (typeof id === 'bigint') return id;
  if (!Number.isFinite(id)) throw new InspectorError('its id is not a string or a number');
  return Math.trunc(id as number);
}

/** Throws for what makes dex close the connection. */
export function readFrame(bytes: Buffer, start: number): Frame {
  const found = skim(bytes, start);
  if (!found.valid) throw new InspectorError(whyInvalid(bytes, found));
  if (bytes[found.start] !== OPEN_RECORD) throw new InspectorError('it is not an object, and dex has no batches');
  if (stringOf(bytes, memberOf(found, 'jsonrpc')) !== '2.0') throw new InspectorError('it lacks "jsonrpc":"2.0"');
  checkNesting(found);
  const id = idOf(bytes, memberOf(found, 'id'));
  const method = stringOf(bytes, memberOf(found, 'method')) ?? '';
  if (method === '' && id === undefined) throw new InspectorError('it has neither a method nor an id');
  const [params, result, error] = ['params', 'result', 'error'].map((name) => {
    const part = memberOf(found, name);
    return part && !(name === 'error' && isNull(bytes, part)) ? bytes.subarray(part.start, part.end) : undefined;
  });
  return { id, method, params, result, error };
}

/** Whether a kernel closes the connection on a message. */
export function closesConnection({ kind, bytes }: Message): boolean {
  if (kind === 'malformed') return true;
  const { start, batch, framing } = placeOf(bytes);
  try {
    readFrame(bytes, start);
    return batch !== undefined || framing !== 'headers';
  } catch {
    return true;
  }
}

export function requestJson(id: number | undefined, method: string, params: unknown): string {
  if (method === '') throw new InspectorError('a request needs the name of a method');
  return goJson({ jsonrpc: '2.0', id, method, params });
}

export function resultJson(id: ID, result: unknown): string {
  return goJson({ jsonrpc: '2.0', id, result });
}

export function errorJson(id: ID, error: unknown): string {
  return goJson({ jsonrpc: '2.0', id, error: errorObjectOf(error, ERR_CODE_NONE) });
}
