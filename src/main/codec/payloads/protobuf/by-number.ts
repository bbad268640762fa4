import { isUtf8 } from 'node:buffer';
import { MAX_NESTING, TOO_DEEP } from '../../../platform/limits.js';
import type { Path } from '../../value/path.js';
import type { Field, RecordValue, Value } from '../../value/value.js';
import { integerValue, isFloat } from '../marks.js';
import { Output } from '../output.js';
import { badByte, badValue } from '../payload-format.js';
import {
  fieldsIfAny,
  MAX_FIELD_NUMBER,
  varintOf,
  WIRE,
  type WireField,
  writeEnclosed,
  writeTag,
  writeVarint,
} from './wire.js';

/** Bytes deeper than this are not tried as messages, which bounds the cost of guessing. */
const DEEPEST_GUESS = 64;
/** The name of a field that is kept as its bytes, tag included. */
const RAW = '$raw';

function isText(bytes: Buffer): boolean {
  return (
    !bytes.some((byte) => (byte < 0x20 && byte !== 9 && byte !== 10 && byte !== 13) || byte === 0x7f) && isUtf8(bytes)
  );
}

/** Text, a message or bytes: nothing on the wire tells, and each is written again as it was. */
function guess(bytes: Buffer, { from, to }: WireField, depth: number): Value {
  const content = bytes.subarray(from, to);
  const text = isText(content);
  // A message whose first field is number 1 begins with a line feed, which text seldom does.
  const fields = depth < DEEPEST_GUESS && (!text || content[0] === 10) ? fieldsIfAny(bytes, from, to) : undefined;
  if (fields?.every(({ padded, wire }) => !padded && wire !== WIRE.group))
    return { ...readByNumber(bytes, fields, depth), type: 'message' };
  return text
    ? { kind: 'string', value: content.toString(), type: 'string' }
    : { kind: 'bytes', value: content, type: 'bytes' };
}

function contentOf(bytes: Buffer, field: WireField, depth: number): Value {
  const { wire, from, to, start, end } = field;
  const marked = (type: string, value: Value): Value => ({
    kind: 'record',
    fields: [[`$${type}`, { ...value, start, end }]],
    type,
  });
  if (field.padded) return { kind: 'bytes', value: bytes.subarray(start, end), type: `field ${field.number}, padded` };
  if (wire === WIRE.varint) return { ...integerValue(varintOf(bytes, from, to)), type: 'varint' };
  if (wire === WIRE.fixed32) return marked('fixed32', integerValue(bytes.readUInt32LE(from)));
  if (wire === WIRE.fixed64) return marked('fixed64', integerValue(bytes.readBigUInt64LE(from)));
  return field.fields ? marked('group', readByNumber(bytes, field.fields, depth + 1)) : guess(bytes, field, depth);
}

/** Fields by their numbers, in wire order. Neighbours with the same number make a list. */
export function readByNumber(bytes: Buffer, wireFields: WireField[], depth: number): RecordValue {
  const fields: Field[] = [];
  for (const field of wireFields) {
    const { start, end } = field;
    if (depth + 3 > MAX_NESTING) throw badByte(TOO_DEEP, start);
    const [name, last] = [field.padded ? RAW : String(field.number), fields.at(-1)];
    const value: Value = { ...contentOf(bytes, field, depth + 2), start, end };
    if (last?.[0] !== name) fields.push([name, value]);
    else if (last[1].kind !== 'list') last[1] = { kind: 'list', items: [last[1], value], start: last[1].start, end };
    else {
      last[1].items.push(value);
      last[1].end = end;
    }
  }
  return { kind: 'record', fields };
}

/** Whether a name is one that `readByNumber` gives. */
export function isNumbered(name: string): boolean {
  return name === RAW || (/^[1-9]\d{0,8}$/.test(name) && Number(name) <= MAX_FIELD_NUMBER);
}

function integerOf(value: Value, bits: number, path: Path): bigint {
  const whole = value.kind === 'number' && !isFloat(value) ? BigInt(value.value) : undefined;
  if (whole === undefined || whole < -(2n ** BigInt(bits - 1)) || whole >= 2n ** BigInt(bits))
    throw badValue(path, `expected a whole number of ${bits} bits; a float is written like {"$fixed64":1.5}`);
  return BigInt.asUintN(bits, whole);
}

function writeFixed(out: Output, number: number, value: Value, bits: number, path: Path): void {
  writeTag(out, number, bits === 32 ? WIRE.fixed32 : WIRE.fixed64);
  const place = out.reserve(bits / 8);
  if (value.kind === 'number' && isFloat(value))
    place[bits === 32 ? 'writeFloatLE' : 'writeDoubleLE'](Number(value.value));
  else if (bits === 32) place.writeUInt32LE(Number(integerOf(value, bits, path)));
  else place.writeBigUInt64LE(integerOf(value, bits, path));
}

function writeOne(out: Output, name: string, value: Value, path: Path): void {
  const number = Number(name);
  const [mark, inner] = value.kind === 'record' && value.fields.length === 1 ? value.fields[0] : [];
  if (name === RAW) {
    if (value.kind !== 'bytes') throw badValue(path, 'expected the bytes of a whole field');
    out.append(value.value);
  } else if (inner && mark === '$group') writeEnclosed(out, number, writeByNumber(inner, [...path, mark]), true);
  else if (inner && (mark === '$fixed32' || mark === '$fixed64'))
    writeFixed(out, number, inner, mark === '$fixed32' ? 32 : 64, path);
  else if (value.kind === 'record') writeEnclosed(out, number, writeByNumber(value, path));
  else if (value.kind === 'string') writeEnclosed(out, number, Buffer.from(value.value));
  else if (value.kind === 'bytes') writeEnclosed(out, number, value.value);
  else if (value.kind !== 'null') {
    writeTag(out, number, WIRE.varint);
    writeVarint(out, value.kind === 'bool' ? Number(value.value) : integerOf(value, 64, path));
  }
}

/** Writes one field as `readByNumber` gave it. */
export function writeNumbered(out: Output, [name, value]: Field, path: Path): void {
  if (value.kind !== 'list') writeOne(out, name, value, [...path, name]);
  else for (const [index, item] of value.items.entries()) writeOne(out, name, item, [...path, name, index]);
}

/** A message from its fields by number. */
export function writeByNumber(value: Value, path: Path): Buffer {
  if (path.length >= MAX_NESTING) throw badValue([], TOO_DEEP);
  if (value.kind !== 'record') throw badValue(path, 'a message is a record, such as {"1":"text"}');
  const out = new Output();
  for (const field of value.fields) {
    if (!isNumbered(field[0]))
      throw badValue([...path, field[0]], 'with no schema, a field goes by its number, such as "1"');
    writeNumbered(out, field, path);
  }
  return out.bytes;
}
