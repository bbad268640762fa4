import type { Packet } from '../../pcapng/packets.js';
import type { ImportLog } from '../import-log.js';
import { ACK, endpointText, FIN, RST, type Segment, SYN } from './segment.js';
import { type Half, TcpStream } from './tcp-stream.js';

/** How long a hole is waited for: briefly if the receiver has the bytes, and through retransmissions if not. */
const REORDER_MS = 1000;
const RETRANSMIT_MS = 30_000;
const MAX_HELD_SEGMENTS = 4096;
const MAX_HELD_BYTES = 64 * 1024 * 1024;
const MAX_FLOWS = 100_000;
/** Further from the expected sequence number than this, a segment on a closed connection belongs to a new one. */
const SAME_CONNECTION = 16 * 1024 * 1024;

const LATE = 'start tcpdump before the client connects';
const LATE_SIDES = 'with no handshake to go by, the end with the lower port is taken for the service';

/** A connection with the addresses and ports that name it. */
interface Flow {
  readonly key: number;
  readonly stream: TcpStream;
  /** The client's IP address and then the service's, as 32-bit words. */
  readonly words: number[];
  readonly clientPort: number;
  readonly serverPort: number;
  readonly client: string;
  readonly server: string;
  readonly handshake: boolean;
  /** When its last packet was seen. */
  t: number;
}

/** Sorts TCP segments into connections. */
export class TcpFlows {
  private readonly flows: Map<number, Flow[]> = new Map();
  private readonly services: Set<string> = new Set();
  private readonly waiting: Set<TcpStream> = new Set();
  private t: number = 0;

  constructor(private readonly log: ImportLog) {}

  take(packet: Packet, segment: Segment): void {
    const { t, view } = packet;
    const { flags, length } = segment;
    this.t = t;
    if (this.waiting.size > 0 && this.waiting.size < 64) this.expire(false);
    // The key is the same in both directions.
    let key = (segment.fromPort + segment.toPort) ^ ((segment.fromPort ^ segment.toPort) << 13);
    for (let at = 0; at < 2 * segment.addressBytes; at += 4) key ^= view.getInt32(segment.addresses + at);
    let flow: Flow | undefined;
    let half: Half | undefined;
    for (const candidate of this.flows.get(key) ?? []) {
      half = senderOf(candidate, view, segment);
      flow = candidate;
      if (half) break;
    }
    const seq = flags & SYN ? (segment.seq + 1) | 0 : segment.seq;
    if (flow && half && startsAnew(flow, half, segment, seq)) {
      this.forget(flow, t);
      half = undefined;
    }
    if (!flow || !half) {
      if (length === 0 && !(flags & SYN)) return;
      flow = this.begin(key, packet, segment);
      half = senderOf(flow, view, segment) as Half;
    }
    flow.t = t;
    this.feed(flow, half, packet, segment, seq);
  }

  /** Stops waiting for segments that are overdue. When the input is `idle`, reordering is over. */
  expire(idle: boolean): void {
    let held = 0;
    for (const stream of this.waiting) {
      held += stream.heldBytes;
      const waited = this.t - stream.waitingSince;
      const crowded = held > MAX_HELD_BYTES || stream.heldCount > MAX_HELD_SEGMENTS;
      if (crowded || waited > RETRANSMIT_MS || ((idle || waited > REORDER_MS) && stream.hopeless)) stream.release(true);
      if (stream.heldCount === 0) this.waiting.delete(stream);
    }
  }

  finish(): void {
    for (const flow of [...this.flows.values()].flat()) if (!flow.stream.closed) flow.stream.finish(flow.t);
  }

  private feed(flow: Flow, half: Half, { t, bytes }: Packet, segment: Segment, seq: number): void {
    const { stream } = flow;
    const { flags, length } = segment;
    if (stream.closed) {
      if (half.ahead((seq + length) | 0) > 1 && length > 0)
        this.log.warnOnce('reset', `connection ${stream.conn}: bytes sent after it was reset are left out`);
      return;
    }
    if (flags & RST) {
      stream.finish(t);
      stream.close(t, `reset by the ${half.side}`);
      return;
    }
    const other = half === stream.client ? stream.server : stream.client;
    const ack = flags & ACK && segment.ack !== 0 ? segment.ack : undefined;
    // An empty segment may be a keep-alive probe, which is numbered one byte back.
    if (length > 0 || flags & (SYN | FIN)) half.begin(seq);
    if (ack !== undefined && flags & SYN) other.begin(ack);
    if (ack !== undefined) other.notice(ack);
    if (stream.conn === 0 && (length > 0 || flags & ACK)) this.open(flow, t);
    if (length === 0 && !(flags & FIN)) return;
    if (stream.conn === 0) return;
    if (half.ahead(seq) < -SAME_CONNECTION)
      this.log.warnOnce('stray', `connection ${stream.conn}: a segment far out of sequence is left out`);
    const payload = bytes.subarray(segment.start, segment.end);
    stream.take(half, { t, seq, length, bytes: payload, fin: (flags & FIN) !== 0, ack });
    if (stream.heldCount > 0) this.waiting.add(stream);
  }

  private open(flow: Flow, t: number): void {
    flow.stream.conn = this.log.open(t, { address: flow.client }, { address: flow.server });
    if (flow.handshake) this.services.add(flow.server);
    else this.log.joinedLate(flow.stream.conn, this.services.has(flow.server) ? LATE : `${LATE_SIDES}; ${LATE}`);
  }

  private begin(key: number, { bytes, t }: Packet, segment: Segment): Flow {
    if (this.flows.size >= MAX_FLOWS) this.prune();
    const { addresses, addressBytes, fromPort, toPort, flags } = segment;
    const ends = [fromPort, toPort].map((port, index) => {
      const ip = bytes.subarray(addresses + index * addressBytes, addresses + (index + 1) * addressBytes);
      const words = Array.from({ length: addressBytes / 4 }, (_, word) => ip.readInt32BE(word * 4));
      return { port, words, text: endpointText(ip, port) };
    });
    const known = ends.findIndex(({ text }) => this.services.has(text));
    const unprompted = known < 0 ? fromPort >= toPort : known === 1;
    const [client, server] = (flags & SYN ? !(flags & ACK) : unprompted) ? ends : ends.reverse();
    const flow: Flow = {
      key,
      stream: new TcpStream(this.log),
      words: [...client.words, ...server.words],
      clientPort: client.port,
      serverPort: server.port,
      client: client.text,
      server: server.text,
      handshake: (flags & SYN) !== 0,
      t,
    };
    this.flows.set(key, [...(this.flows.get(key) ?? []), flow]);
    return flow;
  }

  /** Keeps memory bounded by forgetting half of all connections: those that are over, then the longest silent. */
  private prune(): void {
    const alive = ({ stream }: Flow): number => Number(!stream.closed && stream.conn > 0);
    const flows = [...this.flows.values()].flat().sort((a, b) => alive(a) - alive(b) || a.t - b.t);
    for (const flow of flows.slice(0, flows.length / 2)) this.forget(flow, this.t);
  }

  private forget(flow: Flow, t: number): void {
    if (!flow.stream.closed) flow.stream.finish(flow.t);
    flow.stream.close(t);
    const rest = this.flows.get(flow.key)?.filter((other) => other !== flow) ?? [];
    if (rest.length > 0) this.flows.set(flow.key, rest);
    else this.flows.delete(flow.key);
  }
}

/** The direction of a flow that a segment belongs to, if any. */
function senderOf({ words, clientPort, serverPort, stream }: Flow, view: DataView, segment: Segment): Half | undefined {
  const { fromPort, toPort } = segment;
  if (words.length * 2 !== segment.addressBytes) return undefined;
  if (fromPort === clientPort && toPort === serverPort && sameWords(words, 0, view, segment.addresses))
    return stream.client;
  const back = fromPort === serverPort && toPort === clientPort;
  return back && sameWords(words, words.length / 2, view, segment.addresses) ? stream.server : undefined;
}

function sameWords(words: number[], turn: number, view: DataView, at: number): boolean {
  for (let index = 0; index < words.length; index++) {
    if (view.getInt32(at + index * 4) !== words[(index + turn) % words.length]) return false;
  }
  return true;
}

/** Whether a segment begins a new connection between the same two ports. */
function startsAnew({ stream }: Flow, half: Half, { flags, length }: Segment, seq: number): boolean {
  if (flags & SYN) {
    if (half.first === undefined) return stream.closed;
    return seq !== half.first || (stream.closed && !(flags & ACK));
  }
  return stream.closed && length > 0 && Math.abs(half.ahead(seq)) > SAME_CONNECTION;
}
