import { once } from 'node:events';
import { chmodSync, lstatSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { cannot, codeOf, InspectorError } from '../platform/failure.js';
import { openExact } from './abstract.js';
import { type Address, formatAddress, MAX_SOCKET_PATH, netOptions } from './address.js';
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
  // Another listener may have replaced it while that was being found out.
  const now = lstatSync(path, { throwIfNoEntry: false });
  if (now?.ino === existing.ino && now.ctimeMs === existing.ctimeMs) rmSync(path, { force: true });
}

/** Listens, replacing a stale socket file but never a live one. `accept` must listen for `error` at once. */
export async function listen(
  address: Address,
  accept: (socket: Socket) => void,
  options: ListenOptions = {},
): Promise<Listener> {
  const { allowHalfOpen, paused, mode } = options;
  const where = formatAddress(address);
  const servers: Server[] = [];
  const close = (): void => {
    for (const server of servers) server.close();
  };
  const serve = async (on: object): Promise<void> => {
    const server = createServer({ allowHalfOpen, pauseOnConnect: paused, noDelay: true }, accept);
    servers.push(server.listen({ ...on, backlog: 4096, exclusive: true }));
    // Binding a path is synchronous, so the mode is set before anything can be accepted.
    if (address.kind === 'path' && mode !== undefined && server.listening) chmodSync(address.path, mode);
    await once(server, 'listening');
    server.on('error', (error) => options.onError?.(cannot(`accept a connection on ${where}`, error)));
  };
  try {
    if (address.kind === 'path') await removeStale(address.path);
    await serve(netOptions(address));
    const fd =
      address.kind === 'abstract' && Buffer.byteLength(address.name) < MAX_SOCKET_PATH
        ? openExact(address.name, 'bind')
        : undefined;
    if (fd !== undefined) await serve({ fd });
  } catch (error) {
    close();
    const busy = codeOf(error) === 'EADDRINUSE';
    throw cannot(`listen on ${where}`, busy ? 'another program is already listening there' : error);
  }
  const bound = servers[0].address();
  return {
    address: address.kind === 'tcp' && typeof bound === 'object' && bound ? { ...address, port: bound.port } : address,
    close,
  };
}
