import { writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { parseAddress } from '../../src/main/transport/address.js';
import { listen } from '../../src/main/transport/listen.js';

/** One line of a recording: who sent it, what, and optionally on which connection and when. */
export type Line = [from: 'client' | 'server', message: unknown, conn?: number, t?: number];

export const call = (id: unknown, method: string, params?: unknown) => ({ jsonrpc: '2.0', id, method, params });
export const result = (id: unknown, value: unknown) => ({ jsonrpc: '2.0', id, result: value });
export const notification = (method: string, params?: unknown) => ({ jsonrpc: '2.0', method, params });

/** A call and its result, as two lines. */
export const exchange = (id: number, method: string, params: unknown, value: unknown, conn = 1): Line[] => [
  ['client', call(id, method, params), conn],
  ['server', result(id, value), conn],
];

const wire = (message: unknown) =>
  typeof message === 'string' || Buffer.isBuffer(message) ? message : `${JSON.stringify(message)}\n`;

/** Writes a recording of JSON lines. A string or a buffer is taken as it is. */
export function writeRecording(path: string, lines: Line[]) {
  const records = lines.map(([from, message, conn = 1, t], index) =>
    JSON.stringify({ conn, from, t: t ?? index / 100, hex: Buffer.from(wire(message)).toString('hex') }),
  );
  writeFileSync(path, `${records.join('\n')}\n`);
  return path;
}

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
