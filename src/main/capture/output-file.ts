import { closeSync, fchmodSync, fstatSync, openSync, writeSync } from 'node:fs';
import { cannot, codeOf } from '../platform/failure.js';

/** A new file that only its owner can read, written through a buffer. */
export class OutputFile {
  /** The caller may write into this from `used` on, after `reserve`, and then add to `used`. */
  readonly buffer: Buffer = Buffer.allocUnsafeSlow(512 * 1024);
  used: number = 0;
  /** Bytes that have reached the file. */
  written: number = 0;
  private fd: number | undefined;

  constructor(
    readonly path: string,
    force: boolean,
  ) {
    try {
      this.fd = openSync(path, force ? 'w' : 'wx', 0o600);
      if (force && fstatSync(this.fd).isFile()) fchmodSync(this.fd, 0o600);
    } catch (error) {
      throw cannot(`write ${path}`, codeOf(error) === 'EEXIST' ? 'it already exists (--force overwrites it)' : error);
    }
  }

  /** Makes room in the buffer for `count` bytes. */
  reserve(count: number): void {
    if (this.used + count > this.buffer.length) this.flush();
  }

  append(bytes: Buffer): void {
    this.reserve(bytes.length);
    if (bytes.length > this.buffer.length) this.put(bytes, bytes.length);
    else this.used += bytes.copy(this.buffer, this.used);
  }

  flush(): void {
    const { used } = this;
    this.used = 0;
    this.put(this.buffer, used);
  }

  close(): void {
    try {
      this.flush();
    } finally {
      if (this.fd !== undefined) closeSync(this.fd);
      this.fd = undefined;
    }
  }

  private put(bytes: Buffer, length: number): void {
    try {
      for (let done = 0; done < length && this.fd !== undefined; )
        done += writeSync(this.fd, bytes, done, length - done);
      this.written += length;
    } catch (error) {
      throw cannot(`write ${this.path}`, error);
    }
  }
}
