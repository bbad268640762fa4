import { readSync } from 'node:fs';
import { InspectorError } from '../../platform/failure.js';
import type { PendingFile } from '../../platform/pending-file.js';
import { parseSize } from '../../platform/units.js';
import { isLines, writerFor } from '../output.js';
import type { Destination } from '../output-file.js';
import { NativeParser } from '../pcapng/reader.js';
import { recordFromJson } from '../record-json.js';
import { RecordingFile } from '../recording-file.js';
import { type CaptureRecord, withBytes } from '../records.js';
import { CarryOver } from './carry-over.js';

const MIN_LIMIT = 8 * 1024;
const MAX_CARRIED = 16 * 1024 * 1024;
const READ_BYTES = 512 * 1024;
// As shares of the limit. Until the first, a recording costs what it does with no limit. Then what it holds is
// framed, three times as fast as it grows, which is done in time for the second: where the next file begins.
const FRAME_FROM = 0.4;
const CUT_AT = 2 / 3;
const CATCH_UP = 3;

/** Reads and checks the size of `--keep-last`. */
export function parseKeepLast(size: string | number): number {
  const bytes = typeof size === 'number' ? Math.floor(size) : parseSize(String(size));
  if (bytes >= MIN_LIMIT) return bytes;
  throw new InspectorError(`cannot keep the last ${size}: give a size of at least 8kb, such as 100mb`);
}

function linesParser(): Pick<NativeParser, 'push'> {
  let rest = '';
  return {
    push(chunk: Buffer): CaptureRecord[] {
      const lines = (rest + chunk.toString('latin1')).split('\n');
      rest = lines.pop() as string;
      return lines.flatMap((line) => recordFromJson(JSON.parse(Buffer.from(line, 'latin1').toString()), 0) ?? []);
    },
  };
}

/**
 * Writes a recording, and given a limit keeps about that much of its newest traffic. From some point on, everything
 * also goes to a second file, which begins with what is carried over. When the two together would take twice the
 * limit, the second replaces the first. So the file is always a whole capture, and nothing is ever copied in bulk.
 */
export class SizeLimit implements Destination {
  /** While this is set, the records that are written belong together, and no file begins between them. */
  undivided: boolean = false;
  private size: number = 0;
  private next: { file: PendingFile; size: number; head: number } | undefined;
  /** How much of the file has been framed. */
  private framed: number = 0;
  private carryOver: CarryOver | undefined;
  private readonly parser: Pick<NativeParser, 'push'>;
  private limit: number = Number.POSITIVE_INFINITY;
  private warned: boolean = false;

  /** `onNearLimit` is told once for each limit, well before anything is dropped. */
  constructor(
    private readonly recording: RecordingFile,
    private readonly onNearLimit?: () => void,
  ) {
    this.parser = isLines(recording.path) ? linesParser() : new NativeParser();
  }

  get batchBytes(): number {
    return this.limit / 16;
  }

  /** Sets the limit in bytes, or lifts it. */
  keepLast(limit: number | undefined): void {
    if (limit !== undefined && this.recording.file.isStream)
      throw new InspectorError(`cannot limit ${this.recording.path}: it is a pipe or a device`);
    this.limit = limit ?? Number.POSITIVE_INFINITY;
    this.warned = false;
    this.close();
  }

  write(bytes: Buffer, length: number): void {
    const { limit } = this;
    if (
      this.next &&
      this.size + this.next.size + 2 * length > 2 * limit &&
      this.next.size - this.next.head >= limit / 4
    )
      this.replace(this.next);
    if (!this.next && !this.undivided && this.size + length > CUT_AT * limit && this.framed === this.size) this.cut();
    this.recording.file.write(bytes, length);
    this.size += length;
    if (this.next) {
      this.next.file.write(bytes, length);
      this.next.size += length;
    }
    if (this.size > FRAME_FROM * limit || this.next)
      this.frameUpTo(Math.min(this.size, this.framed + CATCH_UP * length));
  }

  /** Gives up the second file. */
  close(): void {
    this.next?.file.close();
    this.next = undefined;
  }

  private frameUpTo(end: number): void {
    this.carryOver ??= new CarryOver(() => Math.min(MAX_CARRIED, this.limit / (isLines(this.recording.path) ? 8 : 4)));
    while (this.framed < end) {
      const chunk = Buffer.allocUnsafe(Math.min(READ_BYTES, end - this.framed));
      const count = readSync(this.recording.file.fd as number, chunk, 0, chunk.length, this.framed);
      if (count === 0) throw new InspectorError(`another program has cut ${this.recording.path} short`);
      this.framed += count;
      this.carryOver.take(this.parser.push(chunk.subarray(0, count)).map(withBytes));
    }
  }

  private cut(): void {
    if (!this.carryOver) return;
    const next = { file: RecordingFile.replacement(this.recording.path), size: 0, head: 0 };
    this.next = next;
    const write = (bytes: Buffer, length: number): void => {
      next.file.write(bytes, length);
      next.size += length;
    };
    const writer = writerFor(this.recording.path, { write, close: () => undefined });
    for (const record of this.carryOver.head()) writer.write(record);
    writer.close();
    next.head = next.size;
    if (!this.warned) this.onNearLimit?.();
    this.warned = true;
  }

  private replace({ file, size }: { file: PendingFile; size: number }): void {
    this.recording.continueIn(file);
    [this.size, this.framed, this.next] = [size, size, undefined];
  }
}
