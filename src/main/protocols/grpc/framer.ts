import type { Side } from '../../../common/words.js';
import type { Decoded } from '../../codec/message.js';
import type { Framer, FrameSink, Part, StoredFrame } from '../../codec/protocol.js';
import type { RecordValue } from '../../codec/value/value.js';
import { Calls, contextOf } from './calls.js';
import { beginsWithFrames } from './detect.js';
import { Direction, type DirectionListener } from './direction.js';
import type { HeaderSet } from './header-sets.js';
import { headerValue } from './hpack.js';
import { ownMetadata } from './metadata.js';
import type { Payloads } from './payloads.js';
import { ALL, type Half, Stream } from './stream.js';
import {
  areWholeMessages,
  contentEnd,
  contentStart,
  DATA,
  endsStream,
  HEADERS,
  NOTHING,
  PUSH_PROMISE,
  RST_STREAM,
  streamAt,
} from './wire.js';

/** Frames that were under way may follow a reset, so this many streams are remembered after theirs. */
const REMEMBERED_RESETS = 256;

/**
 * Finds the gRPC messages in the frames of HTTP/2. A message's bytes are its prefix and payload, after the head of its
 * DATA frame if it is the first there. An error's are its trailers. All other frames belong to no message.
 */
export class GrpcFramer implements Framer, DirectionListener {
  readonly calls: Calls;
  private readonly streams: Map<number, Stream> = new Map();
  private readonly resets: number[] = [];
  private readonly sides: Record<Side, Direction>;

  constructor(sink: FrameSink, payloads: Payloads) {
    this.calls = new Calls(payloads);
    const direction = (from: Side): Direction => new Direction(from, sink, payloads.maxMessage, this.calls.sets, this);
    this.sides = { client: direction('client'), server: direction('server') };
  }

  push(from: Side, bytes: Buffer): void {
    const side = this.sides[from];
    side.lost &&= !beginsWithFrames(bytes);
    if (side.lost) side.malformed(bytes, 'these bytes follow a gap, so where a message begins cannot be known');
    else side.splitter.push(bytes);
    side.flush();
  }

  gap(from: Side): number {
    for (const stream of this.streams.values()) stream[from].unfinished = undefined;
    this.lose(this.sides[from]);
    return 0;
  }

  header(frame: StoredFrame): RecordValue {
    return this.calls.header(frame);
  }

  decode(frame: StoredFrame): Decoded {
    return this.calls.decode(frame);
  }

  garbage(side: Direction, bytes: Buffer): void {
    side.malformed(bytes, 'these bytes are no frame of HTTP/2');
    for (const stream of this.streams.values()) side.abandonMessage(stream, 'bytes that are no HTTP/2 came');
    this.lose(side);
  }

  frame(side: Direction, bytes: Buffer, start: number, end: number): void {
    const type = bytes[start + 3];
    const id = streamAt(bytes, start);
    if (type === DATA) this.data(side, id, bytes, start, end);
    else if (type === HEADERS) this.headers(side, id, bytes, start, end);
    else if (type === RST_STREAM) this.reset(side, id, bytes.subarray(start, end));
    else {
      if (type === PUSH_PROMISE) side.headers.read(bytes, start, end);
      side.skipped += end - start;
    }
  }

  private lose(side: Direction): void {
    side.lost = true;
    side.splitter.reset();
    side.headers.forget();
    for (const stream of this.streams.values()) {
      const half = stream[side.from];
      half.adrift = true;
      if (half.ignored !== ALL) half.ignored = 0;
    }
  }

  private streamOf(id: number): Stream {
    let stream = this.streams.get(id);
    if (!stream) {
      stream = new Stream(id, this.calls.sets.unknown, false);
      stream.client.adrift = true;
      stream.server.adrift = true;
      this.streams.set(id, stream);
    }
    return stream;
  }

  private headers(side: Direction, id: number, bytes: Buffer, start: number, end: number): void {
    const set = side.headers.read(bytes, start, end);
    const last = endsStream(bytes, start);
    if (side.from === 'client') {
      const known = this.streams.get(id);
      const stream = known ?? new Stream(id, set, true);
      this.streams.set(id, stream);
      if (!known && set.foreign) this.foreign(side, stream, bytes.subarray(start, end));
      else side.skipped += end - start;
      if (last) this.endClient(side, stream);
      return;
    }
    const stream = this.streamOf(id);
    const { server } = stream;
    const foreign = set.foreign && !set.interim;
    // Trailers whose status the capture cannot tell are no evidence of a failure.
    const failed = set.status === undefined ? foreign || (last && !set.incomplete) : last && set.status !== '0';
    if (last) side.abandonMessage(stream, 'the call ended');
    if (failed && server.ignored !== ALL && !server.ended) {
      this.fail(side, stream, bytes.subarray(start, end), this.withUnshown(stream, set));
      server.ignored = ALL;
    } else {
      const problem = 'a call ended here with no reply, and the capture lacks the headers that would tell its status';
      const untold = last && set.status === undefined && stream.replies === 0 && server.ignored !== ALL;
      if (untold)
        side.emit({
          from: 'server',
          kind: 'malformed',
          name: stream.headers.name,
          bytes: bytes.subarray(start, end),
          problem,
        });
      else side.skipped += end - start;
      if (last) this.succeed(side, stream, this.withUnshown(stream, set));
      else if (!set.interim) {
        server.headers = set;
        server.adrift = false;
      }
    }
    if (last) this.endHalf(stream, server);
  }

  private foreign(side: Direction, stream: Stream, bytes: Buffer): void {
    const [method = '', path = '', type] = [':method', ':path', 'content-type'].map((name) =>
      headerValue(stream.headers.headers, name),
    );
    const problem = `this is HTTP/2 but not gRPC (${type ?? 'no content type'}), so its body and its answer are not shown`;
    const name = `${method} ${path.split('?')[0]}`;
    side.emit({ from: 'client', kind: 'malformed', name, bytes, code: stream.id, problem, answerable: true });
    stream.client.ignored = ALL;
    stream.server.ignored = ALL;
  }

  /** With no reply to show the service's first metadata, that joins its trailers, as if both had come at once. */
  private withUnshown({ replies, server }: Stream, trailers: HeaderSet): HeaderSet {
    const first = replies === 0 && server.headers ? ownMetadata(server.headers.headers) : [];
    if (first.length === 0) return trailers;
    return this.calls.sets.of({ headers: [...first, ...trailers.headers], incomplete: trailers.incomplete });
  }

  private succeed(side: Direction, stream: Stream, trailers: HeaderSet): void {
    if (stream.server.ignored === ALL || stream.server.ended) return;
    const telling =
      trailers.incomplete || trailers.headers.some(([name]) => name !== 'grpc-status' && name !== 'grpc-message');
    if (stream.replies === 0) {
      if (ownMetadata(trailers.headers).length > 0) this.calls.loneTrailers.set(stream.id, trailers);
    } else if (telling) this.calls.trailers.set(stream.id, trailers);
    side.complete(this.requestOf(stream));
  }

  private fail(side: Direction, stream: Stream, bytes: Buffer, set: HeaderSet): void {
    const request = this.requestOf(stream);
    const context = contextOf(set.id, false);
    side.emit({
      from: 'server',
      kind: 'error',
      name: stream.headers.name,
      bytes,
      code: stream.id,
      context,
      request,
    });
  }

  private reset(side: Direction, id: number, bytes: Buffer): void {
    const stream = this.streams.get(id);
    const running = stream && !stream.server.ended && stream.server.ignored !== ALL && !this.resets.includes(id);
    if (running && side.from === 'server') this.fail(side, stream, bytes, this.calls.sets.unknown);
    else side.skipped += bytes.length;
    if (!stream) return;
    side.abandonMessage(stream, 'the stream was reset');
    if (running && side.from === 'client') side.complete(stream.request);
    if (this.resets.push(id) <= REMEMBERED_RESETS) return;
    const oldest = this.streams.get(this.resets.shift() as number);
    if (!oldest) return;
    for (const each of Object.values(this.sides)) each.abandonMessage(oldest, 'the stream was reset');
    this.streams.delete(oldest.id);
  }

  private data(side: Direction, id: number, bytes: Buffer, start: number, end: number): void {
    const first = contentStart(bytes, start);
    const last = contentEnd(bytes, start);
    if (first > last) {
      side.malformed(bytes.subarray(start, end), 'the padding of this frame is longer than the frame');
      return;
    }
    const stream = first < last ? this.streamOf(id) : this.streams.get(id);
    if (!stream) {
      side.skipped += end - start;
      return;
    }
    const half = stream[side.from];
    half.adrift &&= !areWholeMessages(bytes, first, last);
    let used = start;
    if (half.adrift && first < last && half.ignored === 0) {
      side.malformed(bytes.subarray(start, last), 'this is part of a message whose earlier bytes are missing');
      used = last;
    }
    for (let at = Math.max(first, used); at < last; at = used) {
      if (half.ignored > 0 || half.unfinished) {
        side.skipped += at - used;
        used = at;
      }
      if (half.ignored > 0) {
        const count = Math.min(half.ignored, last - at);
        half.ignored -= count;
        side.skipped += count;
        used += count;
      } else used = side.piece(stream, bytes, used, at, last);
    }
    side.skipped += end - used;
    if (!endsStream(bytes, start)) {
      // This is how a speaker of ours says that a call begins with no message.
      if (first === last && side.from === 'client' && !half.unfinished) this.requestOf(stream);
    } else if (side.from === 'client') this.endClient(side, stream);
    else {
      side.abandonMessage(stream, 'the call ended');
      if (half.ignored !== ALL)
        this.fail(side, stream, NOTHING, this.calls.sets.of({ headers: [], incomplete: false }));
      this.endHalf(stream, half);
    }
  }

  message(side: Direction, stream: Stream, bytes: Buffer, framed: boolean, parts: Part[] | undefined): void {
    const { name } = stream.headers;
    const code = stream.id;
    if (side.from === 'server') {
      const context = contextOf(stream.server.headers?.id ?? 0, framed);
      stream.replies++;
      const request = this.requestOf(stream);
      side.emit({ from: 'server', kind: 'reply', name, bytes, parts, code, context, request, more: true });
      return;
    }
    const first = stream.opened && stream.request === undefined;
    stream.count++;
    if (stream.count === 1) this.calls.sendings.set(code, stream);
    const context = contextOf(first ? stream.headers.id : stream.count, framed);
    const n = side.emit({ from: 'client', kind: first ? 'request' : 'event', name, bytes, parts, code, context });
    if (first) stream.request = n;
  }

  /** A call that is answered or closed before the client has sent a message gets a request of no bytes. */
  private requestOf(stream: Stream): number | undefined {
    if (stream.request !== undefined || !stream.opened || stream.client.ignored === ALL) return stream.request;
    const { id: code, headers } = stream;
    const context = contextOf(headers.id, false);
    this.calls.sendings.set(code, stream);
    const frame = { from: 'client', kind: 'request', name: headers.name, bytes: NOTHING, code, context } as const;
    stream.request = this.sides.client.emit(frame);
    stream.unasked = true;
    return stream.request;
  }

  private endClient(side: Direction, stream: Stream): void {
    side.abandonMessage(stream, 'the client closed its side of the call');
    this.requestOf(stream);
    stream.endedAfter = stream.replies;
    if (stream.count === 1 && stream.replies === 0 && stream.opened && !stream.unasked)
      this.calls.sendings.delete(stream.id);
    this.endHalf(stream, stream.client);
  }

  private endHalf(stream: Stream, half: Half): void {
    half.ended = true;
    if (stream.server.ended && (stream.client.ended || !stream.opened) && !stream.client.unfinished)
      this.streams.delete(stream.id);
  }
}
