/** Cuts a stream of frames whose fixed header holds a 16-bit little-endian payload length in its last two bytes. */
export class SizedSplitter {
  /** The frame being gathered across reads: first just its header, then all of it. */
  private partial: Buffer | undefined;
  private filled: number = 0;

  constructor(private readonly headerSize: number) {}

  /**
   * Calls `found` with the range of each frame that `bytes`, from `start` up to `length`, completes. Whole frames are
   * not copied, and nothing refers to `bytes` after the call.
   */
  push(
    bytes: Buffer,
    found: (bytes: Buffer, start: number, end: number) => void,
    length: number = bytes.length,
    start: number = 0,
  ): void {
    const { headerSize } = this;
    let at = start;
    while (at < length) {
      if (!this.partial && length - at >= headerSize) {
        const end = at + this.frameSize(bytes, at);
        if (end <= length) {
          found(bytes, at, end);
          at = end;
          continue;
        }
      }
      this.partial ??= Buffer.allocUnsafe(headerSize);
      const copied = bytes.copy(this.partial, this.filled, at, length);
      this.filled += copied;
      at += copied;
      if (this.filled < this.partial.length) return;
      const frame = this.partial;
      const size = this.frameSize(frame, 0);
      if (size > frame.length) {
        this.partial = Buffer.allocUnsafe(size);
        frame.copy(this.partial);
      } else {
        this.partial = undefined;
        this.filled = 0;
        found(frame, 0, size);
      }
    }
  }

  /** As `Framer.gap`: the next boundary is known only if the loss ends inside a frame whose header arrived. */
  gap(missing: number | undefined): number | 'lost' {
    const remaining = this.partial && this.filled >= this.headerSize ? this.partial.length - this.filled : 0;
    this.partial = undefined;
    this.filled = 0;
    return missing !== undefined && missing <= remaining ? remaining - missing : 'lost';
  }

  private frameSize(bytes: Buffer, at: number): number {
    const end = at + this.headerSize;
    return this.headerSize + (bytes[end - 2] | (bytes[end - 1] << 8));
  }
}
