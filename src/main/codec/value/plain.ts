import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { type Field, narrowInteger, type Value } from './value.js';

/** A value as ordinary JavaScript data. */
export type Plain = null | boolean | number | bigint | string | Uint8Array | Plain[] | { [name: string]: Plain };

/** The same memory as a Buffer. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Turns JavaScript data into a value. Undefined members are left out, and a Map keeps its order. */
export function fromPlain(data: unknown, depth: number = 0): Value {
  if (data === null || data === undefined) return { kind: 'null' };
  if (typeof data === 'boolean') return { kind: 'bool', value: data };
  if (typeof data === 'number') return { kind: 'number', value: data };
  if (typeof data === 'bigint') return { kind: 'number', value: narrowInteger(data) };
  if (typeof data === 'string') return { kind: 'string', value: data };
  if (typeof data !== 'object') throw new InspectorError(`a ${typeof data} cannot be sent as a value`);
  if (data instanceof Uint8Array) return { kind: 'bytes', value: asBuffer(data) };
  if (data instanceof Date) return { kind: 'string', value: data.toISOString() };
  if (depth >= MAX_NESTING) throw new InspectorError(TOO_DEEP);
  if (Array.isArray(data)) return { kind: 'list', items: data.map((item) => fromPlain(item, depth + 1)) };
  const fields: Field[] = [];
  for (const [name, member] of data instanceof Map ? data : Object.entries(data)) {
    if (member !== undefined) fields.push([String(name), fromPlain(member, depth + 1)]);
  }
  return { kind: 'record', fields };
}

/** Turns a value into JavaScript data. Large integers are bigints; long decimals round to the nearest double. */
export function toPlain(value: Value): Plain {
  switch (value.kind) {
    case 'null':
      return null;
    case 'list':
      return value.items.map(toPlain);
    case 'record':
      return Object.fromEntries(value.fields.map(([name, field]) => [name, toPlain(field)]));
    default:
      return value.value;
  }
}
