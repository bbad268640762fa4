import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Party } from '../../common/words.js';
import { libc } from './libc.js';

export interface Credentials {
  pid?: number;
  uid: number;
}

function option(fd: number, level: number, name: number, words: number): Int32Array | undefined {
  const value = new Int32Array(words);
  return libc()?.getsockopt(fd, level, name, value, Uint32Array.of(value.byteLength)) === 0 ? value : undefined;
}

/** A socket's file descriptor, or -1 where it has none. */
export function descriptorOf(socket: Socket): number {
  return (socket as unknown as { _handle?: { fd?: number } })._handle?.fd ?? -1;
}

/** Who is at the other end of a Unix socket, as the kernel says. Undefined over TCP, or when it cannot be known. */
export function peerCredentials(socket: Socket): Credentials | undefined {
  const fd = descriptorOf(socket);
  if (fd < 0 || socket.remoteFamily !== undefined) return undefined;
  if (process.platform === 'linux') {
    // SOL_SOCKET, SO_PEERCRED: pid, uid, gid.
    const found = option(fd, 1, process.arch === 'ppc64' ? 21 : 17, 3);
    return found && found[1] !== -1 ? { pid: found[0] || undefined, uid: found[1] >>> 0 } : undefined;
  }
  if (process.platform !== 'darwin') return undefined;
  // SOL_LOCAL, LOCAL_PEERCRED: version, uid, groups. LOCAL_PEERPID: pid.
  const found = option(fd, 0, 1, 19);
  return found && { pid: option(fd, 0, 2, 1)?.[0], uid: found[1] >>> 0 };
}

/** A process's program name, where the system tells it. */
export function programOf(pid: number | undefined): string | undefined {
  if (pid === undefined || process.platform !== 'linux') return undefined;
  try {
    return readFileSync(`/proc/${pid}/comm`, 'utf8').trim();
  } catch {
    return undefined;
  }
}

/** What can be known of the other end of a socket. */
export function partyOf(socket: Socket): Party {
  if (socket.remoteAddress !== undefined) return { address: `${socket.remoteAddress}:${socket.remotePort}` };
  const credentials = peerCredentials(socket);
  return { ...credentials, program: programOf(credentials?.pid) };
}
