import { InspectorError } from '../../../platform/failure.js';
import { counted } from '../../../platform/units.js';
import { PROTOCOLS } from '../../../protocols/registry.js';
import { LINK_TYPE } from '../../pcapng/layout.js';
import type { Packet } from '../../pcapng/packets.js';
import { NativePackets } from '../../pcapng/reader.js';
import type { CaptureRecord, RangeRecord } from '../../records.js';
import { ImportLog } from '../import-log.js';
import { MonitorImport } from './monitor.js';
import { Segment } from './segment.js';
import { SOCKDUMP_LINK_TYPE, Sockdump } from './sockdump.js';
import { TcpFlows } from './tcp-flows.js';

/** Hands each packet to the reader for its link type. */
export class PacketSorter {
  readonly log: ImportLog = new ImportLog('pcap');
  private readonly segment: Segment = new Segment();
  private readonly flows: TcpFlows = new TcpFlows(this.log);
  private readonly sockdump: Sockdump = new Sockdump(this.log);
  private readonly monitors: Map<number, MonitorImport> = new Map(
    PROTOCOLS.flatMap(({ monitoring }) => monitoring ?? []).map((monitoring) => [
      monitoring.linkType,
      new MonitorImport(this.log, monitoring),
    ]),
  );
  /** Set when the file is one of our own captures, saved again as plain pcap. */
  private native: NativePackets | undefined;
  private packets: number = 0;
  private unreadable: number = 0;
  private unknownLink: number = 0;

  take(packet: Packet): void {
    if (this.packets++ === 0) {
      if (packet.linkType === LINK_TYPE) this.native = new NativePackets();
      else if (packet.epochMs !== undefined) this.log.start(packet.epochMs);
    }
    const monitor = this.monitors.get(packet.linkType);
    if (this.native) this.native.take(packet);
    else if (monitor) monitor.take(packet);
    else if (packet.linkType === SOCKDUMP_LINK_TYPE) this.sockdump.take(packet);
    else this.network(packet);
  }

  drain(idle: boolean): (CaptureRecord | RangeRecord)[][] {
    this.flows.expire(idle);
    this.sockdump.flush(idle);
    return this.native ? [this.native.drain(), ...this.log.drain()] : this.log.drainRanges(idle);
  }

  finish(): void {
    this.flows.finish();
    this.sockdump.flush(true);
    this.native?.finish();
    const link = `link type ${this.unknownLink}`;
    if (this.unreadable > 0 && this.unreadable === this.packets)
      throw new InspectorError(`its packets have ${link}, which cannot be read; capture with tcpdump -i lo or -i any`);
    if (this.unreadable > 0) this.log.warnOnce(`skipped ${counted(this.unreadable, 'packet')} of ${link}`);
    if (this.packets > 0 && this.log.isEmpty && !this.native)
      this.log.warnOnce(`no TCP connection carries bytes in its ${counted(this.packets, 'packet')}`);
  }

  private network(packet: Packet): void {
    const verdict = this.segment.parse(packet);
    if (verdict === 'tcp') this.flows.take(packet, this.segment);
    else if (verdict === 'cut') this.log.warnOnce('packets cut within their headers are left out; capture with -s 0');
    else if (verdict === 'unknown link') {
      this.unreadable++;
      this.unknownLink = packet.linkType;
    }
  }
}
