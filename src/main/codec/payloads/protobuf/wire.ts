import { MAX_NESTING, MAX_VALUES, TOO_DEEP } from '../../../platform/limits.js';
import { TOO_MANY_VALUES } from '../../size-limit.js';
import type { Output } from '../output.js';
import { badByte } from '../payload-format.js';

/** The wire types. */
export const WIRE = { varint: 0, fixed64: 1, length: 2, group: 3, groupEnd: 4, fixed32: 5 } as const;

export const MAX_FIELD_NUMBER: number = 2 ** 29 - 1;

/** One field as it lies on the wire, from its tag at `start`. Its content runs from `from` to `to`. */
export interface WireField {
  number: number;
  wire: number;
  start: number;
  from: number;
  to: number;
  end: number;
  /** One of its varints is longer than it need be, so writing it afresh would give other bytes. */
  padded: boolean;
  /** A group's own fields. */
  fields?: WireField[];
}

/** Where the varint at `at` ends, or -1 if it does not. */
export function varintEnd(bytes: Buffer, at: number, end: number): number {
  for (let next = at; next < end && next < at + 10; next++) if (bytes[next] < 0x80) return next + 1;
  return -1;
}

/** The low 64 bits of a varint. */
export function varintOf(bytes: Buffer, from: number, to: number): bigint {
  let value = 0n;
  for (let at = to - 1; at >= from; at--) value = (value << 7n) | BigInt(bytes[at] & 0x7f);
  return BigInt.asUintN(64, value);
}

/** How many more values the message being decoded may have. Decoding never waits, so one count serves all. */
let room = Number.POSITIVE_INFINITY;

/** Decodes one message within `MAX_VALUES`. */
export function withinValueLimit<Result>(decode: () => Result): Result {
  room = MAX_VALUES;
  try {
    return decode();
  } finally {
    room = Number.POSITIVE_INFINITY;
  }
}

/** Counts one item of a packed list against that limit. */
export function countItem(at: number): void {
  if (--room < 0) throw badByte(TOO_MANY_VALUES, at);
}

/** Splits one level of a message. A fault is kept, not thrown, since guessing at nested messages meets many. */
class FieldSplitter {
  fault: [reason: string, at: number] | undefined;
  private padded: boolean = false;

  constructor(
    private readonly bytes: Buffer,
    private at: number,
    private readonly end: number,
  ) {}

  /** Reads to the end, or to the end of `group`. */
  fields(depth: number, group?: WireField): WireField[] {
    const fields: WireField[] = [];
    if (depth >= MAX_NESTING) this.fail(TOO_DEEP);
    while (this.at < this.end && !this.fault) {
      const start = this.at;
      if (--room < 0) this.fail(TOO_MANY_VALUES);
      this.padded = false;
      const tag = this.varint();
      const field: WireField = {
        number: Math.floor(tag / 8),
        wire: tag % 8,
        start,
        from: this.at,
        to: 0,
        end: 0,
        padded: false,
      };
      if (field.number < 1 || field.number > MAX_FIELD_NUMBER)
        this.fail(`no field can have the number ${field.number}`, start);
      if (field.wire === WIRE.groupEnd && field.number === group?.number) {
        group.to = start;
        group.padded ||= this.padded;
        return fields;
      }
      this.content(field, depth);
      field.end = this.at;
      fields.push(field);
    }
    if (group) this.fail(`group ${group.number} is never closed`, group.start);
    return fields;
  }

  private content(field: WireField, depth: number): void {
    const { wire, number, start } = field;
    if (wire === WIRE.group) {
      field.padded = this.padded;
      field.fields = this.fields(depth + 1, field);
      return;
    }
    let size = wire === WIRE.fixed64 ? 8 : wire === WIRE.fixed32 ? 4 : 0;
    if (wire === WIRE.varint) this.varint();
    else if (wire === WIRE.length) {
      size = this.varint();
      field.from = this.at;
    } else if (size === 0)
      this.fail(
        wire === WIRE.groupEnd ? `group ${number} ends without beginning` : `there is no wire type ${wire}`,
        start,
      );
    if (size > this.end - this.at)
      this.fail(`field ${number} needs ${size} bytes, and ${this.end - this.at} remain`, start);
    this.at += size;
    field.to = this.at;
    field.padded = this.padded;
  }

  /** Exact up to 2^53, which is past any tag or length. */
  private varint(): number {
    const [{ bytes, at }, to] = [this, varintEnd(this.bytes, this.at, this.end)];
    if (to < 0) this.fail('a varint is cut short or too long');
    else this.at = to;
    this.padded ||= (to - at > 1 && bytes[to - 1] === 0) || (to - at === 10 && bytes[to - 1] > 1);
    let value = 0;
    for (let next = to - 1; next >= at; next--) value = value * 128 + (bytes[next] & 0x7f);
    return value;
  }

  private fail(reason: string, at: number = this.at): void {
    this.fault ??= [reason, at];
  }
}

/** The fields of a message. Throws if the bytes are none. */
export function splitFields(bytes: Buffer, start: number, end: number): WireField[] {
  const splitter = new FieldSplitter(bytes, start, end);
  const fields = splitter.fields(0);
  if (splitter.fault) throw badByte(...splitter.fault);
  return fields;
}

/** The same, or nothing if the bytes are no message. */
export function fieldsIfAny(bytes: Buffer, start: number, end: number): WireField[] | undefined {
  const [splitter, before] = [new FieldSplitter(bytes, start, end), room];
  const fields = splitter.fields(0);
  if (!splitter.fault) return fields;
  room = before;
  return undefined;
}

/** Writes an integer of either sign. */
export function writeVarint(out: Output, value: number | bigint): void {
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest > 0x7fn; rest >>= 7n) out.byte(Number(rest & 0x7fn) | 0x80);
  out.byte(Number(rest));
}

export function writeTag(out: Output, number: number, wire: number): void {
  writeVarint(out, number * 8 + wire);
}

/** Writes a field that holds bytes, or a group. */
export function writeEnclosed(out: Output, number: number, content: Buffer, asGroup: boolean = false): void {
  writeTag(out, number, asGroup ? WIRE.group : WIRE.length);
  if (!asGroup) writeVarint(out, content.length);
  out.append(content);
  if (asGroup) writeTag(out, number, WIRE.groupEnd);
}
