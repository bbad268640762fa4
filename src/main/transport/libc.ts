import { createRequire } from 'node:module';

/** The few calls of the C library that Node does not offer. Each returns -1 on failure, and `errno` tells why. */
export interface Libc {
  getsockopt(fd: number, level: number, name: number, value: Int32Array, length: Uint32Array): number;
  socket(domain: number, type: number, protocol: number): number;
  bind(fd: number, address: Buffer, length: number): number;
  connect(fd: number, address: Buffer, length: number): number;
  poll(entries: Int32Array, count: number, timeoutMs: number): number;
  errno(): number;
}

let bound: Libc | null | undefined;

function bind(): Libc | null {
  try {
    const koffi = createRequire(import.meta.url)('koffi') as typeof import('koffi');
    const library = koffi.load(process.platform === 'darwin' ? 'libSystem.B.dylib' : null);
    return {
      getsockopt: library.func('int getsockopt(int, int, int, _Out_ int32_t *, _Inout_ uint32_t *)'),
      socket: library.func('int socket(int, int, int)'),
      bind: library.func('int bind(int, const void *, uint32_t)'),
      connect: library.func('int connect(int, const void *, uint32_t)'),
      poll: library.func('int poll(void *, unsigned long, int)'),
      errno: () => koffi.errno(),
    };
  } catch {
    return null;
  }
}

/** Binds the calls on first use. Undefined where that is not possible, as on Windows. */
export function libc(): Libc | undefined {
  if (bound === undefined) bound = bind();
  return bound ?? undefined;
}
