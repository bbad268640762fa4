import { SocketAddress } from 'node:net';
import type { Packet } from '../../pcapng/packets.js';

export const FIN: number = 1;
export const SYN: number = 2;
export const RST: number = 4;
export const ACK: number = 16;

const TCP = 6;
const IPV4 = 0x0800;
const IPV6 = 0x86dd;
const VLAN_TYPES: readonly number[] = [0x8100, 0x88a8, 0x9100];
const FRAGMENT = 44;
const AUTHENTICATION = 51;
/** Hop-by-hop, routing and destination options, and the two above. */
const EXTENSION_HEADERS: readonly number[] = [0, 43, 60, FRAGMENT, AUTHENTICATION];

/** For each link type: the size of its header, and where in it the EtherType stands, if it has one. */
const LINKS: ReadonlyMap<number, [size: number, etherType?: number]> = new Map([
  [0, [4]],
  [1, [14, 12]],
  [12, [0]],
  [14, [0]],
  [101, [0]],
  [108, [4]],
  [113, [16, 14]],
  [228, [0]],
  [229, [0]],
  [276, [20, 0]],
]);

/** What a packet turned out to be. `cut` is one whose headers were not all captured. */
export type Verdict = 'tcp' | 'other' | 'cut' | 'unknown link';

/** The TCP segment in a packet. One object is filled again for each, and its places refer to the packet's bytes. */
export class Segment {
  /** Where the sender's IP address lies; the receiver's follows it. */
  addresses: number = 0;
  addressBytes: number = 4;
  fromPort: number = 0;
  toPort: number = 0;
  seq: number = 0;
  ack: number = 0;
  flags: number = 0;
  /** The captured part of the payload, and the payload's length on the wire. */
  start: number = 0;
  end: number = 0;
  length: number = 0;

  parse(packet: Packet): Verdict {
    const link = LINKS.get(packet.linkType);
    if (!link) return 'unknown link';
    const { view, end } = packet;
    let at = packet.start + link[0];
    if (at + 20 > end) return packet.missing > 0 ? 'cut' : 'other';
    if (link[1] !== undefined) {
      let type = view.getUint16(packet.start + link[1]);
      for (; type !== IPV4 && VLAN_TYPES.includes(type) && at + 24 <= end; at += 4) type = view.getUint16(at + 2);
      if (type !== IPV4 && type !== IPV6) return 'other';
    }
    const version = view.getUint8(at) >> 4;
    if (version === 4) return this.ipv4(packet, at);
    return version === 6 ? this.ipv6(packet, at) : 'other';
  }

  private ipv4(packet: Packet, at: number): Verdict {
    const { view } = packet;
    const laterFragment = (view.getUint16(at + 6) & 0x1fff) !== 0;
    if (view.getUint8(at + 9) !== TCP || laterFragment) return 'other';
    this.addresses = at + 12;
    this.addressBytes = 4;
    // With segmentation offload, a packet over 64 KiB says that its length is 0.
    const length = view.getUint16(at + 2);
    return this.tcp(packet, at + (view.getUint8(at) & 15) * 4, length === 0 ? Number.POSITIVE_INFINITY : at + length);
  }

  private ipv6(packet: Packet, at: number): Verdict {
    const { view } = packet;
    let next = view.getUint8(at + 6);
    let header = at + 40;
    while (next !== TCP) {
      if (!EXTENSION_HEADERS.includes(next)) return 'other';
      if (header + 8 > packet.end) return 'cut';
      if (next === FRAGMENT && view.getUint16(header + 2) >> 3 !== 0) return 'other';
      const units = view.getUint8(header + 1);
      const size = next === AUTHENTICATION ? (units + 2) * 4 : (units + 1) * 8;
      next = view.getUint8(header);
      header += size;
    }
    this.addresses = at + 8;
    this.addressBytes = 16;
    const length = view.getUint16(at + 4);
    return this.tcp(packet, header, length === 0 ? Number.POSITIVE_INFINITY : at + 40 + length);
  }

  /** `stated` is where the IP header says that the packet ends; a link may pad it. */
  private tcp({ view, end, missing }: Packet, at: number, stated: number): Verdict {
    if (at + 14 > end) return 'cut';
    this.fromPort = view.getUint16(at);
    this.toPort = view.getUint16(at + 2);
    this.seq = view.getInt32(at + 4);
    this.ack = view.getInt32(at + 8);
    this.flags = view.getUint8(at + 13);
    const payload = at + (view.getUint8(at + 12) >> 4) * 4;
    const last = stated === Number.POSITIVE_INFINITY ? end + missing : stated;
    if (payload < at + 20 || last < payload) return 'other';
    this.length = last - payload;
    this.start = Math.min(payload, end);
    this.end = Math.min(last, end);
    return 'tcp';
  }
}

/** An IP address and a port, as users write them. */
export function endpointText(address: Buffer, port: number): string {
  if (address.length === 4) return `${address.join('.')}:${port}`;
  const full = address.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return `[${new SocketAddress({ address: full, family: 'ipv6' }).address}]:${port}`;
}
