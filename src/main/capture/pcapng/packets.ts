import {
  type Block,
  DamagedBlock,
  INTERFACE_BLOCK,
  type Interface,
  interfaceOf,
  PACKET_BLOCK,
  SECTION_BLOCK,
} from './blocks.js';
import { splitTicks } from './layout.js';

const OBSOLETE_PACKET_BLOCK = 2;
const SIMPLE_PACKET_BLOCK = 3;

/** One packet of a pcap or pcapng file. The object is used again for the next one; `bytes` may be kept. */
export class Packet {
  linkType: number = -1;
  interfaceId: number = 0;
  interfaceName: string | undefined;
  /** The wall clock at `t` = 0, which is the time of the first packet. */
  epochMs: number | undefined;
  t: number = 0;
  bytes: Buffer = Buffer.alloc(0);
  /** Over the same memory as `bytes`. */
  view: DataView = new DataView(new ArrayBuffer(0));
  /** The captured part's range in `bytes`. */
  start: number = 0;
  end: number = 0;
  /** How many more bytes it had on the wire. */
  missing: number = 0;
  /** Where `bytes[0]` lies in the file. */
  base: number = 0;
}

type Link = Interface & { origin?: [high: number, low: number] };

/** Finds the packets among the blocks of a pcapng file. */
export class BlockPackets {
  readonly packet: Packet = new Packet();
  private links: Link[] = [];

  /** Whether the block held a packet, which is then in `packet`. */
  take(block: Block): boolean {
    const { type, view, littleEndian, start, end } = block;
    if (type === PACKET_BLOCK || type === OBSOLETE_PACKET_BLOCK) {
      if (end - start < 20) this.damaged(block);
      const id = type === PACKET_BLOCK ? view.getUint32(start, littleEndian) : view.getUint16(start, littleEndian);
      const captured = view.getUint32(start + 12, littleEndian);
      const link = this.place(block, id, start + 20, captured, view.getUint32(start + 16, littleEndian));
      if (link) this.time(link, view.getUint32(start + 4, littleEndian), view.getUint32(start + 8, littleEndian));
      return true;
    }
    if (type === SIMPLE_PACKET_BLOCK) {
      if (end - start < 4) this.damaged(block);
      const length = view.getUint32(start, littleEndian);
      this.place(block, 0, start + 4, Math.min(length, end - start - 4), length);
      return true;
    }
    if (type === SECTION_BLOCK) this.links = [];
    else if (type === INTERFACE_BLOCK) this.links.push(interfaceOf(block));
    return false;
  }

  private place(block: Block, id: number, start: number, captured: number, length: number): Link | undefined {
    if (start + captured > block.end) this.damaged(block);
    const { packet } = this;
    const link: Link | undefined = this.links[id];
    packet.linkType = link ? link.linkType : -1;
    packet.interfaceId = id;
    packet.interfaceName = link?.name;
    if (packet.bytes !== block.bytes) {
      packet.bytes = block.bytes;
      packet.view = block.view;
    }
    packet.base = block.base;
    packet.start = start;
    packet.end = start + captured;
    packet.missing = Math.max(0, length - captured);
    return link;
  }

  private time(link: Link, high: number, low: number): void {
    const { packet } = this;
    if (!link.origin) {
      const ticks = (BigInt(high) << 32n) | BigInt(low);
      packet.epochMs ??= Number((ticks * 1_000_000n) / BigInt(link.ticksPerSecond)) / 1000 + link.offsetSeconds * 1000;
      link.origin = splitTicks(packet.epochMs - link.offsetSeconds * 1000, link.ticksPerSecond);
    }
    packet.t = (((high - link.origin[0]) | 0) * 2 ** 32 + (low - link.origin[1])) / (link.ticksPerSecond / 1000);
  }

  private damaged({ base, start }: Block): never {
    throw new DamagedBlock(`the packet at byte ${base + start - 8} is damaged`);
  }
}
