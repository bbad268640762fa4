import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import type { Value } from '../value/value.js';
import { ItemEndFinder } from './item-end-finder.js';
import { ItemReader, typed } from './item-reader.js';
import { ItemWriter } from './item-writer.js';
import { floatValue, integerValue, type Mark, marked, stringOf } from './marks.js';
import { badByte, type PayloadFormat } from './payload-format.js';

// RFC 8949: an item's first byte has its major type in the top three bits, and says in the rest how its number is written.
const [UNSIGNED, NEGATIVE, BYTES, TEXT, ARRAY, MAP, TAG, SIMPLE] = [0, 1, 2, 3, 4, 5, 6, 7];
const MAJOR_NAMES = ['unsigned', 'negative', 'bytes', 'text', 'array', 'map', 'tag', 'simple'];
const INDEFINITE = 31;
const BREAK = 0xff;
const [FLOAT16, FLOAT32, FLOAT64] = [0xf9, 0xfa, 0xfb];

/** How many bytes of number follow a first byte. */
function widthOf(first: number): number {
  const info = first & 31;
  return info >= 24 && info <= 27 ? 1 << (info - 24) : 0;
}

/** Why no item can begin with this byte, if none can. */
function objectionTo(first: number): string | undefined {
  const [major, info] = [first >> 5, first & 31];
  if (info < 28 || (info === INDEFINITE && major >= BYTES && major <= MAP)) return undefined;
  return first === BREAK ? 'a break stands where an item should' : `0x${first.toString(16)} begins no CBOR item`;
}

function fromHalf(half: number): number {
  const [exponent, fraction] = [(half >> 10) & 31, half & 1023];
  const special = fraction === 0 ? Number.POSITIVE_INFINITY : Number.NaN;
  const size =
    exponent === 31 ? special : exponent === 0 ? fraction * 2 ** -24 : (fraction + 1024) * 2 ** (exponent - 25);
  return half & 0x8000 ? -size : size;
}

/** The half float that is exactly this number, if one is. */
function toHalf(value: number): number | undefined {
  if (Number.isNaN(value)) return 0x7e00;
  const size = Math.abs(value);
  const exponent = Math.max(-14, Math.floor(Math.log2(size)));
  const bits = Number.isFinite(size) ? (exponent + 14) * 1024 + size * 2 ** (10 - exponent) : 0x7c00;
  const half = bits | (value < 0 || Object.is(value, -0) ? 0x8000 : 0);
  return Object.is(fromHalf(half), value) ? half : undefined;
}

class CborReader extends ItemReader {
  protected read(first: number, depth: number): Value {
    const objection = objectionTo(first);
    if (objection) throw badByte(objection, this.at - 1);
    if (first >> 5 === SIMPLE) return this.simple(first);
    const name = MAJOR_NAMES[first >> 5];
    if ((first & 31) === INDEFINITE) return typed(this.indefinite(first >> 5, depth), `${name} (indefinite)`);
    return typed(this.definite(first, depth), name);
  }

  private numberOf(first: number): number | bigint {
    const width = widthOf(first);
    return width === 0 ? first & 31 : this.unsigned(width);
  }

  private definite(first: number, depth: number): Value {
    const start = this.at - 1;
    const number = this.numberOf(first);
    const size = Number(number);
    switch (first >> 5) {
      case UNSIGNED:
        return integerValue(number);
      case NEGATIVE:
        return integerValue(typeof number === 'bigint' ? -1n - number : -1 - number);
      case BYTES:
        return { kind: 'bytes', value: this.bytes.subarray(this.take(size), this.at) };
      case TEXT:
        return stringOf(this.bytes, this.take(size), this.at);
      case ARRAY:
        return { kind: 'list', items: this.members(size, depth) };
      case MAP:
        return this.map(size, depth);
      default:
        return marked('$tag', { ...integerValue(number), fixed: true, start, end: this.at }, this.members(1, depth)[0]);
    }
  }

  private indefinite(major: number, depth: number): Value {
    const ends = (): boolean => {
      if (this.bytes[this.take(1)] === BREAK) return true;
      this.at--;
      return false;
    };
    if (major === ARRAY) return { kind: 'list', items: this.members(ends, depth) };
    if (major === MAP) return this.map(ends, depth);
    const chunks: Buffer[] = [];
    while (!ends()) {
      const first = this.bytes[this.take(1)];
      if (first >> 5 !== major || (first & 31) > 27)
        throw badByte('a part of a string is of another type', this.at - 1);
      chunks.push(this.bytes.subarray(this.take(Number(this.numberOf(first))), this.at));
    }
    return major === TEXT ? stringOf(Buffer.concat(chunks)) : { kind: 'bytes', value: Buffer.concat(chunks) };
  }

  private simple(first: number): Value {
    if (first === FLOAT16) return typed(floatValue(fromHalf(Number(this.unsigned(2)))), 'float16');
    if (first === FLOAT32) return typed(floatValue(this.bytes.readFloatBE(this.take(4))), 'float32');
    if (first === FLOAT64) return typed(floatValue(this.bytes.readDoubleBE(this.take(8))), 'float64');
    const value = Number(this.numberOf(first));
    if (widthOf(first) > 0 && value < 32) throw badByte(`the simple value ${value} cannot take two bytes`, this.at - 2);
    if (value === 20 || value === 21) return { kind: 'bool', value: value === 21, type: 'bool' };
    if (value === 22) return { kind: 'null', type: 'null' };
    return typed(marked('$simple', { kind: 'number', value, fixed: true }), value === 23 ? 'undefined' : 'simple');
  }
}

class CborWriter extends ItemWriter {
  protected constant(value: boolean | null): void {
    this.out.byte(value === null ? 0xf6 : value ? 0xf5 : 0xf4);
  }

  protected integer(value: bigint, was?: number): void {
    if (value >= 2n ** 64n || value < -(2n ** 64n))
      this.fail(`${value} does not fit in 64 bits; write a big number as {"$tag":2,"$value":{"$hex":"…"}}`);
    this.head(value < 0 ? NEGATIVE : UNSIGNED, value < 0 ? -1n - value : value, was);
  }

  protected float(value: number, was?: number): void {
    const half = was === FLOAT16 ? toHalf(value) : undefined;
    const single = was === FLOAT32 && Number.isFinite(Math.fround(value)) === Number.isFinite(value);
    this.out.byte(half !== undefined ? FLOAT16 : single ? FLOAT32 : FLOAT64);
    if (half !== undefined) this.out.bigEndian(half, 2);
    else if (single) this.out.reserve(4).writeFloatBE(value);
    else this.out.reserve(8).writeDoubleBE(value);
  }

  protected string(bytes: Buffer, isText: boolean, was?: number): void {
    const major = isText ? TEXT : BYTES;
    const indefinite = was === ((major << 5) | INDEFINITE);
    if (indefinite) this.out.byte(was);
    this.head(major, bytes.length, was);
    this.out.append(bytes);
    if (indefinite) this.out.byte(BREAK);
  }

  protected open(isMap: boolean, count: number, was?: number): number | undefined {
    const major = isMap ? MAP : ARRAY;
    const indefinite = was === ((major << 5) | INDEFINITE);
    if (indefinite) this.out.byte(was);
    else this.head(major, count, was);
    return indefinite ? BREAK : undefined;
  }

  protected headSize(first: number): number {
    return 1 + widthOf(first);
  }

  protected ownMark(mark: Mark, old: Mark | undefined, was?: number): void {
    if (mark.name === '$tag') {
      this.head(TAG, this.integerIn(mark, 0n, 2n ** 64n - 1n), was);
      this.child('$value', mark.second as Value, old?.second);
    } else if (mark.name === '$simple') {
      const value = this.integerIn(mark, 0n, 255n);
      if (value >= 24 && value < 32) this.fail('CBOR has no simple values from 24 to 31');
      this.head(SIMPLE, value);
    } else this.fail(`CBOR has no ${mark.name}`);
  }

  /** Writes a number as wide as the one that was there, or as it needs. */
  private head(major: number, value: number | bigint, was?: number): void {
    const needed = value < 24 ? 0 : ([1, 2, 4].find((bytes) => value < 2 ** (bytes * 8)) ?? 8);
    const width = Math.max(needed, was !== undefined && was >> 5 === major ? widthOf(was) : 0);
    this.out.byte((major << 5) | (width === 0 ? Number(value) : 24 + Math.log2(width)));
    this.out.bigEndian(value, width);
  }
}

class CborEndFinder extends ItemEndFinder {
  /** For each open item of indefinite length, how many items are due after it. */
  private suspended: number[] = [];

  protected begin(first: number): number {
    if (first === BREAK && this.items === 0) {
      this.items = this.suspended.pop() as number;
      return 0;
    }
    const objection = objectionTo(first);
    if (objection) throw new InspectorError(objection);
    // Directly within an item of indefinite length, none is due.
    if (this.items > 0) this.items--;
    return widthOf(first);
  }

  protected sized(first: number, read: number): void {
    const [major, info] = [first >> 5, first & 31];
    const size = info < 24 ? info : read;
    if (first === BREAK) return;
    if (info === INDEFINITE) {
      if (this.suspended.push(this.items) > MAX_NESTING) throw new InspectorError(TOO_DEEP);
      this.items = 0;
    } else if (major === BYTES || major === TEXT) this.skip = size;
    else if (major === ARRAY || major === MAP) this.items += major === MAP ? size * 2 : size;
    else if (major === TAG) this.items++;
  }

  protected override isWhole(): boolean {
    return this.items === 0 && this.suspended.length === 0;
  }

  protected override reset(): void {
    super.reset();
    this.suspended = [];
  }
}

/** CBOR. */
export const cborFormat: PayloadFormat = {
  name: 'cbor',
  decode: (bytes, start = 0, end = bytes.length) => new CborReader(bytes, start, end).whole(),
  encode: (value, original) => new CborWriter(original).whole(value),
  endFinder: () => new CborEndFinder(),
};
