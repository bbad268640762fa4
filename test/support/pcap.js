const LINK_HEADERS = {
  0: (six) => Buffer.of(six ? 30 : 2, 0, 0, 0),
  1: (six) => Buffer.from(`${'00'.repeat(12)}${six ? '86dd' : '0800'}`, 'hex'),
  101: () => Buffer.alloc(0),
  108: (six) => Buffer.of(0, 0, 0, six ? 24 : 2),
  113: (six) => Buffer.from(`${'00'.repeat(14)}${six ? '86dd' : '0800'}`, 'hex'),
  276: (six) => Buffer.from(`${six ? '86dd' : '0800'}${'00'.repeat(18)}`, 'hex'),
};

export const LINK_TYPES = Object.keys(LINK_HEADERS).map(Number);

/** A TCP segment between two loopback ports. `flags` is any of the letters F, S, R and A. */
export function tcpPacket({ fromPort, toPort, seq, ack = 0, flags = 'A', data = '' }, link = 1, six = false) {
  const tcp = Buffer.concat([Buffer.alloc(20), Buffer.from(data)]);
  tcp.writeUInt16BE(fromPort, 0);
  tcp.writeUInt16BE(toPort, 2);
  tcp.writeUInt32BE(seq >>> 0, 4);
  tcp.writeUInt32BE(ack >>> 0, 8);
  tcp[12] = 0x50;
  for (const letter of flags) tcp[13] |= 1 << 'FSRPA'.indexOf(letter);
  tcp.writeUInt16BE(65535, 14);
  const host = six ? `${'00'.repeat(15)}01` : '7f000001';
  const ip = Buffer.from(`${six ? '6000000000000640' : '450000000000400040060000'}${host}${host}`, 'hex');
  ip.writeUInt16BE(tcp.length + (six ? 0 : 20), six ? 4 : 2);
  return Buffer.concat([LINK_HEADERS[link](six), ip, tcp]);
}

/** A pcap file, its packets `stepMicros` apart. */
export function pcapFile(
  packets,
  { link = 1, bigEndian = false, nano = false, snap = 262144, stepMicros = 1000 } = {},
) {
  const words = (...values) => {
    const bytes = Buffer.alloc(values.length * 4);
    for (const [index, value] of values.entries()) bytes.writeUInt32BE(value, index * 4);
    return bigEndian ? bytes : bytes.swap32();
  };
  const parts = [words(nano ? 0xa1b23c4d : 0xa1b2c3d4, bigEndian ? 0x20004 : 0x40002, 0, 0, snap, link)];
  for (const [index, packet] of packets.entries()) {
    const micros = index * stepMicros;
    const kept = packet.subarray(0, snap);
    parts.push(
      words(1.7e9 + Math.floor(micros / 1e6), (micros % 1e6) * (nano ? 1000 : 1), kept.length, packet.length),
      kept,
    );
  }
  return Buffer.concat(parts);
}

/** The segments of one whole connection, in which each `[from, data]` is one segment. */
export function tcpConnection(
  turns,
  { clientPort = 40000, serverPort = 7000, clientSeq = 1000, serverSeq = 9000 } = {},
) {
  const next = { client: clientSeq, server: serverSeq };
  const send = (from, flags, data = '') => {
    const [fromPort, toPort] = from === 'client' ? [clientPort, serverPort] : [serverPort, clientPort];
    const ack = flags === 'S' ? 0 : next[from === 'client' ? 'server' : 'client'];
    const segment = { fromPort, toPort, seq: next[from], ack, flags, data };
    next[from] += data.length + (/[SF]/.test(flags) ? 1 : 0);
    return segment;
  };
  const opening = [send('client', 'S'), send('server', 'SA'), send('client', 'A')];
  const traffic = turns.map(([from, data]) => send(from, 'A', data));
  return { opening, traffic, closing: [send('client', 'FA'), send('server', 'FA'), send('client', 'A')] };
}
