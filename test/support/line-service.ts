import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { parseAddress } from '../../src/main/transport/address.js';
import { listen } from '../../src/main/transport/listen.js';
import { result, wire } from './line-recording.js';

export * from './line-recording.js';

/** Listens until the test ends. */
export async function serve(path: string, accept: (socket: Socket, conn: number) => void) {
  const sockets: Socket[] = [];
  const listener = await listen(parseAddress(path), (socket) => {
    socket.on('error', () => undefined);
    accept(socket, sockets.push(socket));
  });
  onTestFinished(() => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  });
  return path;
}

type Context = { conn: number; socket: Socket; say(message: unknown): void };

/** A JSON-RPC service that shares no codec with the product. What `answer` returns is the result; `heard` grows. */
export async function serveLines(
  path: string,
  answer: (message: ReturnType<typeof JSON.parse>, context: Context) => unknown,
) {
  const heard: ReturnType<typeof JSON.parse>[] = [];
  await serve(path, (socket, conn) => {
    const say = (message: unknown) => void socket.write(wire(message));
    const lines = createInterface({ input: socket }).on('error', () => undefined);
    lines.on('line', async (line) => {
      const message = JSON.parse(line);
      heard.push(message);
      const value = await answer(message, { conn, socket, say });
      if (value !== undefined) say(result(message.id, value));
    });
  });
  return { to: path, heard };
}
