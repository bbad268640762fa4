import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { counted } from '../../platform/units.js';
import { narrowInteger, textValue, type Value } from '../value/value.js';

/** Bytes that are not valid gob or VOM. */
export class DecodeError extends InspectorError {
  override name: string = 'DecodeError';
}

/** What one node of a value costs, in about the characters that it prints as. */
export const NODE_COST: number = 16;
const BASE_ALLOWANCE = 4 * 1024 * 1024;
const ALLOWANCE_PER_BYTE = 256;
const MAX_ALLOWANCE = 96 * 1024 * 1024;

const scratch = Buffer.alloc(8);

/** Reads the numbers and strings that gob and VOM spell alike, and keeps a value within its limits. */
export class WireReader {
  /** Fields that were left out cost no bytes, so a few bytes could otherwise stand for gigabytes of zeros. */
  private allowance: number;

  constructor(
    readonly bytes: Buffer,
    public at: number = 0,
    public end: number = bytes.length,
  ) {
    this.allowance = Math.min(MAX_ALLOWANCE, BASE_ALLOWANCE + ALLOWANCE_PER_BYTE * (end - at));
  }

  fail(problem: string, at: number = this.at): never {
    throw new DecodeError(`${problem}, at byte ${at}`);
  }

  /** Called when `count` more bytes are needed than there are. */
  protected short(count: number): never {
    return this.fail(`unexpected EOF: ${counted(count, 'more byte')} should follow`, this.end);
  }

  /** Passes over bytes, and returns where they began. */
  skip(count: number): number {
    const { at } = this;
    if (count > this.end - at) this.short(count - (this.end - at));
    this.at = at + count;
    return at;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  /** Passes over the next byte if it is this one. */
  take(byte: number): boolean {
    if (this.byte() === byte) return true;
    this.at--;
    return false;
  }

  uint(): number | bigint {
    const first = this.byte();
    if (first < 0x80) return first;
    const width = this.width(first);
    if (width <= 6) return this.bytes.readUIntBE(this.skip(width), width);
    return narrowInteger(this.widened(width).readBigUInt64BE());
  }

  int(): number | bigint {
    const folded = this.uint();
    if (typeof folded === 'number') return folded % 2 === 0 ? folded / 2 : -(folded + 1) / 2;
    return narrowInteger(folded & 1n ? ~(folded >> 1n) : folded >> 1n);
  }

  /** A double travels with its bytes reversed, as an unsigned number. */
  float(): number {
    const first = this.byte();
    if (first >= 0x80) return this.widened(this.width(first)).readDoubleLE();
    scratch.fill(0)[7] = first;
    return scratch.readDoubleLE();
  }

  /** A count of things that each take a byte or more. */
  count(end: number = this.end): number {
    const { at } = this;
    const count = this.uint();
    const left = end - this.at;
    if (count > left) this.fail(`unexpected EOF: a length of ${count} has ${counted(left, 'byte')} after it`, at);
    return Number(count);
  }

  /** A position among `size` things. */
  position(size: number, what: string): number {
    const { at } = this;
    const position = this.uint();
    if (position >= size) this.fail(`there is no ${what} ${position}: there are ${size}`, at);
    return Number(position);
  }

  /** A string that names something. */
  name(): string {
    return this.bytes.toString('utf8', this.skip(this.count()), this.at);
  }

  string(): Value {
    return textValue(this.bytes, this.skip(this.count()), this.at);
  }

  slice(count: number): Buffer {
    return this.bytes.subarray(this.skip(count), this.at);
  }

  spend(cost: number): void {
    this.allowance -= cost;
    if (this.allowance < 0) this.fail('the value is too large to unfold, with its zero fields filled in');
  }

  /** Checks that a list or record may begin at this depth. */
  descend(depth: number): void {
    if (depth >= MAX_NESTING) this.fail(TOO_DEEP);
  }

  private width(first: number): number {
    if (first < 0xf8) this.fail(`0x${first.toString(16)} does not begin a number`, this.at - 1);
    return 256 - first;
  }

  private widened(width: number): Buffer {
    this.bytes.copy(scratch.fill(0), 8 - width, this.skip(width), this.at);
    return scratch;
  }
}
