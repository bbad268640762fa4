import { causeOf } from '../../platform/failure.js';
import { counted } from '../../platform/units.js';
import type { Chunks } from '../chunks.js';
import { NewerFormat, recordFromJson } from '../record-json.js';
import type { CaptureRecord, RecordStream } from '../records.js';
import {
  type Block,
  BlockSplitter,
  CUSTOM_BLOCK,
  DamagedBlock,
  INTERFACE_BLOCK,
  type Interface,
  interfaceOf,
  isPcapng,
  PACKET_BLOCK,
  SECTION_BLOCK,
} from './blocks.js';
import { decodeTags, ENTERPRISE, LINK_TYPE, RECORD_MARK, splitTicks } from './layout.js';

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

class NativeBlocks {
  records: CaptureRecord[] = [];
  foreignPackets: number = 0;
  private interfaces: (Interface & { start?: [high: number, low: number] })[] = [];
  private epochMs: number | undefined;
  private t: number = 0;
  /** False when another tool saved the packets without the custom blocks. */
  private described: boolean = false;
  private readonly opened: Set<number> = new Set();

  take(block: Block): void {
    if (block.type === PACKET_BLOCK) this.packet(block);
    else if (block.type === SECTION_BLOCK) this.interfaces = [];
    else if (block.type === INTERFACE_BLOCK) this.interfaces.push(interfaceOf(block));
    else if (isRecordBlock(block)) this.record(block);
  }

  private record({ bytes, start, end, base }: Block): void {
    try {
      const record = recordFromJson(JSON.parse(bytes.toString('utf8', start + 8, end)), this.t);
      if (record?.type === 'start') {
        if (this.epochMs !== undefined) return;
        this.epochMs = record.epochMs;
        this.described = true;
      }
      if (record) this.records.push(record);
    } catch (error) {
      if (error instanceof NewerFormat) throw error;
      const text = `the record at byte ${base + start - 8} is damaged and was skipped: ${causeOf(error)}`;
      this.records.push({ type: 'notice', level: 'warning', text });
    }
  }

  private packet({ bytes, view, littleEndian, start, end, base }: Block): void {
    const data = start + 20;
    const stop = data > end ? end + 1 : data + view.getUint32(start + 12, littleEndian);
    if (stop > end) throw new DamagedBlock(`the packet at byte ${base + start - 8} is damaged`);
    const interfaceId = view.getUint32(start, littleEndian);
    const link = this.interfaces[interfaceId];
    const tags = link?.linkType === LINK_TYPE ? decodeTags(view, data, stop) : undefined;
    if (!tags) {
      this.foreignPackets++;
      return;
    }
    const high = view.getUint32(start + 4, littleEndian);
    const low = view.getUint32(start + 8, littleEndian);
    if (this.epochMs === undefined) {
      this.epochMs = Math.floor(((high * 2 ** 32 + low) / link.ticksPerSecond) * 1000);
      this.records.push({ type: 'start', epochMs: this.epochMs });
    }
    link.start ??= splitTicks(this.epochMs, link.ticksPerSecond);
    const t = (((high - link.start[0]) | 0) * 2 ** 32 + (low - link.start[1])) / (link.ticksPerSecond / 1000);
    this.t = t;
    const { conn, from } = tags;
    if (!this.described && !this.opened.has(conn)) this.describe(conn, interfaceId + 1, link.name);
    this.records.push({
      type: 'read',
      t,
      conn,
      from,
      bytes: bytes.subarray(tags.end, stop),
      position: base + tags.end,
    });
    const missing = view.getUint32(start + 16, littleEndian) - (stop - data);
    if (missing > 0)
      this.records.push({ type: 'gap', t, conn, from, missing, reason: 'the packet was cut when it was saved' });
  }

  private describe(conn: number, source: number, address: string | undefined): void {
    this.opened.add(conn);
    if (address) this.records.push({ type: 'source', source, name: address, way: 'import', address });
    this.records.push({ type: 'open', t: this.t, conn, source });
  }
}

/** Reads a native capture up to its last whole block, and says so when there was more. */
export async function* readNative(chunks: Chunks): RecordStream {
  const splitter = new BlockSplitter();
  const blocks = new NativeBlocks();
  const take = (block: Block): void => blocks.take(block);
  const warn = (text: string): void => void blocks.records.push({ type: 'notice', level: 'warning', text });
  try {
    for await (const chunk of chunks) {
      splitter.push(chunk, take);
      const { records } = blocks;
      blocks.records = [];
      yield records;
    }
    if (splitter.pendingBytes > 0) {
      warn(`the capture is cut short: its last ${counted(splitter.pendingBytes, 'byte')} formed no whole block`);
    }
  } catch (error) {
    if (!(error instanceof DamagedBlock)) throw error;
    warn(`the capture is cut short: ${error.message}, and nothing after it can be read`);
  }
  if (blocks.foreignPackets > 0) warn(`skipped ${counted(blocks.foreignPackets, 'packet')} that another tool wrote`);
  yield blocks.records;
}
