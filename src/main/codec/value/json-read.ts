import { isUtf8 } from 'node:buffer';
import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, MAX_VALUES, TOO_DEEP } from '../../platform/limits.js';
import { lookalikeAdvice } from '../../platform/lookalikes.js';
import { TOO_MANY_VALUES } from '../size-limit.js';
import { shortText } from './short-text.js';
import { type Field, type NumberValue, narrowInteger, type Value } from './value.js';

/** JSON that cannot be read. `offset` is the byte at fault. */
export class JsonError extends InspectorError {
  override name: string = 'JsonError';

  constructor(
    readonly reason: string,
    readonly offset: number,
  ) {
    super(`${reason} at byte ${offset}`);
  }
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const NUMBER = /^-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
// Past this many digits a bigint takes too long to build; the literal still keeps every digit.
const MAX_BIGINT_DIGITS = 400;

/** A number from its JSON spelling, keeping that spelling wherever it would otherwise be lost. */
export function numberFromLiteral(literal: string): NumberValue | undefined {
  const match = NUMBER.exec(literal);
  if (!match) return undefined;
  const value = Number(literal);
  const whole = match[1] === undefined && match[2] === undefined;
  if (whole && !Number.isSafeInteger(value) && literal.length <= MAX_BIGINT_DIGITS) {
    return { kind: 'number', value: narrowInteger(BigInt(literal)), literal };
  }
  return String(value) === literal ? { kind: 'number', value } : { kind: 'number', value, literal };
}

function isNumberByte(byte: number): boolean {
  return (byte >= 0x30 && byte <= 0x39) || byte === 0x2d || byte === 0x2b || byte === 0x2e || (byte | 0x20) === 0x65;
}

class JsonReader {
  constructor(
    private readonly bytes: Buffer,
    private at: number,
    private readonly end: number,
    /** How many more members of lists and objects may be read. */
    private room: number,
  ) {}

  whole(): Value {
    const value = this.value(0);
    if (this.peek() !== -1) this.fail('the end of the text');
    return value;
  }

  /** The next byte that is not white space, or -1. */
  private peek(): number {
    for (; this.at < this.end; this.at++) {
      const byte = this.bytes[this.at];
      if (byte !== 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09) return byte;
    }
    return -1;
  }

  private take(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  private fail(wanted: string): never {
    const byte = this.peek();
    const shown = byte > 0x20 && byte < 0x7f ? `'${String.fromCharCode(byte)}'` : `byte 0x${byte.toString(16)}`;
    throw new JsonError(`expected ${wanted} but found ${byte === -1 ? 'the end of the text' : shown}`, this.at);
  }

  private value(depth: number): Value {
    const byte = this.peek();
    const start = this.at;
    // The commonest kinds are made with their range, as adding it to an object afterwards is slow.
    if (byte === QUOTE) {
      const value = this.string();
      const end = this.at;
      return typeof value === 'string' ? { kind: 'string', value, start, end } : { kind: 'bytes', value, start, end };
    }
    if (byte === 0x7b || byte === 0x5b) {
      if (depth >= MAX_NESTING) throw new JsonError(TOO_DEEP, this.at);
      this.at++;
      if (byte === 0x7b) return { kind: 'record', fields: this.fields(depth + 1), start, end: this.at };
      return { kind: 'list', items: this.items(depth + 1), start, end: this.at };
    }
    const count = this.count();
    if (count >= 0) return { kind: 'number', value: count, start, end: this.at };
    const value = this.other(byte);
    value.start = start;
    value.end = this.at;
    return value;
  }

  /** Reads a whole number of up to nine digits. Gives -1, and reads nothing, if anything else comes next. */
  private count(): number {
    const { bytes, at: start, end } = this;
    let count = 0;
    let at = start;
    for (; at < end && at < start + 9 && bytes[at] >= 0x30 && bytes[at] <= 0x39; at++)
      count = count * 10 + bytes[at] - 0x30;
    if (at === start || (at < end && isNumberByte(bytes[at])) || (bytes[start] === 0x30 && at > start + 1)) return -1;
    this.at = at;
    return count;
  }

  private other(byte: number): Value {
    if (byte === 0x2d || (byte >= 0x30 && byte <= 0x39)) return this.number();
    if (this.word('true')) return { kind: 'bool', value: true };
    if (this.word('false')) return { kind: 'bool', value: false };
    if (this.word('null')) return { kind: 'null' };
    return this.fail('a value');
  }

  private word(word: string): boolean {
    if (this.at + word.length > this.end) return false;
    for (let index = 0; index < word.length; index++) {
      if (this.bytes[this.at + index] !== word.charCodeAt(index)) return false;
    }
    this.at += word.length;
    return true;
  }

  private member(depth: number): Value {
    if (--this.room < 0) throw new InspectorError(TOO_MANY_VALUES);
    return this.value(depth);
  }

  private fields(depth: number): Field[] {
    const fields: Field[] = [];
    if (this.take(0x7d)) return fields;
    do {
      if (this.peek() !== QUOTE) this.fail('a name in double quotes');
      const name = this.string().toString();
      if (!this.take(0x3a)) this.fail("':'");
      fields.push([name, this.member(depth)]);
    } while (this.take(0x2c));
    if (!this.take(0x7d)) this.fail("',' or '}'");
    return fields;
  }

  private items(depth: number): Value[] {
    const items: Value[] = [];
    if (this.take(0x5d)) return items;
    do items.push(this.member(depth));
    while (this.take(0x2c));
    if (!this.take(0x5d)) this.fail("',' or ']'");
    return items;
  }

  private number(): Value {
    const start = this.at;
    while (this.at < this.end && isNumberByte(this.bytes[this.at])) this.at++;
    const number = numberFromLiteral(this.bytes.toString('latin1', start, this.at));
    if (!number) throw new JsonError('a number is misspelled', start);
    return number;
  }

  /** A string that is not UTF-8 is given as bytes. */
  private string(): string | Buffer {
    const { bytes, end } = this;
    const open = this.at;
    let escaped = false;
    let high = 0;
    let at = open + 1;
    for (; at < end && bytes[at] !== QUOTE; at++) {
      const byte = bytes[at];
      high |= byte;
      if (byte < 0x20) throw new JsonError('a string holds a control character that is not escaped', at);
      if (byte === BACKSLASH) {
        escaped = true;
        at++;
      }
    }
    if (at >= end) throw new JsonError('a string is never closed', open);
    this.at = at + 1;
    if (high >= 0x80 && !isUtf8(bytes.subarray(open, at))) return this.damaged(open, at);
    const text = shortText(bytes, open + 1, at);
    return escaped ? unescaped(text, open) : text;
  }

  /** The bytes of a string that is not UTF-8, with its escapes resolved. */
  private damaged(open: number, close: number): Buffer {
    const raw = this.bytes.toString('latin1', open + 1, close);
    const resolve = (run: string): string => Buffer.from(unescaped(run, open)).toString('latin1');
    return Buffer.from(raw.replace(/\\ud[89ab]..\\ud[c-f]..|\\u.{4}|\\./gi, resolve), 'latin1');
  }
}

function unescaped(text: string, offset: number): string {
  try {
    return JSON.parse(`"${text}"`) as string;
  } catch {
    throw new JsonError('a string holds an invalid escape', offset);
  }
}

/** Reads one JSON value without loss. Every node carries its range in `bytes`. Throws a `JsonError`. */
export function readJson(bytes: Buffer, start: number = 0, end: number = bytes.length): Value {
  return new JsonReader(bytes, start, end, end - start + 1).whole();
}

/** The same within `MAX_VALUES`, for a payload that a few compressed bytes may have made. */
export function readLimitedJson(bytes: Buffer, start: number = 0, end: number = bytes.length): Value {
  return new JsonReader(bytes, start, end, MAX_VALUES).whole();
}

/** The line and column, both from 1, of a byte of a text. */
function placeOf(bytes: Buffer, offset: number): { line: number; column: number } {
  const lines = bytes.toString('utf8', 0, offset).split('\n');
  return { line: lines.length, column: lines[lines.length - 1].length + 1 };
}

/** A mistake in JSON that a person typed: its line and column, its reason, and any pasted character that may be the cause. */
export function describeMistake(bytes: Buffer, { offset, reason }: JsonError): string {
  const { line, column } = placeOf(bytes, offset);
  const advice = lookalikeAdvice(bytes.toString(), bytes.toString('utf8', 0, offset).length);
  return `line ${line}, column ${column}: ${reason}${advice}`;
}
