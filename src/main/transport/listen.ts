import { once } from 'node:events';
import { chmodSync, lstatSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { cannot, codeOf, InspectorError } from '../platform/failure.js';
import { type Address, formatAddress, netOptions } from './address.js';
import { isStale } from './dial.js';

export interface ListenOptions {
  /** The socket file's mode. The umask decides when it is absent. */
  mode?: number;
  allowHalfOpen?: boolean;
  /** Hands over connections without reading from them yet. */
  paused?: boolean;
  /** Told when a connection could not be accepted. The listener carries on. */
  onError?: (error: InspectorError) => void;
}

export interface Listener {
  /** With the real port, when port 0 was asked for. */
  readonly address: Address;
  /** Stops listening and removes the socket file. Connections already accepted are the caller's to close. */
  close(): void;
}

/** Clears the way for a socket file. Only a socket that refuses connections is ever deleted. */
async function removeStale(path: string): Promise<void> {
  if (!lstatSync(dirname(path), { throwIfNoEntry: false })) throw new InspectorError('its folder does not exist');
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (!existing) return;
  if (!existing.isSocket()) throw new InspectorError('a file that is not a socket is in the way');
  if (!(await isStale(path))) throw new InspectorError('another program is already listening there');
  rmSync(path, { force: true });
}

/** Listens, replacing a stale socket file but never a live one. `accept` must listen for `error` at once. */
export async function listen(
  address: Address,
  accept: (socket: Socket) => void,
  options: ListenOptions = {},
): Promise<Listener> {
  const { allowHalfOpen, paused, mode } = options;
  const server: Server = createServer({ allowHalfOpen, pauseOnConnect: paused, noDelay: true }, accept);
  const where = formatAddress(address);
  try {
    if (address.kind === 'path') await removeStale(address.path);
    // Binding a path is synchronous, so the mode is set before anything can be accepted.
    server.listen({ ...netOptions(address), backlog: 4096, exclusive: true });
    if (address.kind === 'path' && mode !== undefined && server.listening) chmodSync(address.path, mode);
    await once(server, 'listening');
  } catch (error) {
    server.close();
    const busy = codeOf(error) === 'EADDRINUSE';
    throw cannot(`listen on ${where}`, busy ? 'another program is already listening there' : error);
  }
  server.on('error', (error) => options.onError?.(cannot(`accept a connection on ${where}`, error)));
  const bound = server.address();
  return {
    address: address.kind === 'tcp' && typeof bound === 'object' && bound ? { ...address, port: bound.port } : address,
    close: () => void server.close(),
  };
}
