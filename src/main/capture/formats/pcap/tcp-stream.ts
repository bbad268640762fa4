import type { Side } from '../../../../common/words.js';
import type { ImportLog } from '../import-log.js';

const CUT = 'the packet was cut by the snap length; capture with -s 0';
const LOST =
  'a segment is not in the capture; give tcpdump a larger buffer with -B, and a filter that keeps both directions';

/** An acknowledgement further ahead than any window is no evidence of anything. */
const MAX_WINDOW = 16 * 1024 * 1024;

/** The part of a segment that matters once its connection is known. Sequence numbers are signed 32-bit. */
export interface Stretch {
  t: number;
  seq: number;
  /** Its length on the wire, of which `bytes` were captured. */
  length: number;
  bytes: Buffer;
  fin: boolean;
  /** How far the other direction had been received when it was sent. */
  ack: number | undefined;
}

/** One direction of a connection. */
export class Half {
  /** The sequence number of its first byte, and of the next one to be recorded. */
  first: number | undefined;
  next: number | undefined;
  /** The furthest that it is known to have got. */
  reached: number = 0;
  finished: boolean = false;
  /** Segments that came early, in order of sequence. */
  held: Stretch[] = [];

  constructor(readonly side: Side) {}

  begin(seq: number): void {
    if (this.next !== undefined) return;
    this.first = seq;
    this.next = seq;
    this.reached = seq;
  }

  /** How far `seq` lies beyond the next byte; negative when it is behind. */
  ahead(seq: number): number {
    return this.next === undefined ? 0 : (seq - this.next) | 0;
  }

  /** Whether the bytes up to `seq` were sent, by this evidence, and are not recorded yet. */
  owes(seq: number | undefined): boolean {
    const ahead = seq === undefined || this.finished ? 0 : this.ahead(seq);
    return ahead > 0 && ahead < MAX_WINDOW;
  }

  notice(seq: number): void {
    if (this.owes(seq) && ((seq - this.reached) | 0) > 0) this.reached = seq;
  }
}

/**
 * Puts the segments of one connection in order. A segment waits for earlier bytes of its own direction, and for the
 * bytes of the other that it acknowledges, so that a reply never overtakes its request.
 */
export class TcpStream {
  readonly client: Half = new Half('client');
  readonly server: Half = new Half('server');
  /** Its number in the capture; 0 until it is opened. */
  conn: number = 0;
  closed: boolean = false;
  heldBytes: number = 0;

  constructor(private readonly log: ImportLog) {}

  get heldCount(): number {
    return this.client.held.length + this.server.held.length;
  }

  /** When the longest-waiting segment at the head of a direction was seen. */
  get waitingSince(): number {
    return Math.min(...[this.client, this.server].map(({ held }) => held[0]?.t ?? Number.POSITIVE_INFINITY));
  }

  /** Whether what is being waited for is known to have arrived, so that it will not be sent again. */
  get hopeless(): boolean {
    return [this.client, this.server].every(
      (half) => half.held.length === 0 || half.ahead(half.held[0].seq) <= 0 || half.owes(half.reached),
    );
  }

  take(half: Half, stretch: Stretch): void {
    if (this.heldCount === 0 && this.ready(half, stretch)) {
      this.record(half, stretch);
      return;
    }
    const { held } = half;
    let at = held.length;
    while (at > 0 && ((held[at - 1].seq - stretch.seq) | 0) > 0) at--;
    // A copy, so that a few held bytes do not keep a whole chunk of the file in memory.
    held.splice(at, 0, { ...stretch, bytes: Buffer.from(stretch.bytes) });
    this.heldBytes += stretch.bytes.length;
    this.release(false);
  }

  /** Records the held segments whose turn has come; with `force`, all of them, marking what is missing. */
  release(force: boolean): void {
    while (this.heldCount > 0) {
      const halves = [this.client, this.server].filter(({ held }) => held.length > 0);
      halves.sort((a, b) => a.held[0].t - b.held[0].t);
      let half = halves.find((candidate) => this.ready(candidate, candidate.held[0]));
      if (!half && !force) return;
      if (!half) {
        const holed = halves.find((candidate) => candidate.ahead(candidate.held[0].seq) > 0);
        if (holed) {
          this.skip(holed, holed.held[0].seq, halves[0].held[0].t);
          continue;
        }
        half = halves[0];
      }
      const stretch = half.held.shift() as Stretch;
      this.heldBytes -= stretch.bytes.length;
      this.record(half, stretch);
    }
  }

  /** No more segments will come. Marks the bytes that were acknowledged and never seen. */
  finish(t: number): void {
    this.release(true);
    for (const half of [this.client, this.server]) {
      // A single missing sequence number is the FIN's.
      if (this.conn > 0 && !half.finished && half.ahead(half.reached) > 1) this.skip(half, half.reached, t);
    }
  }

  close(t: number, reason?: string): void {
    if (this.closed) return;
    this.closed = true;
    if (this.conn > 0) this.log.close(t, this.conn, reason);
  }

  private ready(half: Half, { seq, ack }: Stretch): boolean {
    return half.ahead(seq) <= 0 && !(half === this.client ? this.server : this.client).owes(ack);
  }

  private skip(half: Half, seq: number, t: number): void {
    if (!half.finished) this.log.gap(t, this.conn, half.side, half.ahead(seq), LOST);
    half.next = seq;
  }

  private record(half: Half, { t, seq, length, bytes, fin }: Stretch): void {
    const known = -half.ahead(seq);
    if (half.finished || known > length) return;
    this.log.read(t, this.conn, half.side, known === 0 ? bytes : bytes.subarray(known));
    const cut = length - Math.max(known, bytes.length);
    if (cut > 0) this.log.gap(t, this.conn, half.side, cut, CUT);
    half.next = (seq + length) | 0;
    if (half.ahead(half.reached) < 0) half.reached = half.next;
    if (!fin) return;
    half.finished = true;
    this.log.end(t, this.conn, half.side);
    if (this.client.finished && this.server.finished) this.close(t);
  }
}
