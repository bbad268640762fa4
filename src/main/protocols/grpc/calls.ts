import type { Side } from '../../../common/words.js';
import type { Origin } from '../../codec/lazy-message.js';
import type { Decoded, Message } from '../../codec/message.js';
import type { StoredFrame } from '../../codec/protocol.js';
import type { Field, RecordValue } from '../../codec/value/value.js';
import { type HeaderSet, HeaderSets } from './header-sets.js';
import { metadataValue } from './metadata.js';
import { compressionOf, type Payloads } from './payloads.js';
import { errorOfReset, errorOfTrailers } from './status.js';
import { contentStart, FRAME_HEAD, PREFIX, RST_STREAM } from './wire.js';

/** What a client sent on one call. It grows as the call is read. */
export interface Sending {
  readonly headers: HeaderSet;
  count: number;
  /** Once the client has closed its side: how many replies had come by then. */
  endedAfter: number | undefined;
}

/** Where a client's message stands in its call. */
export interface Position {
  /** From 1. It is 0 for the request of a call that began with no message. */
  readonly place: number;
  readonly sending: Pick<Sending, 'count' | 'endedAfter'>;
}

const ONE_MESSAGE: Position['sending'] = { count: 1, endedAfter: 0 };

/**
 * A frame's context: an event's place in its call, or else the id of its headers, and whether its bytes begin with the
 * head of a DATA frame. Its code is its stream.
 */
export function contextOf(number: number, framed: boolean): number {
  return number * 2 + (framed ? 1 : 0);
}

function prefixAt({ context, bytes }: StoredFrame): number {
  return context & 1 ? contentStart(bytes, 0) : 0;
}

/** What is kept of one connection's calls, to decode their messages later. A plain unary call leaves nothing. */
export class Calls {
  readonly sets: HeaderSets = new HeaderSets();
  /** By stream: calls whose client has not just sent one message and closed, and the metadata after a status of OK. */
  readonly sendings: Map<number, Sending> = new Map();
  readonly trailers: Map<number, HeaderSet> = new Map();
  /** The same for calls that had no reply, whose requests show it. */
  readonly loneTrailers: Map<number, HeaderSet> = new Map();

  constructor(private readonly payloads: Payloads) {}

  header(frame: StoredFrame): RecordValue {
    const { kind, code, bytes } = frame;
    const { headers } = this.headersOf(frame);
    const fields: Field[] = [['stream', { kind: 'number', value: code }]];
    const start = prefixAt(frame);
    if (kind !== 'error' && bytes[start] === 1)
      fields.push(['compression', { kind: 'string', value: compressionOf(headers, bytes.subarray(start + PREFIX)) }]);
    const metadata = metadataValue(headers);
    if (metadata) fields.push([kind === 'error' ? 'trailers' : 'metadata', metadata]);
    const ending = kind === 'reply' ? this.trailers : kind === 'request' ? this.loneTrailers : undefined;
    const trailers = metadataValue(ending?.get(code)?.headers ?? []);
    if (trailers) fields.push(['trailers', trailers]);
    return { kind: 'record', fields };
  }

  decode(frame: StoredFrame): Decoded {
    const { from, kind, name, bytes } = frame;
    const set = this.headersOf(frame);
    if (kind === 'error' && bytes[3] === RST_STREAM) return { value: errorOfReset(bytes.readUInt32BE(FRAME_HEAD)) };
    const decoded: Decoded =
      kind === 'error'
        ? { value: errorOfTrailers(set) }
        : bytes.length === 0
          ? { payload: bytes, headline: '(the call began with no message)' }
          : this.payloads.decode(from, name, set.headers, bytes, prefixAt(frame));
    const trailers = kind === 'reply' ? this.trailers.get(frame.code) : undefined;
    const unknown = unknownOf(from, name, set, trailers !== undefined && trailers.status === undefined);
    if (unknown === undefined) return decoded;
    return { ...decoded, about: { unknown }, headline: name === '' ? '(method not known)' : decoded.headline };
  }

  position({ kind, code, context, bytes }: StoredFrame): Position {
    const place = kind === 'event' ? context >>> 1 : Math.min(bytes.length, 1);
    return { place, sending: this.sendings.get(code) ?? ONE_MESSAGE };
  }

  private headersOf({ kind, code, context }: StoredFrame): HeaderSet {
    return kind === 'event' ? (this.sendings.get(code)?.headers ?? this.sets.unknown) : this.sets.at(context >>> 1);
  }
}

function unknownOf(from: Side, name: string, { incomplete, abridged }: HeaderSet, status: boolean): string | undefined {
  if (abridged) return 'its metadata: this connection has sent more than 32 MiB of distinct headers';
  const what = [
    name === '' && 'its method',
    incomplete && `some of the ${from}'s metadata`,
    status && 'whether the call succeeded',
  ].filter(Boolean);
  if (what.length === 0) return undefined;
  return `${what.join(', ')}: the capture lacks the headers that said so, or they are damaged`;
}

/** Where a client's message stands in its call, if it came from a framer. */
export function positionOf(message: Message): Position | undefined {
  const { origin } = message as Message & { origin?: Origin };
  return (origin?.framer as { calls?: Calls } | undefined)?.calls?.position(message as Message & StoredFrame);
}
