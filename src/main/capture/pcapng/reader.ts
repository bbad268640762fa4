import { causeOf } from '../../platform/failure.js';
import { counted } from '../../platform/units.js';
import type { Chunks } from '../chunks.js';
import { NewerFormat, recordFromJson } from '../record-json.js';
import type { CaptureRecord, RangeRecord, RangeStream } from '../records.js';
import {
  type Block,
  BlockSplitter,
  CUSTOM_BLOCK,
  DamagedBlock,
  INTERFACE_BLOCK,
  interfaceOf,
  isPcapng,
} from './blocks.js';
import { decodeTags, ENTERPRISE, LINK_TYPE, PART_TAGS, RECORD_MARK, RECORD_TAGS } from './layout.js';
import { BlockPackets, type Packet } from './packets.js';

function isRecordBlock({ type, bytes, view, littleEndian, start, end }: Block): boolean {
  if (type !== CUSTOM_BLOCK || end - start < 8) return false;
  return (
    view.getUint32(start, littleEndian) === ENTERPRISE && bytes.toString('latin1', start + 4, start + 8) === RECORD_MARK
  );
}

/** Whether a file is a native capture; undefined until enough of it is there to tell. */
export function isNative(head: Buffer, more: boolean): boolean | undefined {
  if (head.length < 4 && more) return undefined;
  if (!isPcapng(head)) return false;
  let verdict: boolean | undefined;
  const splitter = new BlockSplitter();
  try {
    splitter.push(head, (block) => {
      if (isRecordBlock(block)) verdict ??= true;
      else if (block.type === INTERFACE_BLOCK) verdict ??= interfaceOf(block).linkType === LINK_TYPE;
    });
  } catch {
    return verdict ?? true;
  }
  // With nothing to go by it holds no traffic either, and reads as an empty capture.
  return verdict ?? (more ? undefined : true);
}

/** Turns our own packets back into records, also after another tool has saved them again, whole or in part. */
export class NativePackets {
  private records: (CaptureRecord | RangeRecord)[] = [];
  private foreign: number = 0;
  private begun: boolean = false;
  /** False when another tool saved the reads without the records that describe them. */
  private described: boolean = false;
  /** The packets so far of a record that takes several. */
  private readonly parts: Buffer[] = [];
  private readonly opened: Set<number> = new Set();

  take(packet: Packet): void {
    const { bytes, start, end, t, missing } = packet;
    const ours = packet.linkType === LINK_TYPE;
    const tags = ours ? decodeTags(packet.view, start, end) : undefined;
    if (!tags) {
      if (!ours || !this.takeRecord(packet)) this.foreign++;
      return;
    }
    const { conn, from } = tags;
    if (!this.described && !this.opened.has(conn)) this.describe(conn, packet);
    const position = packet.base + tags.end;
    this.records.push({ type: 'range', t, conn, from, chunk: bytes, start: tags.end, end, position });
    if (missing === 0) return;
    const reason = 'the packet was cut when it was saved again; leave out the snap length (-s)';
    this.records.push({ type: 'gap', t, conn, from, missing, reason });
    this.warn(`connection ${conn} lacks ${counted(missing, 'byte')}: ${reason}`);
  }

  /** Whether the packet held a record other than a read, or part of one. */
  private takeRecord(packet: Packet): boolean {
    const { bytes, start, end } = packet;
    const json = start + RECORD_TAGS.length;
    const has = (tags: Buffer): boolean => json <= end && tags.compare(bytes, start, json) === 0;
    if (has(RECORD_TAGS)) this.record(packet, bytes, json, end);
    else if (PART_TAGS.some(has)) this.parts.push(bytes.subarray(json, end));
    else return false;
    if (has(PART_TAGS[1])) {
      const whole = Buffer.concat(this.parts.splice(0));
      this.record(packet, whole, 0, whole.length);
    }
    return true;
  }

  /** Takes a record stored as JSON. `last` is the packet that holds it or came before it. */
  record(last: Packet, bytes: Buffer, start: number, end: number): void {
    try {
      const record = recordFromJson(JSON.parse(bytes.toString('utf8', start, end)), last.t);
      if (record?.type === 'start') {
        if (this.described) this.warn('several captures were merged here, and their connections may be mixed up');
        if (this.begun) return;
        last.epochMs ??= record.epochMs;
        this.begun = true;
        this.described = true;
      } else this.begin(last);
      if (record?.type === 'open' && !this.described) this.opened.add(record.conn);
      if (record) this.records.push(record);
    } catch (error) {
      if (error instanceof NewerFormat) throw error;
      this.warn(`a damaged record was skipped: ${causeOf(error)}`);
    }
  }

  warn(text: string): void {
    this.records.push({ type: 'notice', level: 'warning', text });
  }

  /** Hands over the records so far. */
  drain(): (CaptureRecord | RangeRecord)[] {
    const { records } = this;
    // Unlike `[]`, this is known to hold objects, so V8 keeps the compiled code that adds to it.
    this.records = records.slice(0, 0);
    return records;
  }

  finish(): void {
    if (this.parts.length > 0) this.warn('a record was skipped, as its last packets are missing');
    if (this.foreign > 0) this.warn(`skipped ${counted(this.foreign, 'packet')} that another tool wrote or cut`);
  }

  private begin({ epochMs }: Packet): void {
    if (this.begun || epochMs === undefined) return;
    this.begun = true;
    this.records.push({ type: 'start', epochMs });
  }

  private describe(conn: number, packet: Packet): void {
    const { interfaceName: address, t } = packet;
    const source = Math.max(1, packet.interfaceId);
    this.begin(packet);
    this.opened.add(conn);
    if (address) this.records.push({ type: 'source', source, name: address, way: 'import', address });
    this.records.push({ type: 'open', t, conn, source });
  }
}

/** Turns the bytes of a native capture into records. */
export class NativeParser {
  readonly splitter: BlockSplitter = new BlockSplitter();
  readonly native: NativePackets = new NativePackets();
  private readonly blocks: BlockPackets = new BlockPackets();

  /** Takes the next bytes, which must never change, and returns the records that they complete. */
  push(chunk: Buffer): (CaptureRecord | RangeRecord)[] {
    this.splitter.push(chunk, this.take);
    return this.native.drain();
  }

  private readonly take = (block: Block): void => {
    const { blocks, native } = this;
    if (blocks.take(block)) native.take(blocks.packet);
    else if (isRecordBlock(block)) native.record(blocks.packet, block.bytes, block.start + 8, block.end);
  };
}

/** Reads a native capture up to its last whole block, and says so when there was more. */
export async function* readNative(chunks: Chunks): RangeStream {
  const parser = new NativeParser();
  const { splitter, native } = parser;
  try {
    for await (const chunk of chunks) yield parser.push(chunk);
    if (splitter.pendingBytes > 0) {
      native.warn(`the capture is cut short: its last ${counted(splitter.pendingBytes, 'byte')} formed no whole block`);
    }
  } catch (error) {
    if (!(error instanceof DamagedBlock)) throw error;
    native.warn(`the capture is cut short: ${error.message}, and nothing after it can be read`);
  }
  native.finish();
  yield native.drain();
}
