import type { Side } from '../../../common/words.js';

/** Wireshark's "exported PDU": tags, and then the bytes of one read. */
export const LINK_TYPE: number = 252;

/** The enterprise number set aside for examples (RFC 5612). `RECORD_MARK` marks version 1's custom blocks. */
export const ENTERPRISE: number = 32473;
export const RECORD_MARK: string = 'SUTR';

/** Wireshark refuses packets over 262,144 bytes, tags included. */
export const MAX_READ_BYTES: number = 256 * 1024 - 64;

const TAG = {
  end: 0,
  dissector: 12,
  fromAddress: 20,
  toAddress: 21,
  portType: 24,
  fromPort: 25,
  toPort: 26,
  column: 33,
} as const;
const TCP_PORTS = 2;
const SERVER_ADDRESS = 0xc0000201; // 192.0.2.1
const SERVER_PORT = 1;
const CLIENT_NETWORK = 0x0a000000; // 10.0.0.0
const CLIENT_PORT = 49152;

/** Tags of four bytes each: a number, or up to four letters. */
function encode(tags: [tag: number, value: number | string][]): Buffer {
  const bytes = Buffer.alloc(tags.length * 8 + 4);
  tags.forEach(([tag, value], index) => {
    bytes.writeUInt32BE((tag << 16) | 4, index * 8);
    if (typeof value === 'string') bytes.write(value, index * 8 + 4);
    else bytes.writeUInt32BE(value, index * 8 + 4);
  });
  return bytes;
}

/**
 * The tags in front of a record other than a read, which follows as JSON. Such records are packets because Wireshark
 * keeps packets, and their times, in every form that it saves.
 */
export const RECORD_TAGS: Buffer = encode([
  [TAG.dissector, 'json'],
  [TAG.column, 'Meta'],
]);

/** A record too long for one packet is spread over several. These are the tags of all but the last, and of the last. */
export const PART_TAGS: readonly [more: Buffer, last: Buffer] = [
  encode([
    [TAG.dissector, 'json'],
    [TAG.column, 'Part'],
  ]),
  encode([
    [TAG.dissector, 'json'],
    [TAG.column, 'Last'],
  ]),
];

/** The tags in front of a read. The connection's number is spread over the client's made-up address and port. */
export function encodeTags(conn: number, from: Side): Buffer {
  const client = [CLIENT_NETWORK + (conn & 0xffffff), CLIENT_PORT + (conn >>> 24)];
  const server = [SERVER_ADDRESS, SERVER_PORT];
  const [sender, receiver] = from === 'client' ? [client, server] : [server, client];
  return encode([
    [TAG.dissector, 'data'],
    [TAG.column, 'IPC'],
    [TAG.fromAddress, sender[0]],
    [TAG.toAddress, receiver[0]],
    [TAG.portType, TCP_PORTS],
    [TAG.fromPort, sender[1]],
    [TAG.toPort, receiver[1]],
  ]);
}

export interface Tags {
  conn: number;
  from: Side;
  /** Where the read's bytes begin. */
  end: number;
}

function tagsOf(from: Side | undefined, address: number, port: number, end: number): Tags | undefined {
  const conn = (address & 0xffffff) + (port - CLIENT_PORT) * 2 ** 24;
  return from && address >>> 24 === 10 && conn > 0 && conn < 2 ** 32 ? { conn, from, end } : undefined;
}

const isTag = (view: DataView, at: number, tag: number): boolean => view.getInt32(at) === ((tag << 16) | 4);

/** Whether the tags lie as `encodeTags` puts them, which is three times as quick to read as any order. */
function inOwnOrder(view: DataView, at: number): boolean {
  return (
    isTag(view, at, TAG.dissector) &&
    isTag(view, at + 8, TAG.column) &&
    isTag(view, at + 16, TAG.fromAddress) &&
    isTag(view, at + 24, TAG.toAddress) &&
    isTag(view, at + 32, TAG.portType) &&
    isTag(view, at + 40, TAG.fromPort) &&
    isTag(view, at + 48, TAG.toPort) &&
    view.getInt32(at + 56) === TAG.end
  );
}

/** Reads a packet's tags. Undefined when they are not ours. */
export function decodeTags(view: DataView, start: number, end: number): Tags | undefined {
  if (end - start < 60 || !inOwnOrder(view, start)) return inAnyOrder(view, start, end);
  const fromServer = view.getUint32(start + 20) === SERVER_ADDRESS;
  if (!fromServer && view.getUint32(start + 28) !== SERVER_ADDRESS) return undefined;
  const client = start + (fromServer ? 8 : 0);
  return tagsOf(fromServer ? 'server' : 'client', view.getInt32(client + 20), view.getInt32(client + 44), start + 60);
}

function inAnyOrder(view: DataView, start: number, end: number): Tags | undefined {
  let from: Side | undefined;
  let address = -1;
  let port = CLIENT_PORT;
  for (let at = start; at + 4 <= end; ) {
    const tag = view.getUint16(at);
    const next = at + 4 + view.getUint16(at + 2);
    if (next > end) return undefined;
    if (tag === TAG.end) return tagsOf(from, address, port, next);
    const value = next - at === 8 ? view.getUint32(at + 4) : 0;
    if (tag === TAG.fromAddress || tag === TAG.toAddress) {
      if (value === SERVER_ADDRESS) from = tag === TAG.fromAddress ? 'server' : 'client';
      else address = value;
    } else if ((tag === TAG.fromPort || tag === TAG.toPort) && value !== SERVER_PORT) port = value;
    at = next;
  }
  return undefined;
}

/** A time since 1970 as the two 32-bit halves of a packet's timestamp. */
export function splitTicks(epochMs: number, ticksPerSecond: number): [high: number, low: number] {
  const ticks = (BigInt(Math.round(epochMs * 1000)) * BigInt(ticksPerSecond)) / 1_000_000n;
  return [Number(ticks >> 32n), Number(ticks & 0xffffffffn)];
}
