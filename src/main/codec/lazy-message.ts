import type { Descriptor, Kind, Side } from '../../common/words.js';
import { causeOf } from '../platform/failure.js';
import type { Decoded, FrameForm, Message } from './message.js';
import type { Framer, JsonPlace, Protocol } from './protocol.js';
import type { RecordValue } from './value/value.js';

/** What all messages of one connection share. */
export interface Origin {
  readonly conn: number;
  readonly source: string;
  readonly protocol: Protocol;
  readonly framer: Framer;
}

/** After so many looks at a message's JSON, as by a long list of rules, it costs less to decode it once. */
const MAX_LOOKS = 4;

/** A message that decodes itself when first asked. Subclasses say where its bytes are. */
export abstract class LazyMessage implements Message {
  code: number = 0;
  context: number = 0;
  request: number | undefined = undefined;
  latencyMs: number | undefined = undefined;
  more: boolean = false;
  followUp: boolean = false;
  failed: boolean = false;
  subject: string | undefined = undefined;
  descriptors: readonly Descriptor[] | undefined = undefined;
  cause: number | undefined = undefined;
  answerable: boolean = false;
  continued: boolean = false;
  intervention: string | undefined = undefined;
  waitedMs: number | undefined = undefined;
  aside: boolean = false;
  /** What is wrong with a malformed message. */
  problem: string | undefined = undefined;
  private knownHeader: RecordValue | undefined = undefined;
  private knownDecoded: Decoded | undefined = undefined;
  private looks: number = 0;

  constructor(
    readonly origin: Origin,
    readonly n: number,
    readonly t: number,
    readonly from: Side,
    readonly kind: Kind,
    readonly name: string,
    readonly size: number,
  ) {}

  abstract get bytes(): Buffer;

  get conn(): number {
    return this.origin.conn;
  }

  get source(): string {
    return this.origin.source;
  }

  get protocol(): Protocol {
    return this.origin.protocol;
  }

  get framing(): FrameForm | undefined {
    return this.kind === 'malformed' ? undefined : this.origin.framer.framing?.(this);
  }

  get header(): RecordValue | undefined {
    try {
      // Trailers may have come since it was last asked.
      if (this.origin.protocol.traits.metadataIn) this.knownHeader = undefined;
      if (this.kind !== 'malformed') this.knownHeader ??= this.origin.framer.header(this);
    } catch {
      // These are not the bytes that were framed: the file is damaged, or has changed. `decoded` says so.
    }
    return this.knownHeader;
  }

  get decoded(): Decoded {
    this.knownDecoded ??= this.decode();
    return this.knownDecoded;
  }

  /** See `undecodedJson`. */
  lookAtJson(): JsonPlace | undefined {
    if (this.knownDecoded || this.kind === 'malformed' || ++this.looks > MAX_LOOKS) return undefined;
    try {
      return this.origin.framer.json?.(this);
    } catch {
      // As for `header`.
      return undefined;
    }
  }

  private decode(): Decoded {
    if (this.kind === 'malformed') return { payload: this.bytes, decodeError: this.problem ?? 'not a valid message' };
    try {
      return this.origin.framer.decode(this);
    } catch (error) {
      // One payload must never hide the rest of a capture.
      return { decodeError: causeOf(error) };
    }
  }
}

/** Where the JSON of a message's value lies in its bytes, if reading it there is likely to be quicker than `decoded`. */
export function undecodedJson(message: Message): JsonPlace | undefined {
  // A variant that is made with `Object.create` may have a value that its bytes do not hold.
  return message instanceof LazyMessage && Object.hasOwn(message, 'origin') ? message.lookAtJson() : undefined;
}
