import type { Kind } from '../../common/words.js';
import type { Path, PathPattern } from './value/path.js';
import type { RecordValue, Value } from './value/value.js';

/** What a protocol declares of itself. A message knows this much of its protocol. */
export interface ProtocolFacts {
  /** Its folder's name: the value of `--protocol`. */
  readonly name: string;
  readonly title: string;
  /** For a user's definition: its text, which a capture stores. */
  readonly definition?: string;
  /** The name of a more general protocol that takes this one's traffic for its own. */
  readonly dialectOf?: string;
  /** The header field that `Frame.code` holds, so that filters on it never read a payload. */
  readonly codeField?: string;
  /** The header's fields, for completion and the composer. */
  readonly headerFields: readonly string[];
  readonly traits: Traits;
  /** The codes that its auditor reports, beside those that every protocol has. */
  readonly findingCodes?: readonly string[];
}

/** How a conversation goes. */
export interface Traits {
  /** Answers keep the order of their requests, and are paired by that order. */
  readonly ordered: boolean;
  /** A message's bytes depend on what was sent before it, so they cannot be copied to another stream. */
  readonly stateful: boolean;
  /** Equal values always have equal bytes, so bytes may be compared and repeated. */
  readonly canonical: boolean;
  /** Requests carry an id, as the header field `id`, by which their answers are paired. */
  readonly ids?: boolean;
  /** The header field that holds the id, if it has another name, and the largest that it holds, if that is limited. */
  readonly idField?: string;
  readonly largestId?: number;
  /** Header fields that say something, such as a status. Matching and comparing take them for part of the content. */
  readonly contentFields?: readonly string[];
  /**
   * Where a call has metadata beside its values: the part of a message's header that is compared, as records by
   * their names. Its `trailers` may grow until the call has ended. Undefined where that is not known.
   */
  metadataIn?(header: RecordValue, about: Readonly<Record<string, string>> | undefined): RecordValue | undefined;
  /** The service only passes messages on, between the parties that `Decoded.parties` names. */
  readonly bus?: boolean;
  /** Where each sender counts its own ids: the header field that names the sender. */
  readonly idScope?: string;
  /** Its `hello` messages are a login, which a mock's speaker conducts by itself, whatever was recorded. */
  readonly login?: boolean;
  /** A client's event goes on with the call whose request has the same `code`, and may be answered as that is. */
  readonly continuesCalls?: boolean;
  /** Nothing marks where a message ends, so each read is one. Only the bytes of a stream mean anything, not its cuts. */
  readonly unframed?: boolean;
  /** It is what traffic is read as when no protocol is recognised. Its messages have no names, and none answers another. */
  readonly generic?: boolean;
  /** Where a value is a whole message: the member into which a draft's bare content goes, for each kind. */
  readonly envelope?: Readonly<Partial<Record<Kind, string>>>;
  /** Whether timing alone decides if a message is sent. A replay does not expect it, and a mock does not repeat it. */
  optional?(message: { readonly code: number }): boolean;
  /** Paths within a value that differ on every run by design (ids, clocks). Matching and comparing skip them. */
  readonly volatile: readonly PathPattern[];
  /** Those of them that apply to a kind of message, where not all do: a request's id may be an event's content. */
  readonly volatileOfKind?: Readonly<Partial<Record<Kind, readonly PathPattern[]>>>;
  /** Further such paths, in the messages of one name. */
  volatileIn?(name: string, subject?: string): readonly PathPattern[];
  /** Those of them that a client quotes later, such as an ETag, so that a replay sends the live value back. */
  readonly validators?: readonly PathPattern[];
  /** Those of them that hold a token, which a request makes up and later events quote, as progress reports do. */
  tokensIn?(name: string): readonly Path[];
  /** For events that each replace the last one about the same thing: how to tell what that thing is. */
  stateIn?(name: string): ((value: Value | undefined) => string | undefined) | undefined;
  /** Whether a service sends these when it likes, as it does its log, so that a replay learns to ignore them. */
  incidental?(name: string): boolean;
}

/** The paths within a message's value that differ on every run. */
export function volatilePaths(message: {
  protocol: ProtocolFacts;
  name: string;
  subject?: string;
  kind: Kind;
}): readonly PathPattern[] {
  const { traits } = message.protocol;
  const usual = traits.volatileOfKind?.[message.kind] ?? traits.volatile;
  return traits.volatileIn ? [...usual, ...traits.volatileIn(message.name, message.subject)] : usual;
}
