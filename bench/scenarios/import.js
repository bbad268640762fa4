// A million-packet pcap of Sutra calls over TCP, printed by us and by tshark. Both write to /dev/null.
import { writeFileSync } from 'node:fs';
import { pcapFile, tcpConnection, tcpPacket } from '../../test/support/pcap.js';
import { atLeast, CLI, interleave, ROUNDS, run } from '../harness.js';

const PACKETS = Number(process.env.MESSAGES ?? 1_000_000);
const CONNECTIONS = 10;

function frame(sender, destination, event, payload) {
  const bytes = Buffer.concat([Buffer.alloc(12), payload]);
  bytes.writeUInt32LE(sender, 0);
  bytes.writeUInt32LE(destination, 4);
  bytes.writeUInt16LE(event, 8);
  bytes.writeUInt16LE(payload.length, 10);
  return bytes;
}

function connection(index) {
  const id = 0x80000001 + index;
  const greeting = frame(1, id, 3, Buffer.from(Uint32Array.of(id).buffer));
  const call = [
    ['client', frame(id, 1, 0x201, Buffer.alloc(64, 'q'))],
    ['server', frame(1, id, 0x201, Buffer.alloc(64, 'r'))],
  ];
  const turns = Array.from({ length: PACKETS / CONNECTIONS - 4 }, (_, turn) => call[turn % 2]);
  const { opening, traffic } = tcpConnection([['server', greeting], ...turns], {
    clientPort: 50000 + index,
    serverPort: 20123,
  });
  return [...opening, ...traffic];
}

function writePcap(file) {
  const connections = Array.from({ length: CONNECTIONS }, (_, index) => connection(index));
  const packets = connections[0].flatMap((_, turn) => connections.map((segments) => tcpPacket(segments[turn])));
  writeFileSync(file, pcapFile(packets, { stepMicros: 10 }));
}

export default async function scenario(fresh) {
  const file = fresh('calls.pcap');
  writePcap(file);
  const count = Number((await run(process.execPath, [CLI, 'read', file, '--count'])).stdout);
  if (count !== PACKETS - 3 * CONNECTIONS) throw new Error(`read ${count} messages from ${PACKETS} packets`);
  const seconds =
    (command, ...args) =>
    async () =>
      (await run(command, args, { stdio: ['ignore', 'ignore', 'pipe'] })).seconds;
  const { tshark, imported, printed } = await interleave(
    {
      tshark: seconds('tshark', '-r', file),
      imported: seconds(process.execPath, CLI, 'read', file, '--count'),
      printed: seconds(process.execPath, CLI, 'read', file),
    },
    Math.min(ROUNDS, 3),
  );
  const detail = (ours) => `${ours.toFixed(2)} s; tshark ${tshark.toFixed(2)} s`;
  const work = `Import a pcap of ${PACKETS.toLocaleString('en-US')} packets`;
  return [
    atLeast(`${work}, against tshark -r`, tshark / imported, 3, detail(imported)),
    atLeast(`${work} and print every message`, tshark / printed, 3, detail(printed)),
  ];
}
