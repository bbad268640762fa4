import type { Descriptor, Kind, Side } from '../../common/words.js';
import type { ProtocolFacts } from './traits.js';
import type { RecordValue, Value } from './value/value.js';

/** A message's sender and receiver by their names on a bus, where it gives them. Either may be the bus itself. */
export type Parties = Partial<Record<'from' | 'to', { key: string; title: string; isBus: boolean }>>;

/** A message's payload, read on demand. */
export interface Decoded {
  /** The payload's bytes, for protocols whose JSON form shows `payloadHex`. */
  payload?: Buffer;
  /** The name of the payload's type. */
  type?: string;
  value?: Value;
  /** Why there is no value, when there should be one. */
  decodeError?: string;
  /** Bytes left over after the value. */
  surplus?: number;
  /** Set when a schema is loaded and does not know this message's name or number. */
  unknown?: boolean;
  /** The part of the value worth a line in a list, when that is not all of it. */
  gist?: Value;
  /** Words to put before the gist, such as a severity. Never a secret. */
  headline?: string;
  /** Words that end a summary, where a narrow column may cut them off: who sent it to whom, say. */
  footnote?: string;
  /** What the protocol worked out beyond the bytes, such as the inner method of a forwarded call. */
  about?: Record<string, string>;
  /** Who is really talking, where the other end of the connection only passes messages on. */
  parties?(): Parties;
  /** Other parts of the wire form worth showing in the tree, such as type definitions. */
  sections?: { title: string; value: Value }[];
}

/** The `gist` of a message whose name and headline say all that is worth a line. */
export const NO_GIST: Value = { kind: 'record', fields: [] };

/** How a message is marked off on the wire. */
export interface FrameForm {
  /** Such as `lines` or `headers`. */
  kind: string;
  /** How it departs from the plain form of that kind, in words. */
  quirks: readonly string[];
  /** Whether it is the service's, and the client uses another kind. */
  mismatched: boolean;
  /** A line end that belongs to it, and is not among its bytes because it came in a later read. */
  lateEnding?: Buffer;
}

/** One message of a capture or of a live connection. `bytes`, `header` and `decoded` are worked out when first read. */
export interface Message {
  /** Number from 1, in the order in which last bytes arrived. */
  readonly n: number;
  /** Milliseconds from the start of the capture. */
  readonly t: number;
  readonly conn: number;
  readonly from: Side;
  readonly protocol: ProtocolFacts;
  readonly kind: Kind;
  /** The method or event, or '' when there is none. An answer carries its request's name. */
  readonly name: string;
  /** What a call is about, where its name is too general. An answer has its request's. */
  readonly subject: string | undefined;
  /** The header field that `protocol.codeField` names, without reading the bytes. */
  readonly code: number;
  /** Bytes on the wire. More than `bytes.length` only for a message past the size limit. */
  readonly size: number;
  /** On an answer: its request's `n`, and the time between them, which is 0 if it came before the request's end. */
  readonly request: number | undefined;
  readonly latencyMs: number | undefined;
  /** On an answer: whether further answers to the same request may follow, and whether others came before it. */
  readonly more: boolean;
  readonly followUp: boolean;
  /** On a reply: it says that the call failed, as an MCP tool's `isError` does. See `isFailure`. */
  readonly failed?: boolean;
  /**
   * How it is marked off on the wire, where its protocol has several ways. Ask when later bytes have been
   * read, since a line end may come after its message.
   */
  readonly framing?: FrameForm;
  /** The `n` of the message on another connection that caused this one. */
  readonly cause: number | undefined;
  /** Whether it may be answered: every request, and some greetings and events. */
  readonly answerable: boolean;
  /** Whether the next message in this direction belongs to the same batch. */
  readonly continued: boolean;
  /** The file descriptors that were passed with its bytes. */
  readonly descriptors: readonly Descriptor[] | undefined;
  /** The name of the source that it was recorded from. */
  readonly source: string;
  /** What a tap did to it: `changed`, `dropped`, `injected` and so on. */
  readonly intervention: string | undefined;
  /** How long a tap held or delayed it. Its time is that of the end of the wait. */
  readonly waitedMs?: number;
  /**
   * True for what passed only between a tap and the client, such as a request that was dropped or answered in the
   * service's place. The other messages are the conversation that the service had; checks and replays keep to those.
   */
  readonly aside: boolean;
  readonly bytes: Buffer;
  readonly header: RecordValue | undefined;
  readonly decoded: Decoded;
}

/** What is known of a message before it has been made. */
export type FrameFacts = Pick<Message, 'protocol' | 'from' | 'kind' | 'name' | 'code'>;

/** Whether a message says that a call failed. */
export function isFailure({ kind, failed }: Pick<Message, 'kind' | 'failed'>): boolean {
  return kind === 'error' || failed === true;
}

/** A message to be sent. The speaker of a live connection fills in ids and type definitions. */
export interface Draft {
  kind: Exclude<Kind, 'malformed'>;
  /** A name, or a number as text (`0x0201`). An answer takes its request's. */
  name: string;
  /**
   * In the form that `Decoded.value` has. Protocols whose value is a whole envelope also take just its content:
   * the params of a request, the result of a reply, the text of an error.
   */
  value?: Value;
  /** The payload's exact bytes, in place of a value. */
  payload?: Buffer;
  /** Header fields to use instead of the speaker's own choice. */
  header?: RecordValue;
  /** On an answer: the live request that it answers. */
  request?: Message;
  /** On an answer: further answers will follow. A speaker writes that into the message, where the protocol says it. */
  more?: boolean;
  /**
   * A recorded message that this one repeats or edits. It lends its types and whatever else the draft leaves open.
   * With neither `value` nor `payload`, the message is said again as exactly as this connection allows.
   */
  original?: Message;
  /** On an error: nothing handles the request. The speaker uses its protocol's own wording and code for that. */
  unhandled?: boolean;
}
