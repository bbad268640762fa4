import { InspectorError } from '../../../platform/failure.js';
import type { Chunks } from '../../chunks.js';
import { Packet } from '../../pcapng/packets.js';
import type { RangeStream } from '../../records.js';
import { Clock, timeOfDay } from '../clock.js';
import type { CaptureFormat } from '../format.js';
import { type LogStyle, logLines, showsStyle } from '../margins.js';
import { PacketSorter } from './packet-sorter.js';

const TIME = String.raw`(?:(\d{4}-\d\d-\d\d)\s+)?(?:(\d\d:\d\d:\d\d\.\d{6,9})|(\d{9,10})(\.\d{6,9}))\s+`;
/** The interface and direction that `-i any` adds, and then the packet's IP or, with `-e`, its link. */
const SUMMARY = String.raw`(?:\S+\s+(?:In|Out|[BMP])\s+)?(?:IP6?\s+(?:\((?:tos|flowlabel|hlim|class)|\S+\s+>\s)|ifindex\s|(?:[\da-f]{2}:){5}[\da-f]{2}\s.*ethertype|ARP,)`;
const STYLE: LogStyle = { start: new RegExp(`(?:${TIME})?${SUMMARY}`), ascii: true };
const HEADER = new RegExp(String.raw`^\s*(?:\d+\s+)?(?:${TIME})?${SUMMARY}`);
const ROW = /^\s*0x([\da-f]{4,}):((?:\s+(?:[\da-f]{4}|[\da-f]{2})(?=\s|$)){1,8})/i;
const RAW_IP = 101;
/** The sizes of the link headers that `-xx` and `-XX` print: none, loopback, Ethernet, and the two of `-i any`. */
const LINK_SIZES: readonly number[] = [0, 4, 14, 16, 20];
const NO_BYTES =
  "it is tcpdump's text without the packets' bytes, which -A also loses; record with -w FILE, or print with -X";

/** Where the IP header of a TCP packet begins, and the length that it gives. */
function ipPacketIn(bytes: Buffer): { start: number; length: number } | undefined {
  for (const start of LINK_SIZES) {
    if (start + 20 > bytes.length) return undefined;
    const version = bytes[start] >> 4;
    // Ethernet addresses can look like an IP header; the type that follows them says so.
    if (start === 0 && bytes.readUInt32BE(12) === 0x08004500) continue;
    if (version === 4 && bytes[start + 9] === 6) return { start, length: bytes.readUInt16BE(start + 2) };
    if (version === 6 && bytes[start + 6] === 6) return { start, length: 40 + bytes.readUInt16BE(start + 4) };
  }
  return undefined;
}

/** `-ttt` prints the time since the packet before, and `-ttttt` since the first. Both begin at zero. */
function showsIntervals(lines: string[]): boolean {
  const times = lines.flatMap((line) => HEADER.exec(line)?.[2] ?? []);
  return /^00:00:00\.0+$/.test(times[0]) && times.some((time, index) => index > 0 && time < times[index - 1]);
}

/** Makes packets again out of tcpdump's summaries and rows of hex. */
class TextPackets {
  readonly sorter: PacketSorter = new PacketSorter();
  intervals: boolean | undefined;
  timed: boolean = false;
  sawBytes: boolean = false;
  private readonly packet: Packet = Object.assign(new Packet(), { linkType: RAW_IP });
  private readonly clock: Clock = new Clock();
  private hex: string = '';

  line(line: string): void {
    const row = ROW.exec(line);
    if (row) {
      const offset = Number.parseInt(row[1], 16);
      if (offset === 0) this.handOver();
      // The text column stands two spaces off, and may look like hex itself.
      const groups = /^\s*\S+ \S/.test(row[2]) ? row[2].trim().split(/\s\s/)[0] : row[2];
      if (offset * 2 === this.hex.length) this.hex += groups.replace(/\s/g, '');
      return;
    }
    const header = HEADER.exec(line);
    if (!header) return;
    this.handOver();
    this.setTime(header);
  }

  handOver(): void {
    const bytes = Buffer.from(this.hex, 'hex');
    this.hex = '';
    this.sawBytes ||= bytes.length > 0;
    const ip = ipPacketIn(bytes);
    if (!ip) return;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const missing = Math.max(0, ip.start + ip.length - bytes.length);
    this.sorter.take(Object.assign(this.packet, { bytes, view, start: ip.start, end: bytes.length, missing }));
  }

  private setTime([, date, time, epoch, epochFraction]: RegExpExecArray): void {
    if (!time && !epoch) return;
    const { packet, clock } = this;
    this.timed = true;
    const [ofDay, fraction] = time ? timeOfDay(time) : [0, Number(epochFraction)];
    const seconds = date ? new Date(`${date}T${time.slice(0, 8)}`).getTime() / 1000 : Number(epoch);
    if (this.intervals) packet.t = Math.round(packet.t * 1000 + (ofDay + fraction) * 1e6) / 1000;
    else if (Number.isNaN(seconds)) packet.t = clock.ofDay(ofDay, fraction);
    else {
      packet.epochMs ??= (seconds + fraction) * 1000;
      packet.t = clock.at(seconds, fraction);
    }
  }
}

async function* read(chunks: Chunks): RangeStream {
  const packets = new TextPackets();
  const { sorter } = packets;
  for await (const { lines, idle = false } of logLines(chunks, STYLE)) {
    if (lines.length > 0) packets.intervals ??= showsIntervals(lines);
    for (const line of lines) packets.line(line);
    if (idle) packets.handOver();
    yield* sorter.drain(idle);
  }
  packets.handOver();
  if (!packets.sawBytes) throw new InspectorError(NO_BYTES);
  sorter.finish();
  if (!packets.timed) sorter.log.noteOnce('the packets have no times, so all times and latencies are 0; leave out -t');
  yield* sorter.drain(false);
}

/** What tcpdump prints with `-x`, `-X`, `-xx` or `-XX`. */
export const tcpdumpText: CaptureFormat = {
  name: 'tcpdump -X',
  recognises: (head) => showsStyle(head, STYLE),
  read,
};
