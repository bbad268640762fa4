import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { fromPlain } from '../value/plain.js';
import type { Field, Value } from '../value/value.js';
import { type Data, isField } from './interface.js';

function secretly(value: Value): Value {
  if (value.kind === 'list') return { ...value, items: value.items.map(secretly) };
  if (value.kind !== 'record') return { ...value, secret: true };
  return { ...value, fields: value.fields.map(([name, inner]) => [name, secretly(inner)]) };
}

/** The value that a module's data stands for. `size` is its message's, within which every range must lie. */
export function valueOfData(data: unknown, size: number, depth: number = 0): Value {
  if (typeof data !== 'object' || data === null || data instanceof Uint8Array || data instanceof Date)
    return fromPlain(data);
  if (isField(data)) {
    const { start = Number.NaN, end = Number.NaN, type, secret } = data;
    const value = valueOfData(data.value, size, depth);
    if (Number.isInteger(start) && Number.isInteger(end) && start >= 0 && start <= end && end <= size) {
      value.start = start;
      value.end = end;
    }
    if (typeof type === 'string') value.type = type;
    return secret ? secretly(value) : value;
  }
  if (data instanceof Promise) throw new InspectorError('it returned a promise, and must return at once');
  const typed = '$type' in data && '$value' in data && Object.keys(data).length === 2;
  if (typed && typeof data.$type === 'string') return { ...valueOfData(data.$value, size, depth), stated: data.$type };
  if (depth >= MAX_NESTING) throw new InspectorError(TOO_DEEP);
  if (Array.isArray(data))
    return { kind: 'list', items: Array.from(data, (item) => valueOfData(item, size, depth + 1)) };
  const fields: Field[] = [];
  for (const [name, member] of data instanceof Map ? data : Object.entries(data))
    if (member !== undefined) fields.push([String(name), valueOfData(member, size, depth + 1)]);
  return { kind: 'record', fields };
}

/** A value as a module is given it. */
export function dataOf(value: Value): Data {
  if (value.stated !== undefined) return { $type: value.stated, $value: dataOf({ ...value, stated: undefined }) };
  if (value.kind === 'list') return value.items.map(dataOf);
  if (value.kind === 'record') return Object.fromEntries(value.fields.map(([name, inner]) => [name, dataOf(inner)]));
  return value.kind === 'null' ? null : value.value;
}
