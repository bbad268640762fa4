import { writeSync } from 'node:fs';
import type { OnReadOpts, Socket } from 'node:net';
import { descriptorOf } from './credentials.js';
import { Vigil } from './vigil.js';

/** One buffer serves every connection of a thread: each read is copied out before the next. */
const readBuffer: Buffer = Buffer.allocUnsafeSlow(256 * 1024);
const vigil: Vigil = new Vigil();
const FIRST_OUTBOX = 8 * 1024;
/** Past this, bytes are written at once instead of at the end of the turn. */
const FULL_OUTBOX = 64 * 1024;
/** How long a closing connection waits for a peer that is not reading. */
const LINGER_MS = 1000;

/** Writes past the stream machinery. Whatever goes wrong, the stream meets it again and reports it. */
function writeNow(fd: number, bytes: Uint8Array, length: number): number {
  try {
    return fd < 0 ? 0 : writeSync(fd, bytes, 0, length);
  } catch {
    return 0;
  }
}

/** Bytes over one socket, for the libraries. All that one turn of the event loop sends goes out in one system call. */
export class ByteLink {
  /** Give this to the socket when it is made, and then `attach` the socket. */
  readonly onread: OnReadOpts = { buffer: readBuffer, callback: (length) => this.read(length) };
  private socket: Socket | undefined;
  protected outbox: Buffer = Buffer.allocUnsafeSlow(FIRST_OUTBOX);
  private filled: number = 0;
  private flushComing: boolean = false;

  /** `receive` may keep the bytes that it is given. */
  constructor(private readonly receive: (bytes: Buffer) => void) {}

  attach(socket: Socket): void {
    this.socket = socket;
  }

  /** Queues bytes. They are copied or written before this returns. */
  put(bytes: Uint8Array): void {
    if (bytes.length >= FULL_OUTBOX) {
      this.flush();
      this.send(bytes, bytes.length);
      return;
    }
    const at = this.reserve(bytes.length);
    this.outbox.set(bytes, at);
    this.queued(at + bytes.length);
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

  /** Makes room in `outbox`, and returns where it begins. */
  protected reserve(size: number): number {
    const end = this.filled + size;
    if (end > this.outbox.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(end, this.outbox.length * 2));
      this.outbox.copy(larger, 0, 0, this.filled);
      this.outbox = larger;
    }
    return this.filled;
  }

  /** Takes the news that `outbox` is filled up to `end`. */
  protected queued(end: number): void {
    this.filled = end;
    if (end >= FULL_OUTBOX) this.flush();
    else if (!this.flushComing) {
      this.flushComing = true;
      process.nextTick(this.endTurn);
    }
  }

  private read(length: number): boolean {
    const bytes = Buffer.allocUnsafe(length);
    readBuffer.copy(bytes, 0, 0, length);
    // The answers that this read causes leave when it is done, without waiting for the end of the turn.
    const { flushComing } = this;
    this.flushComing = true;
    this.receive(bytes);
    this.flushComing = flushComing;
    this.flush();
    vigil.afterRead();
    return true;
  }

  private readonly endTurn = (): void => {
    this.flushComing = false;
    this.flush();
  };

  private flush(): void {
    const { filled } = this;
    if (filled === 0) return;
    this.filled = 0;
    this.send(this.outbox, filled);
  }

  private send(bytes: Uint8Array, length: number): void {
    const { socket } = this;
    if (!socket?.writable) return;
    const written = socket.writableLength === 0 ? writeNow(descriptorOf(socket), bytes, length) : 0;
    if (written < length) socket.write(Buffer.from(bytes.subarray(written, length)));
  }
}
