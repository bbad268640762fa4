import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { didYouMean } from '../../platform/suggest.js';
import { JsonError, numberFromLiteral } from '../value/json-read.js';
import { formatPath, type Path } from '../value/path.js';
import { parseValue } from '../value/typed-text.js';
import { narrowInteger, numberText, type Value } from '../value/value.js';
import { parseType } from './parse-type.js';
import { INTEGER_RANGES, type IntegerKind, type WireType } from './wire-type.js';

/** A value that does not fit its type. The message names the path at fault. */
export class EncodeError extends InspectorError {
  override name: string = 'EncodeError';
}

const NOT_FINITE = /^(NaN|-?Infinity)$/;
const DIGITS = /^-?\d{1,30}$/;

/** Whether a string is how JSON spells a number that it cannot hold. */
export function spellsNumber(value: Value): boolean {
  return value.kind === 'string' && (NOT_FINITE.test(value.value) || /^-?\d{16,20}$/.test(value.value));
}

function describe(value: Value): string {
  if (value.kind === 'number') return numberText(value);
  if (value.kind === 'bool') return String(value.value);
  return { null: 'null', string: 'a string', bytes: 'bytes', list: 'a list', record: 'an object' }[value.kind];
}

/** Takes from values what their types need, and knows where in the whole it is. */
export class ValueCheck {
  readonly path: (string | number)[];

  constructor(root: Path) {
    this.path = root.slice();
  }

  fail(problem: string): never {
    const path = this.path.length > 16 ? `${formatPath(this.path.slice(0, 16))}…` : formatPath(this.path);
    throw new EncodeError(`${path}: ${problem}`);
  }

  wrong(value: Value, wanted: string, type: WireType): never {
    return this.fail(`expected ${wanted} (${type.label}) but found ${describe(value)}`);
  }

  descend(depth: number): void {
    if (depth >= MAX_NESTING) this.fail(TOO_DEEP);
  }

  /** Runs work whose errors know no path. */
  here<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof InspectorError) || error instanceof EncodeError) throw error;
      return this.fail(error.message);
    }
  }

  type(text: string): WireType {
    return this.here(() => parseType(text));
  }

  bool(value: Value, type: WireType): boolean {
    return value.kind === 'bool' ? value.value : this.wrong(value, 'true or false', type);
  }

  integer(value: Value, type: WireType): number | bigint {
    let number: number | bigint;
    if (value.kind === 'number' && (typeof value.value === 'bigint' || Number.isInteger(value.value))) {
      number = value.value;
    } else if (value.kind === 'string' && DIGITS.test(value.value)) number = narrowInteger(BigInt(value.value));
    else return this.wrong(value, 'an integer', type);
    if (typeof number === 'number' && number >= 0 && number <= 0x7f) return number;
    const [min, max] = INTEGER_RANGES[type.kind as IntegerKind];
    if (number < min || number > max) this.fail(`${number} is outside the range of ${type.label}, ${min} to ${max}`);
    return number;
  }

  float(value: Value, type: WireType): number {
    if (value.kind !== 'number' && !(value.kind === 'string' && spellsNumber(value))) {
      return this.wrong(value, 'a number', type);
    }
    const number = Number(value.value);
    const rounded = type.kind === 'float32' ? Math.fround(number) : number;
    if (Number.isFinite(number) && !Number.isFinite(rounded)) this.fail(`${number} is too large for ${type.label}`);
    return rounded;
  }

  /** Bytes stand for a string that is not UTF-8. */
  string(value: Value, type: WireType): string | Buffer {
    return value.kind === 'string' || value.kind === 'bytes' ? value.value : this.wrong(value, 'a string', type);
  }

  /** A string stands for its UTF-8 bytes. */
  bytes(value: Value, type: WireType): Buffer {
    if (value.kind === 'bytes') return value.value;
    if (value.kind === 'string') return Buffer.from(value.value);
    if (value.kind === 'null') return Buffer.alloc(0);
    if (value.kind !== 'list' || !type.holdsBytes) return this.wrong(value, 'bytes, such as {"$hex":"00ff"}', type);
    return Buffer.from(value.items.map((item) => Number(this.integer(item, type.elem))));
  }

  items(value: Value, type: WireType): Value[] {
    if (value.kind === 'list') return value.items;
    if (value.kind === 'bytes') return Array.from(value.value, (byte) => ({ kind: 'number', value: byte }));
    return value.kind === 'null' ? [] : this.wrong(value, 'a list', type);
  }

  /** Checks an array's length. */
  length(count: number, type: WireType): void {
    if (count !== type.length) this.fail(`${type.label} holds exactly ${type.length} items, not ${count}`);
  }

  /** A record's values by the positions of a struct's or union's fields. */
  fields(value: Value, type: WireType, dropUnknown: boolean = false): (Value | undefined)[] {
    if (value.kind !== 'record') return this.wrong(value, 'an object', type);
    const given: (Value | undefined)[] = new Array(type.fields.length);
    for (const field of value.fields) {
      const position = type.positionOf(field[0]);
      if (position >= 0) given[position] = field[1];
      else if (!dropUnknown) this.unknown('field', field[0], type);
    }
    return given;
  }

  /** Fails for a field or label that a type lacks. */
  unknown(what: string, name: string, type: WireType): never {
    const names = [...type.labels, ...type.fields.map((field) => field.name)];
    const hint = didYouMean(name, names) || `; it has ${names.slice(0, 20).join(', ') || 'none'}`;
    return this.fail(`${type.label} has no ${what} ${name}${hint}`);
  }

  /** The map key that a field's name spells: itself for strings and labels, otherwise JSON. */
  key(name: string, type: WireType): Value {
    const text: Value = { kind: 'string', value: name };
    const textual = type.kind === 'string' || type.kind === 'enum';
    if (textual ? !/^\{"\$hex":"([0-9a-f]{2})+"\}$/.test(name) : spellsNumber(text)) return text;
    try {
      return numberFromLiteral(name) ?? parseValue(name);
    } catch (error) {
      if (!((error as Error).cause instanceof JsonError)) throw error;
      return this.fail(`this key is not a ${type.label}`);
    }
  }
}
