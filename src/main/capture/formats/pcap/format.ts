import { counted } from '../../../platform/units.js';
import type { Chunks } from '../../chunks.js';
import { DamagedBlock, isPcapng } from '../../pcapng/blocks.js';
import type { Packet } from '../../pcapng/packets.js';
import type { RangeStream } from '../../records.js';
import type { CaptureFormat } from '../format.js';
import { isPcap, type PacketFile, packetFile } from './files.js';
import { PacketSorter } from './packet-sorter.js';

async function* read(chunks: Chunks): RangeStream {
  const sorter = new PacketSorter();
  const take = (packet: Packet): void => sorter.take(packet);
  let file: PacketFile | undefined;
  let cut: string | undefined;
  try {
    for await (const chunk of chunks) {
      file ??= packetFile(chunk);
      file.push(chunk, take);
      yield* sorter.drain(chunk.length === 0);
    }
    if (file?.pendingBytes) cut = `its last ${counted(file.pendingBytes, 'byte')} formed no whole packet`;
  } catch (error) {
    if (!(error instanceof DamagedBlock)) throw error;
    cut = `${error.message}, and nothing after it can be read`;
  }
  sorter.finish();
  if (cut) sorter.log.warnOnce(`the capture is cut short: ${cut}`);
  yield* sorter.drain(false);
}

/** pcap and pcapng from tcpdump, Wireshark or sockdump. */
export const pcap: CaptureFormat = {
  name: 'pcap',
  recognises: (head) => isPcap(head) || (head.length >= 4 && isPcapng(head)),
  read,
};
