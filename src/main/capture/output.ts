import { randomBytes } from 'node:crypto';
import { existsSync, renameSync, rmSync } from 'node:fs';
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
