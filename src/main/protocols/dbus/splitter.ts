import { BIG_ENDIAN, bodyStart, FIXED_BYTES, LITTLE_ENDIAN, messageSize } from './wire.js';

export interface SplitterSink {
  line(bytes: Buffer): void;
  message(bytes: Buffer): void;
  /** Takes the start of a message past the size limit, which holds its header unless that is long too. */
  oversized(start: Buffer, size: number): void;
  broken(bytes: Buffer, problem: string): void;
}

const LONGEST_LINE = 16 * 1024;
const KEPT_OF_OVERSIZED = 16 * 1024;
const LINE_FEED = 10;

/** What is kept of a message past the limit. */
function startOf(bytes: Buffer, size: number): Buffer {
  return bytes.subarray(0, Math.min(bodyStart(bytes), KEPT_OF_OVERSIZED, size));
}

/** Cuts one direction into the lines of the login and the messages after it. */
export class Splitter {
  private held: Buffer[] = [];
  private heldBytes: number = 0;
  /** The size of the message being gathered, once its first 16 bytes have come. */
  private size: number = 0;
  private loggedIn: boolean = false;
  private lost: boolean = false;

  constructor(
    private readonly sink: SplitterSink,
    private readonly maxMessage: number,
  ) {}

  /** Whether a read is just one message, which then need not be pushed. */
  isWhole(chunk: Buffer, start: number, end: number): boolean {
    const size = end - start;
    const between = this.heldBytes === 0 && this.loggedIn && !this.lost;
    return between && size >= FIXED_BYTES && size <= this.maxMessage && messageSize(chunk, start) === size;
  }

  push(read: Buffer): void {
    this.heldBytes += read.length;
    if (this.size > this.maxMessage) {
      this.passOversized(read);
      return;
    }
    this.held.push(read);
    if (this.heldBytes < this.size) return;
    const bytes = this.held.length === 1 ? read : Buffer.concat(this.held);
    let at = 0;
    for (let taken = this.next(bytes, at); taken > 0; taken = at < bytes.length ? this.next(bytes, at) : 0) at += taken;
    this.held = at < bytes.length ? [bytes.subarray(at)] : [];
    this.heldBytes = bytes.length - at;
  }

  /** As `Framer.gap`. */
  gap(missing: number | undefined): number | 'lost' {
    const remaining = this.size - this.heldBytes;
    [this.held, this.heldBytes, this.size] = [[], 0, 0];
    return missing !== undefined && missing <= remaining ? remaining - missing : 'lost';
  }

  /** Only the start of such a message is kept. */
  private passOversized(read: Buffer): void {
    const past = this.heldBytes - this.size;
    if (this.heldBytes - read.length < KEPT_OF_OVERSIZED) this.held.push(read);
    if (past < 0) return;
    this.sink.oversized(startOf(Buffer.concat(this.held), this.size), this.size);
    [this.held, this.heldBytes, this.size] = [[], 0, 0];
    if (past > 0) this.push(read.subarray(-past));
  }

  /** Takes the line or message at `at` if it is whole, and returns its size. */
  private next(bytes: Buffer, at: number): number {
    const left = bytes.length - at;
    this.size = 0;
    if (this.lost) return this.giveUp(bytes, at, 'where a message begins is no longer known');
    // `BEGIN` starts as a big-endian message does, but no message's type is a letter.
    const binary = bytes[at] === LITTLE_ENDIAN || (bytes[at] === BIG_ENDIAN && bytes[at + 1] < 0x20);
    if (!this.loggedIn && !binary) {
      const length = bytes.indexOf(LINE_FEED, at) + 1 - at;
      if ((length > 0 ? length : left) > LONGEST_LINE)
        return this.giveUp(bytes, at, 'a line of the login does not end');
      if (length <= 0) return 0;
      this.sink.line(bytes.subarray(at, at + length));
      return length;
    }
    if (left < FIXED_BYTES) return 0;
    this.loggedIn = true;
    const size = messageSize(bytes, at);
    if (size === undefined) return this.giveUp(bytes, at, 'these bytes begin no message of D-Bus version 1');
    if (size > left) {
      this.size = size;
      return 0;
    }
    if (size > this.maxMessage) this.sink.oversized(startOf(bytes.subarray(at), size), size);
    else this.sink.message(bytes.subarray(at, at + size));
    return size;
  }

  private giveUp(bytes: Buffer, at: number, problem: string): number {
    this.lost = true;
    this.sink.broken(bytes.subarray(at), problem);
    return bytes.length - at;
  }
}
