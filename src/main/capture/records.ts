import type { Exit } from '../../common/programs.js';
import type { Descriptor, Notice, Party, SchemaSource, Side, SocketType } from '../../common/words.js';
import type { InterventionRecord } from './interventions.js';

/** The version of both stored forms, pcapng and recording lines. */
export const FORMAT_VERSION: number = 2;

/** Where traffic came from: one tap, mock, client or imported socket. */
export interface SourceInfo {
  /** What the user calls it: `lamp.sock`. */
  name: string;
  /** `proxy`, `takeover`, `client`, `mock`, `replay`, `trace`, `monitor`, `stdio` or `import`. */
  way: string;
  /** The service's address. It picks the built-in schema. */
  address?: string;
  /** Set only when it was chosen rather than detected. */
  protocol?: string;
}

/** What is known of a connection when it opens. */
export interface ConnectionDetails {
  client?: Party;
  server?: Party;
  /** Given when the protocol is known, so that readers need not detect it. */
  protocol?: string;
  /** A stream when absent. */
  socket?: SocketType;
}

/** Where a file joins the recording whose older traffic was dropped. Only records that have a `conn` are counted. */
export interface Cut {
  t: number;
  /** How many records the recording had by then. */
  before: number;
  /** How many of this file's first records stand for those. */
  carried: number;
}

export interface ReadRecord {
  type: 'read';
  t: number;
  conn: number;
  from: Side;
  /** Never changed afterwards. */
  bytes: Buffer;
  /** Where `bytes` lie in a native capture file. */
  position?: number;
}

/** A read that still lies in a chunk of its file. Cutting a `Buffer` out for each took a tenth of a filter's time. */
export interface RangeRecord extends Omit<ReadRecord, 'type' | 'bytes'> {
  type: 'range';
  chunk: Buffer;
  start: number;
  end: number;
}

/**
 * One entry of a capture; every format is read into these and written from them. `t` is in milliseconds from the
 * start. Sources and connections count from 1. Only reads are required: a connection that was never opened belongs
 * to source 1, and a source needs no record.
 */
export type CaptureRecord =
  /** The wall clock at `t` = 0, in milliseconds since 1970. First, if present. */
  | { type: 'start'; epochMs: number; cut?: Cut }
  | ({ type: 'source'; source: number } & SourceInfo)
  /** The schema of one source, or of all, for the connections that begin after it. */
  | { type: 'schema'; source?: number; schema: SchemaSource }
  /** The text of a user's definition, for those of the same connections that name its protocol. */
  | { type: 'definition'; source?: number; text: string }
  | ({ type: 'open'; t: number; conn: number; source: number } & ConnectionDetails)
  | ReadRecord
  /** Passed with the first byte of the next read in this direction. */
  | { type: 'descriptors'; t: number; conn: number; from: Side; descriptors: readonly Descriptor[] }
  /** One side will send no more. */
  | { type: 'end'; t: number; conn: number; from: Side }
  | { type: 'close'; t: number; conn: number; reason?: string }
  /** Bytes that passed and were not recorded. `reason` names what would have avoided it. */
  | { type: 'gap'; t: number; conn: number; from: Side; missing?: number; reason: string }
  /** What a server on standard streams wrote to its standard error, and how it ended. Both may follow the close. */
  | { type: 'stderr'; t: number; conn: number; text: string }
  | ({ type: 'exit'; t: number; conn: number } & Exit)
  | InterventionRecord
  | ({ type: 'notice'; source?: number } & Notice)
  /**
   * The user's note and mark on the message that holds `bytes`, an anchor; the last one for an anchor stands. `n` was
   * that message's number when this was written. Without `bytes`, it counts messages as version 1 read them.
   */
  | { type: 'note'; n: number; bytes?: string; text: string; marked: boolean };

/**
 * A capture as it is read: batches of records, so that the cost of waiting is paid once for many.
 * A live stream yields an empty batch now and then while nothing happens.
 */
export type RecordStream = AsyncIterable<CaptureRecord[]>;

/** The same, where reads may be left as ranges. */
export type RangeStream = AsyncIterable<(CaptureRecord | RangeRecord)[]>;

/** A record with its bytes cut out, if it is a range. */
export function withBytes<Other extends CaptureRecord>(record: Other | RangeRecord): Other | ReadRecord {
  if (record.type !== 'range') return record;
  const { t, conn, from, chunk, start, end, position } = record;
  return { type: 'read', t, conn, from, bytes: chunk.subarray(start, end), position };
}

/** The same for a stream. */
export async function* recordsOf(ranges: RangeStream): RecordStream {
  for await (const batch of ranges) yield batch.map(withBytes);
}

/** Where records are written. */
export interface RecordSink {
  write(record: CaptureRecord): void;
  /** Writes out what is buffered and closes the file. */
  close(): void;
}
