import { type Descriptor, SIDES, type Side } from '../../common/words.js';
import { counted } from '../platform/units.js';
import { Awaited } from './awaited.js';
import { LazyMessage, type Origin } from './lazy-message.js';
import type { FrameFacts } from './message.js';
import type { Codec, Frame, Framer, Part, Protocol } from './protocol.js';
import { Unframed } from './unframed.js';

function lengthOf({ bytes, start, end }: Frame): number {
  return (end ?? bytes.length) - (start ?? 0);
}

/** A message fresh from a framer, with its bytes at hand. */
export class FramedMessage extends LazyMessage {
  private chunk: Buffer;
  /** Where its bytes begin in `chunk`, until they are cut out. */
  private chunkStart: number | undefined;
  readonly cancels: number | undefined;
  /** Whether all its bytes were set aside as they came. */
  readonly inParts: boolean;
  /** How many bytes its sender had sent on this connection before it. */
  offset: number = 0;

  constructor(
    origin: Origin,
    n: number,
    t: number,
    frame: Frame,
    /** Where its bytes lie in the capture file, as `Unframed.claim` gives it. */
    readonly place: number | number[],
  ) {
    super(origin, n, t, frame.from, frame.kind, frame.name, frame.size ?? lengthOf(frame));
    this.chunk = frame.bytes;
    this.chunkStart = frame.start;
    this.code = frame.code ?? 0;
    this.context = frame.context ?? 0;
    this.request = frame.request;
    this.more = frame.more ?? false;
    this.failed = frame.failed ?? false;
    this.cancels = frame.cancels;
    this.inParts = frame.parts !== undefined;
    this.subject = frame.subject;
    this.cause = frame.cause;
    this.answerable = frame.kind === 'request' || frame.answerable === true;
    this.continued = frame.continued ?? false;
    this.problem = frame.problem;
  }

  get bytes(): Buffer {
    const start = this.chunkStart;
    if (start !== undefined) this.chunk = this.chunk.subarray(start, start + this.size);
    this.chunkStart = undefined;
    return this.chunk;
  }
}

export interface ConversationOptions {
  conn: number;
  source: string;
  protocol: Protocol;
  codec: Codec;
  /** Gives the next message its number. */
  nextNumber(): number;
  /** Whether a message is to be made at all. Either way it is numbered and paired. */
  wants?(facts: FrameFacts): boolean;
  onMessage(message: FramedMessage): void;
  /** Told of bytes that belong to no message. */
  onSkip?(from: Side, count: number): void;
  /** Told of bytes that belong to a message whose rest comes later. */
  onSetAside?(from: Side, count: number): void;
  onLabel?(side: Side, name: string, party?: string): void;
  /** Told that a request will get no further answer, where no message says so. */
  onComplete?(request: number, t: number, from: Side): void;
  /** Told that the connection goes on in another protocol, before any message of that. */
  onSwitch?(protocol: Protocol, codec: Codec): void;
}

const MAX_AWAITED = 1_000_000;

interface Direction {
  readonly unframed: Unframed;
  /** The time of its last read. */
  t: number;
  /** After a gap: how many bytes still belong to the damaged message. Infinite once the next boundary is unknown. */
  damaged: number;
  ended: boolean;
  /** Parts that the framer has set aside for messages that are not yet whole, each with its offset. */
  readonly parts: Map<Part, number>;
  /** How many bytes it has sent, and descriptors that no message has claimed, each with the place of its byte. */
  received: number;
  readonly passed: { at: number; descriptors: readonly Descriptor[] }[];
}

function direction(): Direction {
  return { unframed: new Unframed(), t: 0, damaged: 0, ended: false, parts: new Map(), received: 0, passed: [] };
}

function runsOf(place: number | number[], length: number): number[] {
  return typeof place === 'number' ? [place, length] : place;
}

function claimParts(side: Direction, parts: readonly Part[]): number[] {
  for (const part of parts) side.parts.delete(part);
  return parts.flatMap(({ runs }) => runs);
}

/** The descriptors that came with the bytes that have been claimed. */
function claimDescriptors({ passed, received, unframed }: Direction): Descriptor[] | undefined {
  const count = passed.findLastIndex(({ at }) => at < received - unframed.length) + 1;
  return count === 0 ? undefined : passed.splice(0, count).flatMap(({ descriptors }) => descriptors);
}

/** Turns the reads of one connection into messages. Captures and live connections both go through it. */
export class Conversation {
  /** What its next messages share. It changes when the connection changes protocol. */
  origin: Origin;
  private readonly client: Direction = direction();
  private readonly server: Direction = direction();
  /** When each was sent: requests, other messages that may be answered, and those whose last answer had `more`. */
  private readonly requests: Awaited<number> = new Awaited(MAX_AWAITED);
  private answerable: Awaited<number> | undefined;
  private streaming: Awaited<number> | undefined;
  private subjects: Awaited<string> | undefined;
  private next: { protocol: Protocol; codec: Codec } | undefined;
  /** The time of a close, while the framer is being told of it. */
  private endedAt: number | undefined;

  constructor(private readonly options: ConversationOptions) {
    this.origin = this.begin(options.protocol, options.codec);
  }

  get framer(): Framer {
    return this.origin.framer;
  }

  /** Told, before any read, that one side's first `count` bytes end a message that began before the capture. */
  joinInside(from: Side, count: number): void {
    this.side(from).damaged = count;
  }

  /** Takes one read, which may be a range of `bytes`. Call `settle` once no more of this direction follow at once. */
  read(
    from: Side,
    bytes: Buffer,
    t: number,
    position: number = 0,
    start: number = 0,
    end: number = bytes.length,
  ): void {
    if (start === end) return;
    const side = this.side(from);
    side.t = t;
    if (side.damaged === 0) {
      const { framer } = this.origin;
      side.received += end - start;
      side.unframed.add(position, end - start);
      if (framer.pushRange) framer.pushRange(from, bytes, start, end);
      else framer.push(from, end - start === bytes.length ? bytes : bytes.subarray(start, end));
      side.unframed.keep(bytes, end);
      if (this.next) this.switchProtocol();
      return;
    }
    const count = Math.min(side.damaged, end - start);
    side.received += count;
    side.unframed.add(position, count);
    side.unframed.keep(bytes, start + count);
    const lost = side.damaged === Number.POSITIVE_INFINITY;
    side.damaged -= count;
    if (lost) this.giveUp(from, 'these bytes follow a gap, so where a message begins cannot be known');
    else if (side.damaged === 0) this.giveUp(from, 'this is the end of a message whose earlier bytes are missing');
    this.read(from, bytes, t, position + count, start + count, end);
  }

  /** Takes what was passed with the first byte of the next read. It goes to the message that has that byte. */
  pass(from: Side, descriptors: readonly Descriptor[]): void {
    const side = this.side(from);
    side.passed.push({ at: side.received, descriptors });
  }

  /** Takes a packet that has no bytes, which only a SEQPACKET or datagram socket can carry. */
  emptyPacket(from: Side, t: number): void {
    const side = this.side(from);
    const frame = { from, name: '', bytes: Buffer.alloc(0) };
    side.t = t;
    // It counts as a byte, so that descriptors which came with it are its own.
    side.received++;
    if (this.origin.protocol.traits.unframed) this.found({ ...frame, kind: 'event' });
    else this.found({ ...frame, kind: 'malformed', problem: 'the packet is empty' });
  }

  settle(from: Side): void {
    this.framer.settle?.(from);
    if (this.next) this.switchProtocol();
  }

  /** Takes the news that bytes passed unrecorded. */
  gap(from: Side, t: number, missing: number | undefined, reason: string): void {
    this.settle(from);
    const side = this.side(from);
    side.t = t;
    const amount = missing === undefined ? 'bytes are' : `${counted(missing, 'byte')} ${missing === 1 ? 'is' : 'are'}`;
    const problem = `${amount} missing here: ${reason}`;
    if (this.unclaimed(from) > 0) this.giveUp(from, problem);
    else this.found({ from, kind: 'malformed', name: '', bytes: Buffer.alloc(0), problem });
    const resume =
      side.damaged > 0 ? side.damaged - (missing ?? Number.POSITIVE_INFINITY) : this.framer.gap?.(from, missing);
    side.damaged = typeof resume === 'number' && resume >= 0 ? resume : Number.POSITIVE_INFINITY;
  }

  /** One side will send no more. Returns how many of its bytes formed no whole message. */
  end(from: Side, t: number): number {
    const side = this.side(from);
    if (side.ended) return 0;
    side.ended = true;
    this.settle(from);
    this.endedAt = t;
    // While bytes are unclaimed the framer may still finish a message with them, so it is asked first.
    if (side.damaged === 0) this.framer.end?.(from);
    const left = this.unclaimed(from);
    if (left > 0) this.giveUp(from, `the ${from} closed the connection ${counted(left, 'byte')} into a message`);
    this.endedAt = undefined;
    return left;
  }

  /** The capture ends with the connection still open, as far as it shows. A last line needs no line end. */
  finish(): void {
    this.framer.abandon?.();
    for (const from of SIDES) {
      if (this.side(from).damaged === 0 && this.unclaimed(from) > 0) this.framer.end?.(from);
    }
  }

  /** How many bytes one side has sent. */
  received(from: Side): number {
    return this.side(from).received;
  }

  /** How many bytes of one side no message has claimed yet. */
  unclaimed(from: Side): number {
    const { unframed, parts } = this.side(from);
    let count = unframed.length;
    if (parts.size > 0) for (const part of parts.keys()) count += part.bytes.length;
    return count;
  }

  private begin(protocol: Protocol, codec: Codec): Origin {
    const { options } = this;
    const framer = codec.framer({
      frame: (frame) => this.found(frame),
      skip: (from, count) => {
        this.side(from).unframed.claim(count, count);
        options.onSkip?.(from, count);
      },
      setAside: (from, bytes) => {
        const { unframed, parts, received } = this.side(from);
        const offset = received - unframed.length;
        const part = { bytes, runs: runsOf(unframed.claim(bytes.length, bytes.length), bytes.length) };
        parts.set(part, offset);
        options.onSetAside?.(from, bytes.length);
        return part;
      },
      complete: (from, request) => {
        const sent = this.sentAt(request);
        // An answer may have crossed the news.
        if (sent !== undefined) this.mayBeAnswered(request, sent);
        options.onComplete?.(request, this.endedAt ?? this.side(from).t, from);
      },
      switchTo: (protocol, codec) => {
        this.next = { protocol, codec };
      },
      label: (side, name, party) => options.onLabel?.(side, name, party),
    });
    return { conn: options.conn, source: options.source, protocol, framer };
  }

  /** Hands the next protocol's framer the bytes that the last one left. */
  private switchProtocol(): void {
    while (this.next) {
      const { protocol, codec } = this.next;
      this.next = undefined;
      this.origin = this.begin(protocol, codec);
      this.options.onSwitch?.(protocol, codec);
      // The side that was read last has the later bytes.
      for (const from of this.client.t <= this.server.t ? SIDES : SIDES.toReversed()) {
        const reads = this.side(from).unframed.reads();
        if (!reads) this.giveUp(from, `too much was sent before the change to ${protocol.title} was agreed`);
        for (const bytes of reads ?? []) if (!this.next) this.framer.push(from, bytes);
      }
    }
  }

  private side(from: Side): Direction {
    return from === 'client' ? this.client : this.server;
  }

  private giveUp(from: Side, problem: string): void {
    const { unframed, parts } = this.side(from);
    const frame = { from, kind: 'malformed', name: '', problem } as const;
    const partsAlone = parts.size > 0 && unframed.length === 0;
    const all = [...parts.keys()];
    if (all.length > 0) this.found({ ...frame, bytes: Buffer.concat(all.map(({ bytes }) => bytes)), parts: all });
    if (!partsAlone) this.found({ ...frame, bytes: unframed.head(), size: unframed.length });
  }

  /** When a message was sent, which from now on is awaited no more. */
  private sentAt(request: number): number | undefined {
    return this.requests.take(request) ?? this.answerable?.take(request) ?? this.streaming?.take(request);
  }

  private mayBeAnswered(n: number, t: number): void {
    this.answerable ??= new Awaited(4096);
    this.answerable.add(n, t);
  }

  /** `answer` is absent when nobody wants it. */
  private pair(request: number, more: boolean | undefined, answer: FramedMessage | undefined): void {
    const streamed = this.streaming?.take(request);
    const sent = streamed ?? this.sentAt(request);
    if (sent === undefined) return;
    const subject = this.subjects?.take(request);
    if (answer) {
      answer.latencyMs = Math.max(0, answer.t - sent);
      answer.followUp = streamed !== undefined;
      answer.subject ??= subject;
    }
    if (!more) return;
    this.streaming ??= new Awaited(MAX_AWAITED);
    this.streaming.add(request, sent);
    if (subject !== undefined) this.subjects?.add(request, subject);
  }

  private found(frame: Frame): number {
    const { options, origin } = this;
    const { from, kind, name, code = 0 } = frame;
    const side = this.side(from);
    const n = options.nextNumber();
    const t = this.endedAt ?? side.t;
    const offset = (frame.parts && side.parts.get(frame.parts[0])) ?? side.received - side.unframed.length;
    const place = frame.parts
      ? claimParts(side, frame.parts)
      : side.unframed.claim(frame.size ?? lengthOf(frame), lengthOf(frame));
    const descriptors = side.passed.length > 0 ? claimDescriptors(side) : undefined;
    const wanted = options.wants?.({ protocol: origin.protocol, from, kind, name, code }) ?? true;
    const message = wanted ? new FramedMessage(origin, n, t, frame, place) : undefined;
    if (frame.request !== undefined) this.pair(frame.request, frame.more, message);
    if (frame.subject !== undefined && (kind === 'request' || frame.answerable)) {
      this.subjects ??= new Awaited(MAX_AWAITED);
      this.subjects.add(n, frame.subject);
    }
    if (kind === 'request') this.requests.add(n, t);
    else if (frame.answerable) this.mayBeAnswered(n, t);
    if (!message) return n;
    message.offset = offset;
    message.descriptors = descriptors;
    options.onMessage(message);
    return n;
  }
}
