import type { Finding, Kind, Shape, Side } from '../../common/words.js';
import type { Bridge, Link } from './link.js';
import type { Decoded, Draft, FrameForm, Message } from './message.js';
import type { Monitoring } from './monitoring.js';
import type { Schema, SchemaWriter, WiresharkLayouts } from './schema.js';
import type { Service, ServiceHost } from './service.js';
import type { ProtocolFacts } from './traits.js';
import type { RecordValue, Value } from './value/value.js';

export type { Schema };

/** Everything that the tap, the composer, the mock and the replay know of a protocol. It does no I/O. */
export interface Protocol extends ProtocolFacts {
  readonly schemas?: SchemaSupport;
  /** Judges a connection by its first bytes. `maybe` means that they do not rule it out. */
  detect(opening: Opening): 'yes' | 'maybe' | 'no';
  /**
   * For a protocol with no signature, which `detect` can only guess at: whether the bytes prove it, merely fit it, or
   * do not fit. A guess is not pressed on other connections that do not fit.
   */
  evidence?(opening: Opening): 'proof' | 'fit' | 'none';
  /** For a capture that may begin inside a frame: how many bytes of one side precede its first whole frame, if any do. */
  leadingBytes?(opening: Opening, from: Side): number | undefined;
  /** Whether a socket's address alone points to this protocol, for services that say nothing first. */
  claims?(address: string): boolean;
  /**
   * For a service that said nothing and whose address tells nothing: how likely it is to speak this protocol, from 0
   * to 1, going by the name that the user wants to send ('' for none) and the schema that this protocol would use.
   */
  likelihood?(name: string, schema: Schema | undefined): number;
  readonly monitoring?: Monitoring;
  codec(settings: CodecSettings): Codec;
}

/** The first bytes that each side sent, at most 64 KiB of each. Either may be empty or end in mid-message. */
export type Opening = Readonly<Record<Side, Buffer>>;

export interface CodecSettings {
  schema?: Schema;
  maxMessage: number;
  /** Choices that only this protocol understands, such as `framing: headers`. From `--set` and a rules file. */
  options?: Readonly<Record<string, string>>;
}

/** A protocol with its settings, shared by all connections to one socket. */
export interface Codec {
  /** With these settings a mock does not listen: it connects to its address, as one more service on a bus. */
  readonly joins?: boolean;
  /** Starts reading one connection, in both directions. */
  framer(sink: FrameSink): Framer;
  /** Starts speaking as one end of one live connection. */
  speaker(side: Side): Speaker;
  /** With `Protocol.monitoring`: a client that is shown the messages of all others, or those that the rules match. */
  monitor?(rules: readonly string[]): Speaker;
  /** For a protocol whose connections need upkeep beneath their messages. It has both or neither. */
  link?(side: Side): Link;
  bridge?(): Bridge;
  /** The messages known without seeing any traffic. */
  vocabulary(): Vocabulary;
  /** Why sending this needs a confirmation, if it does. */
  danger?(draft: Draft): string | undefined;
  /** Why a reply turns its caller away, if it does so without being an error. */
  refusal?(reply: Message): string | undefined;
  /** What to try after a draft failed, if its wire types had to be guessed. `hungUp` means that no reason was given. */
  typeAdvice?(draft: Draft, hungUp: boolean, error?: Message): string | undefined;
  /** Whether a message is part of the opening that a service needs before other calls. A `hello` always is. */
  opens?(message: Message): boolean;
  /** The value of a recorded message as the process `pid` must say it, where it names its sender's process. */
  fromProcess?(name: string, value: Value, pid: number): Value | undefined;
  /** The calls that a reply says the service takes, such as its list of tools. It looks at the name first. */
  offered?(reply: Message, request: Message): Template[] | undefined;
  /** Starts looking for this protocol's own traps. */
  auditor?(report: (finding: Finding) => void): Auditor;
  /** Starts the protocol's own service for one mock. A mock of a capture does without, and repeats the recording. */
  service?(host: ServiceHost): Service;
}

/**
 * One message as a framer finds it. Frames, parts and skipped bytes tile their direction's stream in order, with
 * nothing between them; the elements of a batch share out its brackets and commas.
 */
export interface Frame {
  from: Side;
  kind: Kind;
  name: string;
  /** Empty for a hang-up that stands for an error. */
  bytes: Buffer;
  /** When given, the frame is just this range of `bytes`. */
  start?: number;
  end?: number;
  /** The bytes it took on the wire, when that is more than `bytes` holds. */
  size?: number;
  /** For a message whose bytes are not contiguous: where they lie. `bytes` is then these parts, joined. */
  parts?: readonly Part[];
  /** What a call is about, where its name is too general. An answer that gives none takes its request's. */
  subject?: string;
  /** An unsigned 32-bit number; see `Protocol.codeField`. */
  code?: number;
  /** An unsigned 32-bit number that the framer wants back when asked to decode. */
  context?: number;
  /** What `FrameSink.frame` returned for the message that this one answers. */
  request?: number;
  /** On an answer: further answers to the same request may follow. */
  more?: boolean;
  /** On a reply: it says that the call failed, though it is no error of the protocol's. */
  failed?: boolean;
  /** What `FrameSink.frame` returned for the request that this message asks to give up. */
  cancels?: number;
  /** What `FrameSink.frame` returned for the message, on any connection of this codec, that caused this one. */
  cause?: number;
  /** An `event` or `hello` that may yet be answered. Requests always may. */
  answerable?: boolean;
  continued?: boolean;
  /** On a malformed frame: what is wrong with it. */
  problem?: string;
}

/** Some bytes of a message, between which and its rest other bytes pass. */
export interface Part {
  readonly bytes: Buffer;
  /** Where they lie in the capture file: alternating positions and lengths. */
  readonly runs: readonly number[];
}

export interface FrameSink {
  /** Takes a frame and returns its number. */
  frame(frame: Frame): number;
  /** Takes bytes that belong to no message, such as white space between two. */
  skip(from: Side, count: number): void;
  /** Takes the stream's next bytes for a message that is not yet whole, whose frame will list them in `parts`. */
  setAside(from: Side, bytes: Buffer): Part;
  /** Takes the news, sent by `from`, that a request gets no further answer, where no message says so. */
  complete(from: Side, request: number): void;
  /**
   * The connection goes on in another protocol, in both directions. The framer that says this makes no more frames
   * and is pushed nothing more; the next one is given the bytes that it has left.
   */
  switchTo(protocol: Protocol, codec: Codec): void;
  /** Takes the name that one end goes by. On a bus, `party` is its key in `Decoded.parties`. */
  label(side: Side, name: string, party?: string): void;
}

/** What is kept of a frame for decoding it later. */
export interface StoredFrame {
  readonly from: Side;
  readonly kind: Kind;
  readonly name: string;
  readonly code: number;
  readonly context: number;
  readonly bytes: Buffer;
}

/** Finds the messages of one connection, cheaply. Nothing here throws, whatever the bytes. */
export interface Framer {
  /** Takes one read. The bytes never change afterwards, so they may be kept. */
  push(from: Side, bytes: Buffer): void;
  /** The same for a read that is a range of `chunk`. It pays where frames are so small that a `Buffer` costs as much. */
  pushRange?(from: Side, chunk: Buffer, start: number, end: number): void;
  /** No more bytes are at hand for now: hand over any whole message that was held back for an optional ending. */
  settle?(from: Side): void;
  /**
   * Bytes were lost: `missing` of them, when that is known. The caller has already reported what had arrived of a
   * partial message, so drop that. Returns how many of the next bytes are the rest of it, which the caller reports
   * too and does not push, or `lost` when the next boundary cannot be known; then nothing more is pushed.
   */
  gap?(from: Side, missing: number | undefined): number | 'lost';
  /** What a service must say before its client goes on with a message that is not yet whole. It is given once. */
  prompt?(): Draft | undefined;
  /** One side will send no more. The caller reports any bytes that are left over. */
  end?(from: Side): void;
  /** The recording of this connection stops. An `end` that follows is not a peer's doing. */
  abandon?(): void;
  /**
   * Whether later messages cannot be read without this one, as when it defines a type. `--keep-last` keeps those, and
   * every `hello`. Where this is absent, that is taken to hold for all messages of a stateful protocol and no others.
   */
  lasting?(frame: StoredFrame): boolean;
  /** See `Message.framing`. */
  framing?(frame: StoredFrame): FrameForm;
  /** These two take any frame that this framer has found, at any later time, in any order. Never a malformed one. */
  header(frame: StoredFrame): RecordValue | undefined;
  decode(frame: StoredFrame): Decoded;
  /**
   * For a frame whose value is just what `readJson` reads in some of its bytes, and that has no `about`: where those
   * are. Filters and `--json` can then do without decoding it.
   */
  json?(frame: StoredFrame): JsonPlace | undefined;
}

/** Where a frame's JSON lies, and the `payload` that decoding it gives. */
export interface JsonPlace {
  start: number;
  end: number;
  payload?: Buffer;
}

/** The bytes of a draft. */
export interface Encoded {
  bytes: Buffer;
  /** The connection must close after them, as for an error in Sutra v2. */
  hangUp?: boolean;
  /** Where the message lies among them, when some belong to none. */
  message?: { start: number; size: number };
}

/** Writes one end's side of one live connection. */
export interface Speaker {
  /** What this end says as soon as it is connected. */
  greeting(): Draft[];
  /** False until the other end has said what this one needs before it may speak. */
  readonly ready: boolean;
  /** Why the other end has turned this one away, so that it will never be ready. */
  readonly refused?: string;
  /** Takes every message from the other end. Returns what the protocol requires in answer, if anything. */
  hear(message: Message): Draft[] | undefined;
  /** Throws an `InspectorError` that names the path at fault, leaving the speaker as it was. */
  encode(draft: Draft): Encoded;
  /** Several drafts as one batch, where the protocol has batches. */
  encodeBatch?(drafts: Draft[]): Encoded;
  /**
   * Ends the answers to a request with no message, where the protocol can. See `FrameSink.complete`.
   * `header` may give the trailers with which they end.
   */
  complete?(request: Message, header?: RecordValue): Encoded | undefined;
  /** Bytes that belong to no message, and have fallen due with what was heard, such as the end of a stream. */
  due?(): Encoded | undefined;
  /** For a mock that has nothing more to say: ends the exchanges whose client has ended its part. */
  idle?(): Encoded | undefined;
  /** A request that must be sent, and answered, before a service will take this draft. */
  prelude?(draft: Draft): Draft | undefined;
}

/** A message that can be sent, with well-typed sample values. */
export interface Template {
  from: Side;
  kind: 'request' | 'event';
  name: string;
  subject?: string;
  code?: number;
  description?: string;
  /** Both absent for a payload of raw bytes, or none. */
  shape?: Shape;
  sample?: Value;
  /** For a request: a believable reply. */
  sampleReply?: Value;
}

export interface Vocabulary {
  templates: Template[];
  /** What `named` shapes refer to. */
  shapes: ReadonlyMap<string, Shape>;
  /** The plain types that a value may state with `$type`, the most usual first. Absent where JSON says it all. */
  statable?: Shape[];
  /** What `CodecSettings.options` takes from a client. `of` gives the value that a recorded message was sent with. */
  options?: { name: string; hint: string; of?(message: Message): string | undefined }[];
}

/** Sees all messages of one codec in order. It should decode only those that it must. */
export interface Auditor {
  see(message: Message): void;
  /** A connection ended, or the capture did. `leftOver` holds each side's bytes that formed no whole message. */
  end?(conn: number, leftOver: Readonly<Record<Side, number>>): void;
  /** The capture ended at `t`. */
  finish?(t: number): void;
}

export interface SchemaSupport {
  /** Its schemas are protobuf's. */
  readonly protobuf?: true;
  /** The names of the built-in services. */
  builtIns(): readonly string[];
  /** A built-in service by its full or short name. */
  builtIn(name: string): Schema | undefined;
  /** The built-in service that listens at an address. */
  forAddress(address: string): Schema | undefined;
  /** The built-in service that a connection's first bytes can only belong to, or else `likely` if they allow it. */
  forTraffic?(opening: Opening, likely?: Schema): Schema | undefined;
  /** A file's text with the files that it imports put in, so that it stands alone. This reads those files. */
  bundle?(file: string, text: string): string;
  /** Whether a text is meant as one of this protocol's schemas, going by its content. */
  recognises(text: string): boolean;
  /** Throws an `InspectorError` with file, place and cause. */
  parse(name: string, text: string): Schema;
  /** Asks a live service for the text of its schema. `call` gives a request's last answer. */
  askService?(call: (draft: Draft) => Promise<Message | undefined>): Promise<string>;
  /** Loads what infers and edits its schemas. Few commands need that, so it stays out of their start. */
  writer?(): Promise<SchemaWriter>;
  wiresharkLayouts?(schema: Schema): Promise<WiresharkLayouts>;
}
