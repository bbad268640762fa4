import type { Draft, Message } from '../../codec/message.js';
import type { Encoded, Speaker } from '../../codec/protocol.js';
import { fromPlain } from '../../codec/value/plain.js';
import { fieldOf, type RecordValue, textOf, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { type Position, positionOf } from './calls.js';
import { keptStream } from './client-speaker.js';
import { type Header, headerBlock, headerValue } from './hpack.js';
import { headerField, metadataOf, withDefaults } from './metadata.js';
import type { Payloads } from './payloads.js';
import { trailersOfError } from './status.js';
import { dataFrames, headerFrames, NOTHING } from './wire.js';

/** Calls are remembered by the thousand, as a speaker is not told of those that their clients give up. */
const REMEMBERED = 16_384;
const OK: readonly Header[] = [['grpc-status', '0']];

/** A call whose answer has begun. */
interface Answering {
  readonly headers: readonly Header[];
  trailers: readonly Header[];
  ended: boolean;
}

function refusalOf(request: Message | undefined, name: string): Value {
  if (request?.kind === 'malformed') return fromPlain({ status: 'INTERNAL', message: request.decoded.decodeError });
  return fromPlain({ status: 'UNIMPLEMENTED', message: `unknown method ${name}` });
}

/** Answers calls. */
export class ServiceSpeaker implements Speaker {
  readonly ready: boolean = true;
  private recent: Map<number, Answering> = new Map();
  private older: Map<number, Answering> = new Map();

  /** Calls that have been answered and left open, on which the client may still send. */
  private readonly dialogues: Map<number, { name: string; sending: Position['sending'] }> = new Map();

  constructor(private readonly payloads: Payloads) {}

  greeting(): Draft[] {
    return [];
  }

  hear(): undefined {}

  /** Takes note of an answer's headers that another has written. */
  begun(stream: number, headers: readonly Header[]): Answering {
    if (this.recent.size >= REMEMBERED) [this.older, this.recent] = [this.recent, new Map()];
    const call = this.callOn(stream) ?? { headers, trailers: [], ended: false };
    this.recent.set(stream, call);
    return call;
  }

  encode(draft: Draft): Encoded {
    if (draft.kind !== 'reply' && draft.kind !== 'error')
      throw new InspectorError('a gRPC service sends nothing unasked: answer a call with "more" to stream');
    const { request, original } = draft;
    const stated = fieldOf(draft.header, 'stream');
    const stream = keptStream(draft) ?? request?.code ?? (stated?.kind === 'number' ? Number(stated.value) : 1);
    const name = request?.name ?? draft.name;
    const known = this.callOn(stream);
    if (known?.ended || stream === 0) return { bytes: NOTHING };
    const trailers = metadataOf(draft, 'trailers');
    if (draft.kind === 'error') {
      const value = draft.unhandled ? refusalOf(request, name) : (draft.value ?? original?.decoded.value);
      // A client of plain HTTP/2, whose requests are named `METHOD /path`, would take 200 for success.
      const foreign: Header[] = request?.kind === 'malformed' && name.includes(' /') ? [[':status', '415']] : [];
      return { bytes: this.end(stream, [...trailersOfError(value), ...trailers, ...foreign]) };
    }
    const headers = known?.headers ?? this.headersFor(draft);
    const compress = headerField(draft, 'compression') !== undefined;
    const data = dataFrames(stream, this.payloads.encode('server', name, draft, headers, compress));
    const lead = known ? NOTHING : headerFrames(stream, headerBlock(headers), false);
    const call = this.begun(stream, headers);
    if (trailers.length > 0) call.trailers = trailers;
    const sending = request?.from === 'client' ? positionOf(request)?.sending : undefined;
    if (sending && this.dialogues.size < REMEMBERED && !keptStream(draft))
      this.dialogues.set(stream, { name, sending });
    const last = (draft.more ?? original?.more) ? NOTHING : this.end(stream, [...OK, ...call.trailers]);
    return { bytes: Buffer.concat([lead, data, last]), message: { start: lead.length, size: data.length } };
  }

  complete({ code }: Pick<Message, 'code'>, header?: RecordValue): Encoded | undefined {
    const call = this.callOn(code);
    if (call?.ended) return undefined;
    const given = metadataOf({ header }, 'trailers');
    return { bytes: this.end(code, [...OK, ...(given.length > 0 ? given : (call?.trailers ?? []))]) };
  }

  /** A client that streams waits for the status once it has closed its side. One that subscribed has closed it at once. */
  idle(): Encoded | undefined {
    const ends: Buffer[] = [];
    for (const [stream, { name, sending }] of this.dialogues) {
      if (sending.endedAfter === undefined) continue;
      this.dialogues.delete(stream);
      if (this.payloads.proto?.methods.get(name)?.requestStreams ?? sending.count > 1)
        ends.push(this.complete({ code: stream })?.bytes ?? NOTHING);
    }
    const bytes = Buffer.concat(ends);
    return bytes.length > 0 ? { bytes } : undefined;
  }

  private callOn(stream: number): Answering | undefined {
    return this.recent.get(stream) ?? this.older.get(stream);
  }

  /** A recorded answer stays compressed only for a client that says it can read that. */
  private headersFor(draft: Draft): Header[] {
    const asked = fieldOf(draft.request?.header, 'metadata');
    const type = textOf(asked, 'content-type') ?? 'application/grpc';
    const headers = withDefaults(metadataOf(draft, 'metadata'), [
      [':status', '200'],
      ['content-type', type],
    ]);
    const method = headerValue(headers, 'grpc-encoding') ?? 'identity';
    const accepted = `${textOf(asked, 'grpc-accept-encoding')},${textOf(asked, 'grpc-encoding')}`.includes(method);
    return accepted || keptStream(draft) ? headers : headers.filter(([name]) => name !== 'grpc-encoding');
  }

  /** With no answer before them, trailers are the headers too. */
  private end(stream: number, trailers: readonly Header[]): Buffer {
    const headers = this.callOn(stream)
      ? trailers.filter(([name]) => name !== 'content-type')
      : withDefaults(trailers, [
          [':status', '200'],
          ['content-type', 'application/grpc'],
        ]);
    this.dialogues.delete(stream);
    this.recent.set(stream, { ...this.begun(stream, []), headers: [], ended: true });
    return headerFrames(stream, headerBlock(headers), true);
  }
}
