import { once } from 'node:events';
import type { Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { formatAddress, parseAddress } from '../../src/main/transport/address.js';
import { dial } from '../../src/main/transport/dial.js';
import { listen } from '../../src/main/transport/listen.js';

/** A listener that goes, with its connections, when the test ends. It keeps half-closed connections open. */
export async function serve(address: string, accept: (socket: Socket) => void) {
  const sockets = new Set<Socket>();
  const listener = await listen(
    parseAddress(address),
    (socket) => {
      sockets.add(socket.on('error', () => undefined));
      accept(socket);
    },
    { allowHalfOpen: true },
  );
  const close = () => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  return { address: formatAddress(listener.address), close };
}

export const echo = (socket: Socket) => void socket.pipe(socket);

/** A connection that goes when the test ends. */
export async function connectTo(address: string) {
  const socket = await dial(parseAddress(address), { allowHalfOpen: true });
  onTestFinished(() => void socket.destroy());
  return socket.on('error', () => undefined);
}

/** Everything that arrives until the other end stops sending. */
export async function readAll(socket: Socket) {
  const chunks: Buffer[] = [];
  socket.on('data', (chunk) => chunks.push(chunk)).resume();
  await Promise.race([once(socket, 'end'), once(socket, 'close')]).catch(() => undefined);
  return Buffer.concat(chunks);
}

/** Connects, sends, half-closes, and gives all that came back. */
export async function exchange(address: string, bytes: Buffer | string) {
  const socket = await connectTo(address);
  socket.end(bytes);
  return readAll(socket);
}
