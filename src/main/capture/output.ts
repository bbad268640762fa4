import { randomBytes } from 'node:crypto';
import { existsSync, lstatSync, renameSync, rmSync } from 'node:fs';
import { cannot, InspectorError } from '../platform/failure.js';
import { LinesWriter } from './formats/recording-lines.js';
import { PcapngWriter } from './pcapng/writer.js';
import type { RecordSink } from './records.js';

/**
 * Writes a capture as `.pcapng` or `.jsonl`, by the path's ending. The file appears whole or not at all, so a
 * failure loses nothing, and the path may be the one that is being read.
 */
export async function writeCapture(
  path: string,
  force: boolean,
  fill: (sink: RecordSink) => Promise<void>,
): Promise<void> {
  const Writer = /\.pcapng$/i.test(path) ? PcapngWriter : /\.jsonl$/i.test(path) ? LinesWriter : undefined;
  if (!Writer) throw new InspectorError(`cannot write ${path}: its name must end in .pcapng or .jsonl`);
  if (!force && existsSync(path))
    throw new InspectorError(`cannot write ${path}: it already exists (--force overwrites it)`);
  const unfinished = `${path}.${randomBytes(4).toString('hex')}.part`;
  try {
    const sink = new Writer(unfinished);
    try {
      await fill(sink);
    } finally {
      sink.close();
    }
    renameSync(unfinished, path);
  } catch (error) {
    rmSync(unfinished, { force: true });
    const ours = error instanceof Error && error.message.includes(unfinished);
    throw ours ? cannot(`write ${path}`, error.cause ?? error) : error;
  }
}

/**
 * Runs `start`, which begins recording live traffic to `path`. If it fails, the path is left as it was found: no
 * empty capture stands in the way of the next try, and a file that `force` would have replaced is still there.
 */
export async function startRecording<T>(path: string | undefined, force: boolean, start: () => Promise<T>): Promise<T> {
  if (path === undefined) return start();
  const existing = lstatSync(path, { throwIfNoEntry: false });
  const kept = force && existing?.isFile() ? `${path}.${randomBytes(4).toString('hex')}.old` : undefined;
  if (kept) renameSync(path, kept);
  try {
    const started = await start();
    if (kept) rmSync(kept);
    return started;
  } catch (error) {
    if (kept) renameSync(kept, path);
    else if (!existing) rmSync(path, { force: true });
    throw error;
  }
}
