// What `sutra-inspector/protocol` offers. It is a promise to users, so it imports nothing of the engine.

export type Side = 'client' | 'server';

/** An `event` expects no answer. A `hello` opens a connection. */
export type Kind = 'request' | 'reply' | 'error' | 'event' | 'hello';

/** A value. `{ $type: 'name', $value: data }` states a wire type where the data alone leaves it open. */
export type Data = null | boolean | number | bigint | string | Uint8Array | Data[] | { [name: string]: Data };

/** What `decode` may return: data, in which any node may be wrapped by `field`. A Map keeps its order. */
export type Decoded = Data | Field | Decoded[] | Map<string, Decoded> | { [name: string]: Decoded | undefined };

export interface FieldDetails {
  /** Its bytes within the message, for the hex view; `end` is exclusive. */
  start?: number;
  end?: number;
  /** Its wire type, as people read it. */
  type?: string;
  /** It is masked until revealed, and replaced by `sutra convert --redact`. */
  secret?: boolean;
}

const FIELD: unique symbol = Symbol.for('sutra-inspector.field');

export interface Field extends FieldDetails {
  readonly [FIELD]: true;
  readonly value: Decoded;
}

export interface Description<Note = unknown> {
  kind: Kind;
  /** The method or event. An answer takes its request's. */
  name?: string;
  /** What a call is about, where its name is too general. */
  subject?: string;
  /** On an answer: further answers to the same request may follow. */
  more?: boolean;
  /** On a request: anything that `describe` wants back with its answers. */
  note?: Note;
}

/** A request whose answers have not ended. */
export interface OpenRequest<Note = unknown> {
  readonly name: string;
  readonly note: Note | undefined;
  /** How many answers it has had. */
  readonly answers: number;
}

export interface Context<State = unknown, Note = unknown> {
  readonly from: Side;
  /** What `state` made for this connection. Both directions share it. */
  readonly state: State;
  /** The request that this message answers if it is an answer: that of its id, or else the oldest. */
  readonly request: OpenRequest<Note> | undefined;
}

/** A message to be sent. */
export interface Outgoing {
  from: Side;
  kind: Kind;
  /** An answer has its request's. */
  name: string;
  /** As `decode` gives it, or as the user typed it. An error's may be just a text. */
  value: Data | undefined;
  /** With `id`: a fresh number for a request, and its request's for an answer. */
  id: number | bigint | string | undefined;
  more: boolean;
}

/** A message that the composer offers. */
export interface Sample {
  name: string;
  value?: Data;
  description?: string;
  /** By default, a request from the client. */
  kind?: 'request' | 'event';
  from?: Side;
}

/** A protocol of your own. Every function returns at once, and none may change the bytes that it is given. */
export interface ProtocolModule<State = unknown, Note = unknown> {
  /** Lower-case letters, digits and hyphens. */
  name: string;
  title?: string;
  /** Makes what `split` and `describe` remember about one connection. */
  state?(): State;
  /**
   * The size of the message that `bytes` begins with, even if it has not all arrived; or undefined until more bytes tell.
   * `{ part: N }` says that N bytes belong to it and it goes on: the next call gets the bytes after those.
   */
  split(bytes: Buffer, from: Side, state: State): number | { part: number } | undefined;
  /** What a whole message is; or null for bytes that are none, such as a blank line. Messages come in order, once each. */
  describe(bytes: Buffer, context: Context<State, Note>): Description<Note> | null;
  /** The id that pairs a message. Without this function, answers keep the order of their requests. */
  id?(bytes: Buffer, from: Side): number | bigint | string | undefined;
  /** A message's content, without its id. It is asked for on demand, in any order. */
  decode(bytes: Buffer, message: { from: Side; kind: Kind; name: string }): Decoded | undefined;
  /** A whole message. Throw to say why a value does not fit. */
  encode(message: Outgoing): Uint8Array | string;
  /** Why sending a message needs a confirmation, if it does. */
  danger?(message: Outgoing): string | undefined;
  samples?: Sample[];
  /** Whether a connection's first bytes are this protocol; undefined until more bytes tell. */
  detect?(opening: Readonly<Record<Side, Buffer>>): boolean | undefined;
  /** The addresses at which this protocol is usual. */
  addresses?: RegExp;
}

/** Gives a module its types. Export the result as the default. */
export function defineProtocol<State = undefined, Note = undefined>(
  module: ProtocolModule<State, Note>,
): ProtocolModule<State, Note> {
  return module;
}

/** Adds details to a node of a decoded value. */
export function field(value: Decoded, details: FieldDetails): Field {
  const { start, end, type, secret } = details;
  return { [FIELD]: true, value, start, end, type, secret };
}

/** Whether `field` made this. */
export function isField(data: unknown): data is Field {
  return typeof data === 'object' && data !== null && FIELD in data;
}
