import type { Kind, Side } from '../../../common/words.js';
import type { Decoded } from '../../codec/message.js';
import type { Frame, Framer, FrameSink, StoredFrame } from '../../codec/protocol.js';
import { SizedSplitter } from '../../codec/sized-splitter.js';
import { type Field, type RecordValue, textValue, type Value } from '../../codec/value/value.js';
import { EMPTY, payloadType, type SutraSchema } from './model.js';
import { Answers, type Asked, PossibleCalls, RequestLine } from './pairing.js';
import { readPayload } from './payload-read.js';
import { EVENT_CONNECT, EVENT_ERROR, HEADER_SIZE, ID_SERVICE, UNKNOWN_METHOD } from './wire.js';

function unsigned(bytes: Buffer, start: number, size: number): Value {
  return { kind: 'number', value: bytes.readUIntLE(start, size), type: `uint${size * 8}`, start, end: start + size };
}

type SutraFrame = Frame & { code: number; start: number; end: number };

function unnamed(from: Side, bytes: Buffer, start: number, end: number): SutraFrame {
  const code = bytes[start + 8] | (bytes[start + 9] << 8);
  return { from, kind: 'event', name: '', bytes, start, end, code, request: undefined, answerable: false };
}

/** One direction's bytes. It keeps the header of an unfinished frame, so that a gap does not upset the pairing. */
class Direction {
  readonly splitter: SizedSplitter = new SizedSplitter(HEADER_SIZE);
  readonly header: Buffer = Buffer.allocUnsafe(HEADER_SIZE);
  unframed: number = 0;

  constructor(private readonly take: (bytes: Buffer, start: number, end: number) => void) {}

  push(bytes: Buffer, start: number, end: number): void {
    this.unframed += end - start;
    this.splitter.push(bytes, this.found, end, start);
    const earlier = this.unframed - (end - start);
    if (this.unframed > 0 && earlier < HEADER_SIZE)
      bytes.copy(this.header, Math.max(0, earlier), start + Math.max(0, -earlier), end);
  }

  private readonly found = (bytes: Buffer, start: number, end: number): void => {
    this.unframed -= end - start;
    this.take(bytes, start, end);
  };
}

/** Finds and pairs the frames of one connection. A frame does not say what it is; its place in the conversation does. */
export class SutraFramer implements Framer {
  private readonly client: Direction = new Direction((bytes, start, end) => this.fromClient(bytes, start, end));
  private readonly server: Direction = new Direction((bytes, start, end) => this.fromServer(bytes, start, end));
  private readonly requests: RequestLine = new RequestLine();
  private readonly calls: PossibleCalls = new PossibleCalls();
  private readonly answers: Answers = new Answers();
  private greeted: boolean = false;
  /** Set while a frame that a gap cut short is being paired. The caller reports its bytes. */
  private damaged: boolean = false;

  constructor(
    private readonly sink: FrameSink,
    private readonly schema: SutraSchema | undefined,
  ) {}

  push(from: Side, bytes: Buffer): void {
    this.pushRange(from, bytes, 0, bytes.length);
  }

  pushRange(from: Side, chunk: Buffer, start: number, end: number): void {
    (from === 'client' ? this.client : this.server).push(chunk, start, end);
  }

  gap(from: Side, missing: number | undefined): number | 'lost' {
    const direction = from === 'client' ? this.client : this.server;
    const hasHeader = direction.unframed >= HEADER_SIZE;
    direction.unframed = 0;
    this.damaged = true;
    if (hasHeader && from === 'client') this.fromClient(direction.header, 0, HEADER_SIZE);
    else if (hasHeader) this.fromServer(direction.header, 0, HEADER_SIZE);
    this.damaged = false;
    return direction.splitter.gap(missing);
  }

  header({ bytes }: StoredFrame): RecordValue {
    const fields: Field[] = [
      ['sender', unsigned(bytes, 0, 4)],
      ['destination', unsigned(bytes, 4, 4)],
      ['event', unsigned(bytes, 8, 2)],
      ['size', unsigned(bytes, 10, 2)],
    ];
    return { kind: 'record', fields, start: 0, end: HEADER_SIZE };
  }

  decode({ kind, code, bytes }: StoredFrame): Decoded {
    const payload = bytes.subarray(HEADER_SIZE);
    if (code === EVENT_ERROR) {
      return { payload, value: { ...textValue(payload), type: 'text', start: HEADER_SIZE, end: bytes.length } };
    }
    if (kind === 'hello') {
      if (payload.length < 4) return { payload, decodeError: 'the greeting is too short to hold a client id' };
      return { payload, value: unsigned(bytes, HEADER_SIZE, 4), headline: 'client id' };
    }
    const member = this.schema?.byId.get(code);
    if (!member) return { payload, unknown: this.schema && true };
    const acknowledges = kind === 'reply' && member.oneWay && payload.length === 0;
    const type = payloadType(member, kind === 'reply') ?? (acknowledges ? EMPTY : undefined);
    return type ? readPayload(type, payload) : { payload };
  }

  /** Names a frame, and hands it over. */
  private emit(frame: Frame, kind: Kind, name: string, asked?: Asked): number | undefined {
    if (this.damaged) return undefined;
    frame.kind = kind;
    frame.name = name;
    frame.request = asked?.n;
    frame.answerable = frame.from === 'client' ? kind !== 'request' : kind === 'event';
    return this.sink.frame(frame);
  }

  private fromClient(bytes: Buffer, start: number, end: number): void {
    const frame = unnamed('client', bytes, start, end);
    const event = frame.code;
    const failed = event === EVENT_ERROR;
    const call = failed ? this.calls.takeRefused() : this.calls.take(event);
    if (call) {
      const n = this.emit(frame, failed ? 'error' : 'reply', call.name, call);
      this.answers.add({ n, event, name: call.name });
    } else if (failed) {
      this.requests.add(this.emit(frame, 'error', 'Error'), event, 'Error', true);
    } else {
      const member = this.schema?.byId.get(event);
      const name = member?.name ?? '';
      this.requests.add(this.emit(frame, 'request', name), event, name, member?.oneWay === true);
    }
  }

  private fromServer(bytes: Buffer, start: number, end: number): void {
    const frame = unnamed('server', bytes, start, end);
    const event = frame.code;
    if (event === EVENT_ERROR) {
      const failed = this.refusedAnswer(frame) ?? this.answers.passedBy(this.requests.takeOldest());
      this.emit(frame, 'error', failed?.name ?? 'Error', failed);
      return;
    }
    const greets = event === EVENT_CONNECT && (!this.greeted || !this.requests.hasAsked(event));
    const request = greets ? undefined : this.answers.passedBy(this.requests.take(event));
    if (request) {
      this.emit(frame, 'reply', request.name, request);
    } else if (greets) {
      this.greeted = true;
      this.emit(frame, 'hello', 'Connect');
    } else {
      this.unasked(frame);
    }
  }

  private unasked(frame: SutraFrame): void {
    const event = frame.code;
    const member = this.schema?.byId.get(event);
    const name = member?.name ?? '';
    const n = this.emit(frame, member?.kind === 'request' ? 'reply' : 'event', name);
    // With no greeting the capture began in mid-stream, and this may be the reply to a request that it missed.
    const mayBeCall = member ? member.kind === 'event' : this.greeted && !this.requests.hasAsked(event);
    if (mayBeCall && frame.bytes.readUInt32LE(frame.start) === ID_SERVICE) this.calls.add({ n, event, name });
  }

  /** `unknown method` goes to a late answer, unless a request is waiting that may just as well have earned it. */
  private refusedAnswer({ bytes, start, end }: SutraFrame): Asked | undefined {
    if (bytes.toString('latin1', start + HEADER_SIZE, end) !== UNKNOWN_METHOD) return undefined;
    const next = this.requests.oldest();
    if (next && this.schema?.byId.get(next.event)?.kind !== 'request') return undefined;
    return this.answers.takeBefore(next);
  }
}
