import { TOO_MANY_VALUES } from '../../codec/size-limit.js';
import { type Field, type ListValue, narrowInteger, textValue, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { MAX_VALUES } from '../../platform/limits.js';
import {
  alignmentOf,
  INTEGERS,
  isTextDictionary,
  MAX_DEPTH,
  type Type,
  titleOf,
  typeOf,
  typesOf,
} from './signature.js';
import { aligned, BUS, isObjectPath, isUniqueName, LITTLE_ENDIAN, uint32At } from './wire.js';

/** The Secret Service's struct of a session, parameters, the secret and its content type. */
const SECRET_STRUCT = '(oayays)';

/** Reads the values of one message. Each method throws an `InspectorError` for what a bus would hang up on. */
export class Unmarshaller {
  private readonly little: boolean;
  private count: number = 0;

  constructor(
    private readonly bytes: Buffer,
    public at: number,
    private end: number = bytes.length,
  ) {
    this.little = bytes[0] === LITTLE_ENDIAN;
  }

  value(type: Type, depth: number = 0): Value {
    if (depth > MAX_DEPTH) this.fail(`values nest deeper than ${MAX_DEPTH} levels`);
    if (++this.count > MAX_VALUES) this.fail(TOO_MANY_VALUES);
    for (const start = aligned(this.at, alignmentOf(type)); this.at < start; )
      if (this.bytes[this.take(1)] !== 0) this.fail('the padding is not zero');
    const start = this.at;
    const value = this.content(type, depth);
    value.type = titleOf(type);
    value.start = start;
    value.end = this.at;
    return value;
  }

  private fail(problem: string): never {
    throw new InspectorError(`${problem}, at byte ${this.at}`);
  }

  private take(count: number): number {
    if (count > this.end - this.at) this.fail('a value runs past the end of what holds it');
    this.at += count;
    return this.at - count;
  }

  private uint32(): number {
    return uint32At(this.bytes, this.take(4), this.little);
  }

  private content(type: Type, depth: number): Value {
    const { bytes, little } = this;
    switch (type.code) {
      case 'b': {
        const number = this.uint32();
        return number > 1 ? this.fail(`a boolean is ${number}`) : { kind: 'bool', value: number === 1 };
      }
      case 'd':
        return { kind: 'number', value: bytes[little ? 'readDoubleLE' : 'readDoubleBE'](this.take(8)) };
      case 's':
      case 'o':
      case 'g':
        return this.text(type.code);
      case 'v': {
        const stated = this.value(typeOf('g'), depth) as Value & { kind: 'string' };
        const data = this.value(typeOf(stated.value), depth + 1);
        return {
          kind: 'record',
          fields: [
            ['type', stated],
            ['data', data],
          ],
        };
      }
      case 'a':
        return this.array(type, depth);
      case '(':
      case '{': {
        const items = type.members.map((member) => this.value(member, depth + 1));
        if (type.text === SECRET_STRUCT) items[2].secret = true;
        return { kind: 'list', items };
      }
      default:
        return { kind: 'number', value: this.integer(type.code) };
    }
  }

  private integer(code: string): number | bigint {
    const { width, signed } = INTEGERS[code];
    const [sign, order] = [signed ? 'Int' : 'UInt', this.little ? 'LE' : 'BE'] as const;
    const at = this.take(width);
    return width === 8
      ? narrowInteger(this.bytes[`readBig${sign}64${order}`](at))
      : this.bytes[`read${sign}${order}`](at, width);
  }

  private text(code: string): Value {
    const length = code === 'g' ? this.bytes[this.take(1)] : this.uint32();
    const start = this.take(length + 1);
    if (this.bytes.indexOf(0, start) !== start + length)
      this.fail('a string holds a zero byte, or does not end in one');
    const value = textValue(this.bytes, start, start + length);
    if (value.kind !== 'string') return this.fail('a string is not UTF-8');
    if (code === 'o' && !isObjectPath(value.value)) this.fail('an object path is not valid');
    if (code === 'g' ? typesOf(value.value) : value.value === BUS) value.fixed = true;
    if (code === 's' && isUniqueName(value.value)) return { ...value, issued: true, fixed: true };
    return value;
  }

  private array(type: Type, depth: number): Value {
    const [item] = type.members;
    const length = this.uint32();
    this.take(aligned(this.at, alignmentOf(item)) - this.at);
    const start = this.take(length);
    if (item.code === 'y') return { kind: 'bytes', value: this.bytes.subarray(start, this.at) };
    const outer = this.end;
    [this.at, this.end] = [start, this.at];
    const items: Value[] = [];
    while (this.at < this.end) items.push(this.value(item, depth + 1));
    this.end = outer;
    if (!isTextDictionary(type))
      return item.code === '{' ? { kind: 'list', items, unordered: true } : { kind: 'list', items };
    const entries = items as ListValue[];
    return {
      kind: 'record',
      fields: entries.map(({ items: [key, value] }): Field => [(key as Value & { kind: 'string' }).value, value]),
    };
  }
}
