import { appendFileSync, writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import type { Side } from '../../src/common/words.js';
import { Capture, type CaptureOptions } from '../../src/main/capture/capture.js';
import { recordToJson } from '../../src/main/capture/record-json.js';
import type { CaptureRecord } from '../../src/main/capture/records.js';
import { scratch } from './scratch.js';

/** One read. */
export const said = (from: Side, t: number, bytes: string | Buffer, conn = 1): CaptureRecord => ({
  type: 'read',
  t,
  conn,
  from,
  bytes: Buffer.from(bytes),
});

/** One line of JSON-RPC. */
export const rpc = (from: Side, t: number, members: object, conn = 1) =>
  said(from, t, `${JSON.stringify({ jsonrpc: '2.0', ...members })}\n`, conn);

/** A JSON-RPC call and its reply. */
export const exchange = (id: number, t: number, latency: number, method = 'get', conn = 1) => [
  rpc('client', t, { id, method }, conn),
  rpc('server', t + latency, { id, result: 1 }, conn),
];

const lines = (records: CaptureRecord[]) => records.map((record) => `${recordToJson(record)}\n`).join('');

/** Writes records as a recording that goes when the test ends. */
export function recording(records: CaptureRecord[]) {
  const path = scratch()('made.jsonl');
  writeFileSync(path, lines([{ type: 'start', epochMs: 0 }, ...records]));
  return path;
}

/** Adds to a recording, as a live source does. */
export const extend = (path: string, records: CaptureRecord[]) => appendFileSync(path, lines(records));

/** Opens a file or some records as a capture that is closed when the test ends. */
export async function opened(from: string | CaptureRecord[], options: CaptureOptions = {}) {
  const path = typeof from === 'string' ? from : recording(from);
  const capture = await (options.follow ? Capture.open(path, options) : Capture.load(path, options));
  onTestFinished(() => capture.close());
  return capture;
}
