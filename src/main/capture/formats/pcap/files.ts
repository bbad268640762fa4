import { Gatherer, type Progress } from '../../gatherer.js';
import { BlockSplitter, DamagedBlock, isPcapng } from '../../pcapng/blocks.js';
import { BlockPackets, Packet } from '../../pcapng/packets.js';

/** Cuts a file into packets. Throws `DamagedBlock` where it can go no further. */
export interface PacketFile {
  push(chunk: Buffer, found: (packet: Packet) => void): void;
  /** Bytes after the last whole packet. */
  readonly pendingBytes: number;
}

/** By the file's first four bytes: the units of a timestamp's fraction in a millisecond, and a packet header's size. */
const DIALECTS: ReadonlyMap<number, [perMs: number, headerBytes: number]> = new Map([
  [0xa1b2c3d4, [1e3, 16]],
  [0xa1b23c4d, [1e6, 16]],
  [0xa1b2cd34, [1e3, 24]],
]);
const FILE_HEADER_BYTES = 24;
const MAX_PACKET_BYTES = 128 * 1024 * 1024;

/** Whether these first bytes begin a pcap file, of either byte order. */
export function isPcap(head: Buffer): boolean {
  return head.length >= 4 && (DIALECTS.has(head.readUInt32LE(0)) || DIALECTS.has(head.readUInt32BE(0)));
}

class Pcap implements PacketFile {
  private readonly packet: Packet = new Packet();
  private readonly gatherer: Gatherer = new Gatherer(FILE_HEADER_BYTES);
  private littleEndian: boolean = true;
  private dialect: [perMs: number, headerBytes: number] | undefined;
  private firstSecond: number = 0;
  private firstFraction: number = 0;

  push(chunk: Buffer, found: (packet: Packet) => void): void {
    this.gatherer.push(chunk, (bytes) => this.cut(bytes, found));
  }

  get pendingBytes(): number {
    return this.gatherer.pendingBytes;
  }

  private cut(bytes: Buffer, found: (packet: Packet) => void): Progress {
    const { packet } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    packet.bytes = bytes;
    packet.view = view;
    let at = this.dialect ? 0 : this.begin(view);
    const { littleEndian } = this;
    const [perMs, headerBytes] = this.dialect as [number, number];
    let needed = headerBytes;
    for (; bytes.length - at >= headerBytes; at = packet.end) {
      const captured = view.getUint32(at + 8, littleEndian);
      if (captured > MAX_PACKET_BYTES) throw new DamagedBlock(`the packet at byte ${packet.base + at} is damaged`);
      if (at + headerBytes + captured > bytes.length) {
        needed = headerBytes + captured;
        break;
      }
      const second = view.getUint32(at, littleEndian);
      const fraction = view.getUint32(at + 4, littleEndian);
      if (packet.epochMs === undefined) {
        packet.epochMs = second * 1000 + fraction / perMs;
        this.firstSecond = second;
        this.firstFraction = fraction;
      }
      packet.t = ((second - this.firstSecond) * 1000 * perMs + fraction - this.firstFraction) / perMs;
      packet.start = at + headerBytes;
      packet.end = packet.start + captured;
      packet.missing = Math.max(0, view.getUint32(at + 12, littleEndian) - captured);
      found(packet);
    }
    packet.base += at;
    return { used: at, needed };
  }

  private begin(view: DataView): number {
    this.littleEndian = DIALECTS.has(view.getUint32(0, true));
    this.dialect = DIALECTS.get(view.getUint32(0, this.littleEndian));
    // The upper bits describe frame check sequences.
    this.packet.linkType = view.getUint32(20, this.littleEndian) & 0xffff;
    return FILE_HEADER_BYTES;
  }
}

class Pcapng implements PacketFile {
  private readonly splitter: BlockSplitter = new BlockSplitter();
  private readonly blocks: BlockPackets = new BlockPackets();

  push(chunk: Buffer, found: (packet: Packet) => void): void {
    this.splitter.push(chunk, (block) => {
      if (this.blocks.take(block)) found(this.blocks.packet);
    });
  }

  get pendingBytes(): number {
    return this.splitter.pendingBytes;
  }
}

/** The reader for a file that begins with these bytes. */
export function packetFile(head: Buffer): PacketFile {
  return isPcapng(head) ? new Pcapng() : new Pcap();
}
