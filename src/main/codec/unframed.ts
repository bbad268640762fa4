import { Queue } from './queue.js';

interface Piece {
  bytes: Buffer | undefined;
  /** Where the read ends in `bytes`. */
  end: number;
  /** Where the unclaimed part lies in the capture file. */
  position: number;
  length: number;
}

/** How much of an unfinished message is kept to show if it never completes. */
const KEPT_BYTES = 1024 * 1024;

/** The reads of one direction that no message has claimed yet, and where they lie in the capture file. */
export class Unframed {
  length: number = 0;
  private readonly pieces: Queue<Piece> = new Queue();
  /** Most reads are claimed whole and at once. They all use this, and so allocate nothing. */
  private readonly only: Piece = { bytes: undefined, end: 0, position: 0, length: 0 };

  /** Takes the place of a read. Once the framer has claimed what it can of it, `keep` must be given its bytes. */
  add(position: number, length: number): void {
    const last = this.length > KEPT_BYTES ? this.pieces.peek(this.pieces.length - 1) : undefined;
    if (last && this.length - last.length > KEPT_BYTES) last.bytes = undefined;
    const piece = this.length === 0 ? this.only : { bytes: undefined, end: 0, position, length };
    piece.position = position;
    piece.length = length;
    this.pieces.push(piece);
    this.length += length;
  }

  /** Takes the bytes of the last read, which ends at `end` in them. */
  keep(bytes: Buffer, end: number): void {
    if (this.length === 0) return;
    const last = this.pieces.peek(this.pieces.length - 1) as Piece;
    last.bytes = bytes;
    last.end = end;
  }

  /**
   * Claims the next `size` bytes. Returns where the first `kept` of them lie: one position when that is all of them
   * in one run, otherwise alternating positions and lengths.
   */
  claim(size: number, kept: number): number | number[] {
    const first = this.pieces.peek();
    if (first && size <= first.length && kept === size) {
      const { position } = first;
      this.advance(first, size);
      return position;
    }
    const runs: number[] = [];
    for (let done = 0, piece = first; piece && done < size; piece = this.pieces.peek()) {
      const count = Math.min(piece.length, size - done);
      if (done < kept) runs.push(piece.position, Math.min(count, kept - done));
      this.advance(piece, count);
      done += count;
    }
    return runs;
  }

  /** The unclaimed bytes, read by read. Undefined when there are so many that some were let go. */
  reads(): Buffer[] | undefined {
    const reads = this.kept();
    return reads.length === this.pieces.length ? reads : undefined;
  }

  /** The first of the unclaimed bytes. */
  head(): Buffer {
    return Buffer.concat(this.kept());
  }

  private kept(): Buffer[] {
    const parts: Buffer[] = [];
    for (let piece = this.pieces.peek(); piece?.bytes; piece = this.pieces.peek(parts.length)) {
      parts.push(piece.bytes.subarray(piece.end - piece.length, piece.end));
    }
    return parts;
  }

  private advance(piece: Piece, count: number): void {
    piece.position += count;
    piece.length -= count;
    this.length -= count;
    if (piece.length > 0) return;
    piece.bytes = undefined;
    this.pieces.shift();
  }
}
