import { InspectorError } from '../../platform/failure.js';
import { parseHex } from './hex.js';
import { describeMistake, JsonError, readJson } from './json-read.js';
import { markOf } from './marks.js';
import { type Field, fieldOf, type Value } from './value.js';

/** Resolves the marks of typed text: `{"$hex": …}` becomes bytes, `{"$type": …, "$value": …}` a stated type. */
export function resolveMarks(value: Value): Value {
  if (value.kind === 'list') return { ...value, items: value.items.map(resolveMarks) };
  if (value.kind !== 'record') return value;
  const mark = markOf(value);
  if (mark?.kind === 'hex')
    return { kind: 'bytes', value: parseHex(mark.digits.value), start: value.start, end: value.end };
  if (mark?.kind === 'type') return { ...resolveMarks(mark.value), stated: mark.stated };
  const { fields } = mark?.record ?? value;
  return { ...value, fields: fields.map(([name, field]): Field => [name, resolveMarks(field)]) };
}

/** Reads a value that a person typed, or that `writeJson` wrote. A mistake names its line and column. */
export function parseValue(text: string): Value {
  const bytes = Buffer.from(text.replace(/^\ufeff/, ''));
  try {
    return resolveMarks(readJson(bytes));
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    throw new InspectorError(`invalid JSON at ${describeMistake(bytes, error)}`, { cause: error });
  }
}

/** Gives `value` the stated types of `sample` wherever it states none and has the same kind of node. */
export function adoptTypes(value: Value, sample: Value | undefined): Value {
  if (!sample || value.stated !== undefined) return value;
  // Large integers and non-finite floats are written as strings, and bytes may be.
  const alike = value.kind === sample.kind || (value.kind === 'string' && writtenAsString(sample, value.value));
  if (!alike) return value;
  const stated = sample.stated;
  if (value.kind === 'list' && sample.kind === 'list') {
    return { ...value, stated, items: value.items.map((item, i) => adoptTypes(item, sample.items[i])) };
  }
  if (value.kind === 'record') {
    const fields = value.fields.map(([name, field]): Field => [name, adoptTypes(field, fieldOf(sample, name))]);
    return { ...value, stated, fields };
  }
  return { ...value, stated };
}

function writtenAsString(sample: Value, text: string): boolean {
  return sample.kind === 'bytes' || (sample.kind === 'number' && /^(-?\d{16,}|NaN|-?Infinity)$/.test(text));
}
