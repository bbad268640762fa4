import { formatPath, type Path } from '../../codec/value/path.js';
import { fieldOf, numberText, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { didYouMean } from '../../platform/suggest.js';
import { type FieldType, INTEGERS, PRIMITIVES, type RecordType } from './model.js';
import { Encoder } from './primitives.js';
import { MAX_PAYLOAD_SIZE, PayloadTooLargeError } from './wire.js';

function misfit(path: Path, cause: string): InspectorError {
  return new InspectorError(`${formatPath(['value', ...path])} ${cause}`);
}

function described(value: Value): string {
  if (value.kind === 'number') return numberText(value).slice(0, 40);
  if (value.kind === 'string') return 'a string';
  if (value.kind === 'bool') return String(value.value);
  return { null: 'null', bytes: 'bytes', list: 'a list', record: 'an object' }[value.kind];
}

function wholeNumber(value: Value, type: string): bigint | undefined {
  if (value.kind === 'number') {
    return typeof value.value === 'bigint' || Number.isInteger(value.value) ? BigInt(value.value) : undefined;
  }
  if (value.kind !== 'string') return undefined;
  if (type === 'rune' && [...value.value].length === 1) return BigInt(value.value.codePointAt(0) as number);
  return /^(-?\d{1,40}|0x[\da-f]{1,40})$/i.test(value.value) ? BigInt(value.value) : undefined;
}

/** Checks an integer against its schema type. It may be given as a string, as large ones are printed. */
export function integerOf(value: Value, type: string, place: string): bigint {
  const { min = 0n, max = 0n } = INTEGERS.get(type) ?? {};
  const integer = wholeNumber(value, type);
  if (integer === undefined) {
    throw new InspectorError(`${place} must be a whole number (${type}), not ${described(value)}`);
  }
  if (integer < min || integer > max) {
    throw new InspectorError(`${place} is out of range: ${integer} does not fit ${type} (${min} to ${max})`);
  }
  return integer;
}

/** The bytes of a string or of `{"$hex": …}`. */
export function bytesIn(value: Value): Buffer | undefined {
  return value.kind === 'bytes' ? value.value : value.kind === 'string' ? Buffer.from(value.value) : undefined;
}

function putPrimitive(encoder: Encoder, type: string, value: Value | undefined, path: Path): void {
  const integer = INTEGERS.get(type);
  if (integer) {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeBigUInt64LE(value ? BigInt.asUintN(64, integerOf(value, type, formatPath(['value', ...path]))) : 0n);
    encoder.putRaw(bytes.subarray(0, integer.size));
  } else if (type === 'bool') {
    if (value && value.kind !== 'bool') throw misfit(path, `must be true or false, not ${described(value)}`);
    encoder.putBool(value?.value ?? false);
  } else {
    const bytes = value ? bytesIn(value) : Buffer.alloc(0);
    if (!bytes) {
      const wanted = type === 'string' ? 'a string' : 'bytes ({"$hex": "…"} or a string)';
      throw misfit(path, `must be ${wanted}, not ${described(value as Value)}`);
    }
    if (bytes.length > MAX_PAYLOAD_SIZE) throw new PayloadTooLargeError(formatPath(['value', ...path]), bytes.length);
    if (type === 'string') encoder.putString(bytes);
    else encoder.putBytes(bytes);
  }
}

function putField(encoder: Encoder, { type, item }: FieldType, given: Value | undefined, path: Path): void {
  const value = given?.kind === 'null' ? undefined : given;
  if (!item) {
    putPrimitive(encoder, type, value, path);
    return;
  }
  if (value && value.kind !== 'list') throw misfit(path, `must be a list of ${item.name}, not ${described(value)}`);
  const items = value?.items ?? [];
  encoder.putUint32(items.length);
  for (const [index, entry] of items.entries()) putRecord(encoder, item, entry, [...path, index]);
}

function putRecord(encoder: Encoder, type: RecordType, value: Value | undefined, path: Path): void {
  if (path.length >= MAX_NESTING) throw new InspectorError(TOO_DEEP);
  const names = type.fields.map((field) => field.name);
  const has = names.length === 0 ? 'has no fields' : `has ${names.join(', ')}`;
  if (value && value.kind !== 'record' && value.kind !== 'null') {
    throw misfit(path, `must be an object, not ${described(value)}: ${type.name} ${has}`);
  }
  for (const [name] of value?.kind === 'record' ? value.fields : []) {
    if (names.includes(name)) continue;
    throw misfit([...path, name], `is an unknown field${didYouMean(name, names)}: ${type.name} ${has}`);
  }
  for (const field of type.fields) putField(encoder, field, fieldOf(value, field.name), [...path, field.name]);
}

/** Packs a value by its type. A field that is left out is zero or empty; an unknown one is refused. */
export function writePayload(type: RecordType, value: Value | undefined): Buffer {
  const encoder = new Encoder();
  putRecord(encoder, type, value, []);
  return encoder.bytes();
}

function putSelfTyped(encoder: Encoder, value: Value, path: Path): void {
  const type = value.stated ?? value.type;
  if (value.kind === 'record') {
    for (const [name, field] of value.fields) putSelfTyped(encoder, field, [...path, name]);
  } else if (value.kind === 'list') {
    if (path.length > 0) encoder.putUint32(value.items.length);
    for (const [index, item] of value.items.entries()) putSelfTyped(encoder, item, [...path, index]);
  } else if (type !== undefined && PRIMITIVES.includes(type)) {
    putPrimitive(encoder, type, value, path);
  } else if (type !== undefined) {
    throw misfit(path, `has the unknown type ${type}${didYouMean(type, PRIMITIVES)}; use ${PRIMITIVES.join(', ')}`);
  } else if (value.kind === 'bytes') {
    encoder.putRaw(value.value);
  } else {
    throw misfit(
      path,
      'has no type, as no schema describes this payload: give a schema, send exact bytes as hex, or state each type like {"$type": "uint32", "$value": 7}',
    );
  }
}

/** Packs a value that no schema describes: text or bytes as they are, or fields in order that each state their type. */
export function writeUntyped(value: Value | undefined): Buffer {
  if (!value || value.kind === 'null') return Buffer.alloc(0);
  const bare = value.stated === undefined ? bytesIn(value) : undefined;
  if (bare) return bare;
  const encoder = new Encoder();
  putSelfTyped(encoder, value, []);
  return encoder.bytes();
}
