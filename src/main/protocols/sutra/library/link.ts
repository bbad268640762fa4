import { writeSync } from 'node:fs';
import type { OnReadOpts, Socket } from 'node:net';
import { descriptorOf } from '../../../transport/credentials.js';
import { SizedSplitter } from '../../sized-splitter.js';
import { checkFrame, HEADER_SIZE, type Header, writeFrame } from '../wire.js';
import { type Transaction, transactionAt } from './transaction.js';

/** One buffer serves every connection of a thread: each read is copied out before the next. */
const readBuffer: Buffer = Buffer.allocUnsafeSlow(256 * 1024);
const FIRST_OUTBOX = 8 * 1024;
/** Past this, frames are written at once instead of at the end of the turn. */
const FULL_OUTBOX = 64 * 1024;
/** How long a closing connection waits for a peer that is not reading. */
const LINGER_MS = 1000;

/** Frames over one socket. All that one turn of the event loop sends goes out in one system call. */
export class Link {
  /** Give this to the socket when it is made, and then `attach` the socket. */
  readonly onread: OnReadOpts = { buffer: readBuffer, callback: (length) => this.read(length) };
  private readonly splitter: SizedSplitter = new SizedSplitter(HEADER_SIZE);
  private socket: Socket | undefined;
  private outbox: Buffer = Buffer.allocUnsafeSlow(FIRST_OUTBOX);
  private filled: number = 0;
  private flushComing: boolean = false;

  constructor(private readonly receive: (frame: Transaction) => void) {}

  attach(socket: Socket): void {
    this.socket = socket;
  }

  /** Queues a frame. Throws, queueing nothing, if it does not fit. */
  write(header: Header, payload: Uint8Array): void {
    checkFrame(header, payload.length);
    const end = this.filled + HEADER_SIZE + payload.length;
    if (end > this.outbox.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(end, this.outbox.length * 2));
      this.outbox.copy(larger, 0, 0, this.filled);
      this.outbox = larger;
    }
    this.filled = writeFrame(this.outbox, this.filled, header, payload);
    if (end >= FULL_OUTBOX) this.flush();
    else if (!this.flushComing) {
      this.flushComing = true;
      process.nextTick(this.endTurn);
    }
  }

  /** Resolves once the system has taken all that was queued, or the connection has closed. */
  async drained(): Promise<void> {
    this.flush();
    const { socket } = this;
    if (!socket?.writable || socket.writableLength === 0) return;
    await new Promise((resolve) => socket.write(Buffer.alloc(0), resolve));
  }

  /** Sends what is queued, and closes. */
  async close(): Promise<void> {
    const { socket } = this;
    if (!socket || socket.closed) return;
    const closed = new Promise((resolve) => socket.once('close', resolve));
    const linger = setTimeout(() => socket.destroy(), LINGER_MS);
    await this.drained();
    socket.destroy();
    await closed;
    clearTimeout(linger);
  }

  private read(length: number): boolean {
    const bytes = Buffer.allocUnsafe(length);
    readBuffer.copy(bytes, 0, 0, length);
    // The answers that this read causes leave when it is done, without waiting for the end of the turn.
    const { flushComing } = this;
    this.flushComing = true;
    this.splitter.push(bytes, this.found);
    this.flushComing = flushComing;
    this.flush();
    return true;
  }

  private readonly found = (bytes: Buffer, start: number, end: number): void => {
    this.receive(transactionAt(bytes, start, end));
  };

  private readonly endTurn = (): void => {
    this.flushComing = false;
    this.flush();
  };

  private flush(): void {
    const { socket, filled } = this;
    if (filled === 0) return;
    this.filled = 0;
    if (!socket?.writable) return;
    const written = socket.writableLength === 0 ? this.writeNow(descriptorOf(socket), filled) : 0;
    if (written < filled) socket.write(Buffer.from(this.outbox.subarray(written, filled)));
  }

  /** Writes past the stream machinery. Whatever goes wrong, the stream meets it again and reports it. */
  private writeNow(fd: number, length: number): number {
    try {
      return fd < 0 ? 0 : writeSync(fd, this.outbox, 0, length);
    } catch {
      return 0;
    }
  }
}
