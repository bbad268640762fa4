import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { type Field, sameValue, type Value } from '../value/value.js';
import { isFloat, type Mark, markOf } from './marks.js';
import { Output } from './output.js';
import { badValue, type Original } from './payload-format.js';

/** Whether a value is the very one that was read: 1 is not 1.0 here, nor 0.0 -0.0. */
function sameLeaf(value: Value, old: Value): boolean {
  if (value.kind !== 'number' || old.kind !== 'number') return sameValue(value, old);
  return Object.is(value.value, old.value) && (isFloat(old) || !isFloat(value));
}

/** For each item, the old one whose form it takes. Where items came or went, only an equal one lends its form. */
function partners(items: Value[], old: Value[] = []): (Value | undefined)[] {
  if (items.length === old.length) return old;
  const shift = old.length - items.length;
  return items.map((item, at) => [old[at], old[at + shift]].find((one) => one && sameValue(item, one)));
}

/** What writing MessagePack and CBOR have in common. `was` is the first byte of the item that one replaces. */
export abstract class ItemWriter {
  protected readonly out: Output = new Output();
  protected readonly path: (string | number)[] = [];

  constructor(private readonly original: Original | undefined) {}

  whole(value: Value): Buffer {
    this.item(value, this.original?.value);
    return this.out.bytes;
  }

  protected abstract constant(value: boolean | null): void;
  protected abstract integer(value: bigint, was?: number): void;
  protected abstract float(value: number, was?: number): void;
  protected abstract string(bytes: Buffer, isText: boolean, was?: number): void;
  /** Writes a container's head, and returns the byte that must follow its members, if one must. */
  protected abstract open(isMap: boolean, count: number, was?: number): number | undefined;
  /** Writes a mark of this format's own. */
  protected abstract ownMark(mark: Mark, old: Mark | undefined, was?: number): void;

  protected fail(reason: string): never {
    throw badValue(this.path, reason);
  }

  /** A mark's member as an integer in a range. */
  protected integerIn({ name, first }: Mark, min: bigint, max: bigint): bigint {
    if (first.kind === 'number' && !isFloat(first) && first.value >= min && first.value <= max)
      return BigInt(first.value);
    return this.fail(`${name} takes a whole number from ${min} to ${max}`);
  }

  protected child(step: string | number, value: Value, old: Value | undefined): void {
    if (this.path.push(step) > MAX_NESTING) throw badValue([], TOO_DEEP);
    this.item(value, old);
    this.path.pop();
  }

  private copy(start: number | undefined, end: number | undefined): void {
    this.out.append((this.original as Original).bytes.subarray(start, end));
  }

  private item(value: Value, old: Value | undefined): void {
    const was = old?.start === undefined ? undefined : this.original?.bytes[old.start];
    const mark = markOf(value);
    const nests = value.kind === 'list' || (value.kind === 'record' && (!mark || /^\$(?:map|tag)$/.test(mark.name)));
    if (old && was !== undefined && (value === old || (!nests && sameLeaf(value, old)))) this.copy(old.start, old.end);
    else if (mark) this.mark(mark, markOf(old), was);
    else if (value.kind === 'list') {
      const olds = partners(value.items, old?.kind === 'list' ? old.items : undefined);
      const ending = this.open(false, value.items.length, was);
      for (const [index, item] of value.items.entries()) this.child(index, item, olds[index]);
      if (ending !== undefined) this.out.byte(ending);
    } else if (value.kind === 'record') this.record(value.fields, old, was);
    else if (value.kind === 'number') {
      const wasFloat = old?.type?.startsWith('float') && typeof value.value === 'number';
      if (isFloat(value) || wasFloat) this.float(Number(value.value), was);
      else this.integer(BigInt(value.value), was);
    } else if (value.kind === 'string') this.string(Buffer.from(value.value), true, was);
    else if (value.kind === 'bytes') this.string(value.value, false, was);
    else this.constant(value.kind === 'bool' ? value.value : null);
  }

  private record(fields: Field[], old: Value | undefined, was: number | undefined): void {
    const olds = old?.kind === 'record' && was !== undefined && !markOf(old) ? old.fields : [];
    let places: Map<string, number> | undefined;
    const ending = this.open(true, fields.length, was);
    for (const [index, [name, field]] of fields.entries()) {
      if (olds[index]?.[0] !== name) places ??= new Map(olds.map(([each], at) => [each, at]));
      const at = olds[index]?.[0] === name ? index : places?.get(name);
      // A key has no node of its own: it lies between the value before it and its own.
      if (at === undefined) this.string(Buffer.from(name), true);
      else
        this.copy(
          at === 0 ? Number(old?.start) + this.headSize(was as number) : olds[at - 1][1].end,
          olds[at][1].start,
        );
      this.child(name, field, at === undefined ? undefined : olds[at][1]);
    }
    if (ending !== undefined) this.out.byte(ending);
  }

  /** The size of a map's head. */
  protected abstract headSize(first: number): number;

  private mark(mark: Mark, old: Mark | undefined, was: number | undefined): void {
    const { name, first } = mark;
    if (name === '$map') this.pairs(first, old?.name === name ? old.first : undefined, was);
    else if (name === '$str') {
      if (first.kind !== 'bytes') this.fail('$str takes bytes, such as {"$hex":"ff"}');
      this.string(first.value, true, was);
    } else if (name === '$float') {
      if (first.kind !== 'string' || !/^(?:NaN|-?Infinity)$/.test(first.value))
        this.fail('$float takes "NaN", "Infinity" or "-Infinity"');
      this.float(Number(first.value), was);
    } else this.ownMark(mark, old?.name === name ? old : undefined, was);
  }

  private pairs(pairs: Value, old: Value | undefined, was: number | undefined): void {
    if (pairs.kind !== 'list') this.fail('$map takes a list of pairs, such as [[1,"one"]]');
    const olds = partners(pairs.items, old?.kind === 'list' ? old.items : undefined);
    const ending = this.open(true, pairs.items.length, was);
    for (const [index, pair] of pairs.items.entries()) {
      this.path.push('$map', index);
      if (pair.kind !== 'list' || pair.items.length !== 2) this.fail('a pair is a list of a key and a value');
      const before = olds[index];
      for (const side of [0, 1])
        this.child(side, pair.items[side], before?.kind === 'list' ? before.items[side] : undefined);
      this.path.length -= 2;
    }
    if (ending !== undefined) this.out.byte(ending);
  }
}
