import { writeFileSync } from 'node:fs';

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

/** A message as it travels. */
export const wire = (message: unknown) =>
  typeof message === 'string' || Buffer.isBuffer(message) ? message : `${JSON.stringify(message)}\n`;

/** Writes a recording of JSON lines. A string or a buffer is taken as it is. */
export function writeRecording(path: string, lines: Line[]) {
  const records = lines.map(([from, message, conn = 1, t], index) =>
    JSON.stringify({ conn, from, t: t ?? index / 100, hex: Buffer.from(wire(message)).toString('hex') }),
  );
  writeFileSync(path, `${records.join('\n')}\n`);
  return path;
}
