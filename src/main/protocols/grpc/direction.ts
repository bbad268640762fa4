import type { Side } from '../../../common/words.js';
import type { Frame, FrameSink, Part } from '../../codec/protocol.js';
import { overLimit } from '../../codec/size-limit.js';
import { counted } from '../../platform/units.js';
import type { HeaderSet, HeaderSets } from './header-sets.js';
import { HeaderReader } from './hpack.js';
import { FrameSplitter } from './splitter.js';
import { ALL, type Stream, type Unfinished } from './stream.js';
import { NOTHING, PREFACE, PREFIX } from './wire.js';

export interface DirectionListener {
  frame(side: Direction, bytes: Buffer, start: number, end: number): void;
  garbage(side: Direction, bytes: Buffer): void;
  /** Takes a whole message. It is `framed` when its bytes begin with the head of a DATA frame. */
  message(side: Direction, stream: Stream, bytes: Buffer, framed: boolean, parts: Part[] | undefined): void;
}

/** One direction of a connection. It joins the pieces of messages, and accounts to the sink for every byte. */
export class Direction {
  readonly splitter: FrameSplitter;
  readonly headers: HeaderReader<HeaderSet>;
  /** Where the next frame begins is not known. */
  lost: boolean = false;
  /** Bytes that belong to no message, which the sink has not been told of yet. */
  skipped: number = 0;

  constructor(
    readonly from: Side,
    private readonly sink: FrameSink,
    private readonly maxMessage: number,
    sets: HeaderSets,
    private readonly listener: DirectionListener,
  ) {
    this.headers = new HeaderReader((block) => sets.of(block));
    this.splitter = new FrameSplitter({
      frame: (bytes, start, end) => listener.frame(this, bytes, start, end),
      preface: () => {
        this.skipped += PREFACE.length;
      },
      garbage: (bytes) => listener.garbage(this, bytes),
    });
  }

  /** Takes what a frame holds of one message, from `at`, with the frame's head from `start`. Returns where that ends. */
  piece(stream: Stream, bytes: Buffer, start: number, at: number, last: number): number {
    const half = stream[this.from];
    const { unfinished } = half;
    const received = unfinished?.received ?? 0;
    const plain = !unfinished && last - at >= PREFIX;
    const prefix = plain ? bytes : prefixWith(unfinished?.prefix ?? NOTHING, bytes.subarray(at, last));
    const offset = plain ? at : 0;
    const size = prefix.length < PREFIX ? ALL : PREFIX + prefix.readUInt32BE(offset + 1);
    const unmarked = prefix[offset] > 1;
    const end = unmarked ? last : Math.min(last, at + size - received);
    const missing = size - received - (end - at);
    const large = size !== ALL && size - PREFIX > this.maxMessage;
    const piece = bytes.subarray(start, end);
    if (!unfinished && missing === 0 && !unmarked && !large) {
      this.listener.message(this, stream, piece, start < at, undefined);
      return end;
    }
    this.flush();
    const whole = unfinished ?? { parts: [], framed: start < at, prefix, received };
    whole.parts.push(this.sink.setAside(this.from, piece));
    whole.prefix = plain ? bytes.subarray(at, at + PREFIX) : prefix;
    whole.received += end - at;
    half.unfinished = whole;
    if (unmarked) {
      this.giveUp(stream, 'a gRPC message begins with 0 or 1, and this does not');
      half.adrift = true;
    } else if (large) {
      const n = this.giveUp(stream, `with ${counted(size - PREFIX, 'byte')}, ${overLimit(this.maxMessage)}`);
      if (this.from === 'client') stream.request ??= n;
      half.ignored = missing;
    } else if (missing === 0) {
      half.unfinished = undefined;
      this.listener.message(this, stream, joined(whole.parts), whole.framed, whole.parts);
    }
    return end;
  }

  abandonMessage(stream: Stream, cause: string): void {
    if (stream[this.from].unfinished) this.giveUp(stream, `${cause} in the middle of this message`);
  }

  malformed(bytes: Buffer, problem: string): void {
    this.emit({ from: this.from, kind: 'malformed', name: '', bytes, problem });
  }

  complete(request: number | undefined): void {
    this.flush();
    if (request !== undefined) this.sink.complete(this.from, request);
  }

  emit(frame: Frame): number {
    this.flush();
    return this.sink.frame(frame);
  }

  flush(): void {
    if (this.skipped > 0) this.sink.skip(this.from, this.skipped);
    this.skipped = 0;
  }

  private giveUp(stream: Stream, problem: string): number {
    const { from } = this;
    const { parts } = stream[from].unfinished as Unfinished;
    const answerable = from === 'client' && stream.request === undefined;
    const request = from === 'server' && !stream.server.ended ? stream.request : undefined;
    const { name } = stream.headers;
    stream[from].unfinished = undefined;
    return this.emit({
      from,
      kind: 'malformed',
      name,
      bytes: joined(parts),
      parts,
      code: stream.id,
      problem,
      answerable,
      request,
      more: request !== undefined,
    });
  }
}

function prefixWith(known: Buffer, more: Buffer): Buffer {
  return known.length >= PREFIX ? known : Buffer.concat([known, more.subarray(0, PREFIX - known.length)]);
}

function joined(parts: readonly Part[]): Buffer {
  return Buffer.concat(parts.map(({ bytes }) => bytes));
}
