import { skipSpace } from '../../codec/json/skim.js';
import { wireJson } from '../../codec/json/wire.js';
import { JsonError, readLimitedJson } from '../../codec/value/json-read.js';
import { textIn } from '../../codec/value/text.js';
import type { Value } from '../../codec/value/value.js';

/** The object or list that some bytes hold, if they do. Other JSON stays text, so that a string always means its own bytes. */
export function jsonIn(content: Buffer): Value | undefined {
  if ((content[skipSpace(content, 0)] | 0x20) !== 0x7b) return undefined;
  try {
    return readLimitedJson(content);
  } catch (error) {
    if (error instanceof JsonError && !error.reason.includes('deeper')) return undefined;
    throw error;
  }
}

/** Text, or else bytes. */
export function plainIn(content: Buffer): Value {
  const text = textIn(content);
  return text === undefined ? { kind: 'bytes', value: content } : { kind: 'string', value: text };
}

/** The bytes that a value stands for: text and bytes as they are, and anything else as JSON. */
export function bytesOf(value: Value): Buffer {
  return value.kind === 'bytes' ? value.value : value.kind === 'string' ? Buffer.from(value.value) : wireJson(value);
}

/**
 * Gives a value that was just read from some content its place in the message. `offset` is where that content lies,
 * if it lies there as it is. Otherwise every node has the whole range that it was unpacked from.
 */
export function placed(value: Value, offset: number | undefined, start: number, end: number): Value {
  const exact = offset !== undefined && value.start !== undefined;
  value.start = exact ? Number(value.start) + offset : (offset ?? start);
  value.end = exact ? Number(value.end) + offset : end;
  if (value.kind === 'list') for (const item of value.items) placed(item, offset, start, end);
  if (value.kind === 'record') for (const [, field] of value.fields) placed(field, offset, start, end);
  return value;
}
