/** How many bytes were whole units, and how many the next unit is known to need. */
export interface Progress {
  used: number;
  needed: number;
}

/** Hands a file's chunks to a reader of whole units, such as packets. Only a unit that spans chunks is copied. */
export class Gatherer {
  /** Bytes after the last whole unit. */
  pendingBytes: number = 0;
  private pending: Buffer[] = [];

  constructor(private needed: number) {}

  push(chunk: Buffer, cut: (bytes: Buffer) => Progress): void {
    for (let rest = chunk; rest.length > 0; ) {
      const piece = this.pendingBytes === 0 ? rest : rest.subarray(0, this.needed - this.pendingBytes);
      rest = rest.subarray(piece.length);
      this.pending.push(piece);
      this.pendingBytes += piece.length;
      if (this.pendingBytes < this.needed) return;
      const bytes = this.pending.length === 1 ? piece : Buffer.concat(this.pending);
      const { used, needed } = cut(bytes);
      this.needed = needed;
      this.pending = used < bytes.length ? [bytes.subarray(used)] : [];
      this.pendingBytes = bytes.length - used;
    }
  }
}
