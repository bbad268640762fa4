import { MAX_NESTING, MAX_VALUES, TOO_DEEP } from '../../platform/limits.js';
import { TOO_MANY_VALUES } from '../size-limit.js';
import type { Value } from '../value/value.js';
import { mapOf, markOf } from './marks.js';
import { badByte } from './payload-format.js';

/** What reading MessagePack and CBOR have in common: items that begin with their type and nest. */
export abstract class ItemReader {
  /** The deepest level that the item being read has reached. */
  private deepest: number = 0;
  private count: number = 0;

  constructor(
    protected readonly bytes: Buffer,
    protected at: number,
    protected readonly end: number,
  ) {}

  whole(): Value {
    const value = this.item(0);
    if (this.at < this.end) throw badByte('more follows the value', this.at);
    return value;
  }

  /** Reads the rest of an item, and gives it its type. */
  protected abstract read(first: number, depth: number): Value;

  protected item(depth: number): Value {
    if (++this.count > MAX_VALUES) throw badByte(TOO_MANY_VALUES, this.at);
    const start = this.take(1);
    const value = this.read(this.bytes[start], depth);
    if (value.kind === 'record') this.reach(depth + 1, start);
    value.start = start;
    value.end = this.at;
    return value;
  }

  /** Steps over bytes, and returns where they begin. */
  protected take(count: number): number {
    const left = this.end - this.at;
    if (count > left)
      throw badByte(`the value is cut short: it needs ${count} more, and ${left} bytes remain`, this.at);
    this.at += count;
    return this.at - count;
  }

  protected unsigned(width: number): number | bigint {
    const at = this.take(width);
    return width === 8 ? this.bytes.readBigUInt64BE(at) : this.bytes.readUIntBE(at, width);
  }

  /** The items of a container: `count` of them, or as many as come before `ends` holds. */
  protected members(count: number | (() => boolean), depth: number): Value[] {
    this.reach(depth + 1, this.at);
    if (typeof count === 'number' && count > this.end - this.at)
      throw badByte(`${count} items cannot fit the ${this.end - this.at} bytes that remain`, this.at);
    const items: Value[] = [];
    while (typeof count === 'number' ? items.length < count : !count()) items.push(this.item(depth + 1));
    return items;
  }

  protected map(count: number | (() => boolean), depth: number): Value {
    const [outer, start] = [this.deepest, this.at];
    this.deepest = 0;
    const members = this.members(typeof count === 'number' ? count * 2 : count, depth);
    if (members.length % 2 === 1) throw badByte('a map ends after a key', this.at - 1);
    const map = mapOf(members);
    // As pairs, its members lie two levels deeper.
    if (markOf(map)) this.reach(this.deepest + 2, start);
    this.deepest = Math.max(outer, this.deepest);
    return map;
  }

  private reach(depth: number, at: number): void {
    if (depth > MAX_NESTING) throw badByte(TOO_DEEP, at);
    if (depth > this.deepest) this.deepest = depth;
  }
}

/** A new node with its wire type. */
export function typed(value: Value, type: string): Value {
  value.type = type;
  return value;
}
