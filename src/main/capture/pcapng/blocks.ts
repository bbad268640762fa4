import { InspectorError } from '../../platform/failure.js';
import { Gatherer, type Progress } from '../gatherer.js';

export const SECTION_BLOCK: number = 0x0a0d0d0a;
export const INTERFACE_BLOCK: number = 1;
export const PACKET_BLOCK: number = 6;
/** A custom block that other tools may copy when they save the file again. */
export const CUSTOM_BLOCK: number = 0xbad;
export const BYTE_ORDER_MARK: number = 0x1a2b3c4d;

const EMPTY_BLOCK_BYTES = 12;
// A custom block can carry a 16 MiB schema, escaped as JSON.
const MAX_BLOCK_BYTES = 128 * 1024 * 1024;

/** One block. It is valid only during the call that hands it over; `bytes` itself may be kept. */
export interface Block {
  type: number;
  bytes: Buffer;
  /** Over the same memory as `bytes`. */
  view: DataView;
  littleEndian: boolean;
  /** The body's range in `bytes`. */
  start: number;
  end: number;
  /** Where `bytes[0]` lies in the file. */
  base: number;
}

/** A block whose lengths make no sense. Everything before it has been handed over. */
export class DamagedBlock extends InspectorError {}

/** Whether these first bytes are, or may begin, a pcapng file. */
export function isPcapng(head: Buffer): boolean {
  return head.length > 0 && head.subarray(0, 4).equals(Buffer.from([10, 13, 13, 10]).subarray(0, head.length));
}

/** Cuts a pcapng file of either byte order into blocks. */
export class BlockSplitter {
  /** The end of the last whole block. */
  position: number = 0;
  private readonly gatherer: Gatherer = new Gatherer(EMPTY_BLOCK_BYTES);
  private littleEndian: boolean = true;

  /** Bytes after the last whole block. */
  get pendingBytes(): number {
    return this.gatherer.pendingBytes;
  }

  push(chunk: Buffer, found: (block: Block) => void): void {
    this.gatherer.push(chunk, (bytes) => this.cut(bytes, found));
  }

  private cut(bytes: Buffer, found: (block: Block) => void): Progress {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const block: Block = { type: 0, bytes, view, littleEndian: true, start: 0, end: 0, base: this.position };
    let at = 0;
    let needed = EMPTY_BLOCK_BYTES;
    while (bytes.length - at >= needed) {
      block.type = view.getUint32(at, this.littleEndian);
      if (block.type === SECTION_BLOCK) this.littleEndian = view.getUint32(at + 8, true) === BYTE_ORDER_MARK;
      const length = view.getUint32(at + 4, this.littleEndian);
      if (length < EMPTY_BLOCK_BYTES || length % 4 !== 0 || length > MAX_BLOCK_BYTES) this.damaged();
      if (at + length > bytes.length) {
        needed = length;
        break;
      }
      if (view.getUint32(at + length - 4, this.littleEndian) !== length) this.damaged();
      block.littleEndian = this.littleEndian;
      block.start = at + 8;
      block.end = at + length - 4;
      found(block);
      at += length;
      this.position += length;
    }
    return { used: at, needed };
  }

  private damaged(): never {
    throw new DamagedBlock(`the block at byte ${this.position} is damaged`);
  }
}

/** A block's options by code. They begin `offset` bytes into its body. */
function optionsOf({ bytes, view, littleEndian, start, end }: Block, offset: number): Map<number, Buffer> {
  const options = new Map<number, Buffer>();
  for (let at = start + offset; at + 4 <= end; ) {
    const length = view.getUint16(at + 2, littleEndian);
    options.set(view.getUint16(at, littleEndian), bytes.subarray(at + 4, Math.min(end, at + 4 + length)));
    at += 4 + padded(length);
  }
  return options;
}

export interface Interface {
  linkType: number;
  name: string | undefined;
  /** Units of a packet's timestamp in one second. */
  ticksPerSecond: number;
  /** What is to be added to every timestamp. */
  offsetSeconds: number;
}

/** Reads an interface block. */
export function interfaceOf(block: Block): Interface {
  if (block.end - block.start < 8) throw new DamagedBlock('an interface block is too short');
  const options = optionsOf(block, 8);
  const resolution = options.get(9)?.[0] ?? 6;
  const offset = options.get(14);
  const seconds = offset?.length === 8 && (block.littleEndian ? offset.readBigInt64LE() : offset.readBigInt64BE());
  return {
    linkType: block.view.getUint16(block.start, block.littleEndian),
    name: options.get(2)?.toString(),
    ticksPerSecond: resolution & 0x80 ? 2 ** (resolution & 0x7f) : 10 ** resolution,
    offsetSeconds: Number(seconds),
  };
}

/** A length rounded up to a multiple of four. */
export function padded(length: number): number {
  return (length + 3) & ~3;
}

/** A little-endian block with the given body and options. */
export function encodeBlock(type: number, body: Buffer, options: [code: number, value: Buffer][] = []): Buffer {
  const optionBytes = options.reduce((sum, [, value]) => sum + 4 + padded(value.length), options.length > 0 ? 4 : 0);
  const block = Buffer.alloc(12 + padded(body.length) + optionBytes);
  block.writeUInt32LE(type, 0);
  block.writeUInt32LE(block.length, 4);
  body.copy(block, 8);
  let at = 8 + padded(body.length);
  for (const [code, value] of options) {
    block.writeUInt16LE(code, at);
    block.writeUInt16LE(value.length, at + 2);
    value.copy(block, at + 4);
    at += 4 + padded(value.length);
  }
  block.writeUInt32LE(block.length, block.length - 4);
  return block;
}
