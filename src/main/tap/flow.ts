import { writeSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { codeOf } from '../platform/failure.js';

/** One party to a relayed connection. For a socket, both streams are that socket. */
export interface End {
  input: Readable;
  output: Writable;
  /** The output's descriptor, if it is non-blocking and may be written directly; otherwise -1. */
  fd: number;
}

/** One direction of a relay. It reads only as fast as the receiver takes, so memory stays flat. */
export class Flow {
  /** Set once the receiver takes no more. What is written from then on is lost, as it would be without a tap. */
  broken: boolean = false;
  private readonly source: Readable;
  private readonly target: Writable;
  private readonly fd: number;
  private queuedWrites: number = 0;
  private suspended: boolean = false;
  private whenFlushed: (() => void)[] = [];

  constructor(
    sender: End,
    receiver: End,
    private readonly onBroken: () => void,
  ) {
    this.source = sender.input;
    this.target = receiver.output;
    this.fd = receiver.fd;
  }

  /** Whether the sender is being read. */
  get flowing(): boolean {
    return this.queuedWrites === 0 && !this.suspended && !this.source.destroyed;
  }

  /** Sends the first `length` bytes on. The buffer may be used again at once. */
  write(bytes: Buffer, length: number = bytes.length): void {
    if (this.broken || !this.target.writable) return;
    let done = 0;
    // Writing the descriptor directly spares each small write the stream's request objects.
    if (this.queuedWrites === 0 && this.fd >= 0) {
      try {
        done = writeSync(this.fd, bytes, 0, length);
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN') {
          this.break();
          return;
        }
      }
    }
    if (done < length) this.queue(Buffer.from(bytes.subarray(done, length)));
  }

  /** Stops or goes on reading from the sender, for a reason other than the receiver's pace. */
  suspend(suspended: boolean): void {
    if (suspended === this.suspended) return;
    this.suspended = suspended;
    this.pace();
  }

  /** Calls back once all that was written has left, or never will. */
  afterFlush(callback: () => void): void {
    if (this.queuedWrites === 0) callback();
    else this.whenFlushed.push(callback);
  }

  /** Passes a half-close on. */
  end(): void {
    if (!this.broken && this.target.writable) this.target.end();
  }

  private queue(bytes: Buffer): void {
    this.queuedWrites++;
    this.pace();
    this.target.write(bytes, (error) => {
      this.queuedWrites--;
      if (error) this.break();
      this.pace();
      if (this.queuedWrites === 0) for (const callback of this.whenFlushed.splice(0)) callback();
    });
  }

  private pace(): void {
    if (this.queuedWrites > 0 || this.suspended) this.source.pause();
    else if (!this.source.destroyed) this.source.resume();
  }

  private break(): void {
    if (this.broken) return;
    this.broken = true;
    this.onBroken();
  }
}
