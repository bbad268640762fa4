import { type Address, isLocal } from './address.js';
import { dial } from './dial.js';
import { libc } from './libc.js';
import { hasLinuxCalls } from './linux/calls.js';
import { hasTcpListener } from './sockets.js';
import { isBound, listeningType } from './unix-socket.js';

const DIAL_MS = 1000;

/** Whether anything listens at an address, told without calling it. Undefined where only a call could tell. */
export async function isListening(address: Address): Promise<boolean | undefined> {
  try {
    if (address.kind === 'tcp')
      return process.platform === 'linux' && isLocal(address)
        ? await hasTcpListener(address.host, address.port)
        : undefined;
    if (hasLinuxCalls()) return listeningType(address) !== undefined;
    return address.kind === 'path' && libc() ? isBound(address.path) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Whether a service takes connections at an address. On Linux it finds out without making one, which a service might
 * count, log, or take for its only client. Elsewhere a socket that is bound may not be listening yet.
 */
export async function takesConnections(address: Address): Promise<boolean> {
  const known = hasLinuxCalls() ? await isListening(address) : undefined;
  return (
    known ??
    dial(address, { timeoutMs: DIAL_MS }).then(
      (socket) => socket.destroy().destroyed,
      () => false,
    )
  );
}
