import { firstNot } from '../platform/bisect.js';
import { type Anchor, type Anchored, anchorOf, lengthOf, type Span, spanOf } from './anchor.js';

interface Sought extends Span {
  anchor: Anchor;
  /** The most of its bytes that one message has held so far. */
  held: number;
}

/** The anchors of one direction in the order of their offsets, and the size of the largest. */
interface Direction {
  sought: Sought[];
  largest: number;
}

const keyOf = ({ conn, from }: Pick<Span, 'conn' | 'from'>): number => (from === 'client' ? conn : -conn);

/** Finds for each anchor the message that holds most of its bytes, also in a capture that is still growing. */
export class AnchorFinder {
  /** Changes whenever an anchor gets a message, or a better one. */
  revision: number = 0;
  private readonly found: Map<Anchor, number> = new Map();
  private readonly pending: Map<Anchor, Sought> = new Map();
  private directions: Map<number, Direction> | undefined;
  private scanned: number = 0;

  constructor(private readonly capture: Anchored) {}

  /** `likely` is the number that the message had when it was anchored. While that holds, nothing is searched. */
  seek(anchor: Anchor, likely?: number): void {
    const span = spanOf(anchor);
    const { index, outline } = this.capture;
    if (!span || span.cutAt !== outline.cutAt || this.found.has(anchor) || this.pending.has(anchor)) return;
    if (likely !== undefined && likely <= index.count && anchorOf(this.capture, likely) === anchor) {
      this.place(anchor, likely);
      return;
    }
    this.pending.set(anchor, { ...span, anchor, held: 0 });
    this.directions = undefined;
    this.scanned = 0;
  }

  /** The message of an anchor that was sought. Undefined if none holds any of its bytes. */
  numberOf(anchor: Anchor): number | undefined {
    this.catchUp();
    return this.found.get(anchor);
  }

  /** Looks at the messages that have been indexed since the last time. */
  catchUp(): void {
    while (this.pending.size > 0 && this.scanned < this.capture.index.count) this.see(++this.scanned);
  }

  private see(n: number): void {
    const { index } = this.capture;
    const message = index.message(n);
    this.directions ??= this.sorted();
    const direction = this.directions.get(keyOf(message));
    if (!direction) return;
    const { sought, largest } = direction;
    const [start, size] = [index.offsetOf(n), lengthOf(message)];
    const first = firstNot(sought.length, (at) => sought[at].offset < start - largest);
    for (let at = first; at < sought.length && sought[at].offset <= start + size; at++) {
      const one = sought[at];
      const held = Math.min(start + size, one.offset + one.size) - Math.max(start, one.offset);
      const exact = one.offset === start && one.size === size && anchorOf(this.capture, n) === one.anchor;
      if (!exact && held <= one.held) continue;
      one.held = held;
      this.place(one.anchor, n);
      if (exact) this.pending.delete(one.anchor);
    }
  }

  private place(anchor: Anchor, n: number): void {
    this.found.set(anchor, n);
    this.revision++;
  }

  private sorted(): Map<number, Direction> {
    const directions = new Map<number, Direction>();
    for (const one of [...this.pending.values()].sort((a, b) => a.offset - b.offset)) {
      const direction = directions.get(keyOf(one)) ?? { sought: [], largest: 0 };
      direction.sought.push(one);
      direction.largest = Math.max(direction.largest, one.size);
      directions.set(keyOf(one), direction);
    }
    return directions;
  }
}
