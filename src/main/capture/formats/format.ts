import type { Chunks } from '../chunks.js';
import type { RangeStream } from '../records.js';

/** A kind of file that can be read as a capture. */
export interface CaptureFormat {
  /** As users know it: `strace`, `pcap`. */
  readonly name: string;
  /** Judges by the first bytes, which may end anywhere. It is asked again as more arrive. */
  recognises(head: Buffer): boolean;
  /** Streams the records. What it throws is shown after `cannot read FILE: `. */
  read(chunks: Chunks): RangeStream;
}
