import { firstNot } from '../../platform/bisect.js';

const BLOCK = 1024;

interface Block {
  readonly items: Uint32Array;
  length: number;
}

/** Message numbers in an order of the caller's. They lie in small blocks, so no change moves more than one block. */
export class OrderedSet {
  count: number = 0;
  private readonly blocks: Block[] = [];
  /** The position of each block's first item, as far as it is known. */
  private readonly starts: number[] = [];

  /** `compare` gives 0 only for a number and itself, and must not change for the numbers that are in the set. */
  constructor(private readonly compare: (a: number, b: number) => number = (a, b) => a - b) {}

  /** The number at a position, from 0 to `count` − 1. */
  at(position: number): number {
    const starts = this.knownStarts();
    const index = firstNot(starts.length, (each) => starts[each] <= position) - 1;
    return this.blocks[index].items[position - starts[index]];
  }

  /** The position that `n` has, or would have. */
  indexOf(n: number): number {
    const index = this.blockOf(n);
    return index < 0 ? 0 : this.knownStarts()[index] + this.placeIn(this.blocks[index], n);
  }

  has(n: number): boolean {
    const block = this.blocks[this.blockOf(n)];
    if (!block) return false;
    const place = this.placeIn(block, n);
    return place < block.length && block.items[place] === n;
  }

  add(n: number): void {
    if (this.blocks.length === 0) this.blocks.push({ items: new Uint32Array(BLOCK), length: 0 });
    const index = this.blockOf(n);
    let block = this.blocks[index];
    let place = this.placeIn(block, n);
    if (place < block.length && block.items[place] === n) return;
    if (block.length === BLOCK) {
      // Numbers that come in order leave full blocks behind them.
      const cut = place === BLOCK && index === this.blocks.length - 1 ? BLOCK : BLOCK / 2;
      const next = { items: new Uint32Array(BLOCK), length: BLOCK - cut };
      next.items.set(block.items.subarray(cut));
      block.length = cut;
      this.blocks.splice(index + 1, 0, next);
      if (place >= cut) [block, place] = [next, place - cut];
    }
    if (place < block.length) block.items.copyWithin(place + 1, place, block.length);
    block.items[place] = n;
    block.length++;
    this.count++;
    this.forgetStarts(index + 1);
  }

  delete(n: number): void {
    if (!this.has(n)) return;
    const index = this.blockOf(n);
    const block = this.blocks[index];
    const place = this.placeIn(block, n);
    block.items.copyWithin(place, place + 1, block.length--);
    if (block.length === 0) this.blocks.splice(index, 1);
    this.count--;
    this.forgetStarts(index);
  }

  /** The last block that does not begin after `n`, or else the first; −1 when there is none. */
  private blockOf(n: number): number {
    const { blocks, compare } = this;
    const last = blocks.length - 1;
    if (last <= 0 || compare(blocks[last].items[0], n) <= 0) return last;
    return Math.max(0, firstNot(last, (index) => compare(blocks[index].items[0], n) <= 0) - 1);
  }

  private placeIn({ items, length }: Block, n: number): number {
    const { compare } = this;
    if (length === 0 || compare(items[length - 1], n) < 0) return length;
    return firstNot(length, (place) => compare(items[place], n) < 0);
  }

  private forgetStarts(from: number): void {
    if (this.starts.length > from) this.starts.length = from;
  }

  private knownStarts(): number[] {
    const { blocks, starts } = this;
    for (let index = starts.length; index < blocks.length; index++)
      starts.push(index === 0 ? 0 : starts[index - 1] + blocks[index - 1].length);
    return starts;
  }
}
