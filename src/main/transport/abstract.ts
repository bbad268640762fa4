import { closeSync } from 'node:fs';
import { endianness } from 'node:os';
import { getSystemErrorName } from 'node:util';
import { libc } from './libc.js';

// An abstract name is exactly as long as its owner says. C, Go and Python give the name's own length, while Node 20
// and some C programs give all 108 bytes, zeros included. Those are two different sockets, so both forms are served.

const AF_UNIX = 1;
const STREAM_NONBLOCK_CLOEXEC: number = 1 | 0o4000 | 0o2000000;

/** The name filled up with zeros, as `net` takes it. */
export function paddedName(name: string): string {
  return `\0${name}${'\0'.repeat(107 - Buffer.byteLength(name))}`;
}

/** The descriptor of a socket bound or connected to the name at its own length; undefined without the C library. */
export function openExact(name: string, call: 'bind' | 'connect'): number | undefined {
  const c = libc();
  if (!c) return undefined;
  const address = Buffer.from(`\0\0\0${name}`);
  address[endianness() === 'LE' ? 0 : 1] = AF_UNIX;
  const fd = c.socket(AF_UNIX, STREAM_NONBLOCK_CLOEXEC, 0);
  if (fd >= 0 && c[call](fd, address, address.length) === 0) return fd;
  const errno = -c.errno();
  if (fd >= 0) closeSync(fd);
  throw Object.assign(new Error(`${call} failed`), { errno, code: getSystemErrorName(errno) });
}
