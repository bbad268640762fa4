import type { Descriptor, Kind, Side } from '../../common/words.js';
import { type Conversation, FramedMessage } from '../codec/conversation.js';
import type { LazyMessage } from '../codec/lazy-message.js';
import type { Message } from '../codec/message.js';
import type { Framer } from '../codec/protocol.js';
import { writeJson } from '../codec/value/json-write.js';
import { walk } from '../codec/value/path.js';
import { parseValue } from '../codec/value/typed-text.js';
import type { Value } from '../codec/value/value.js';

/**
 * A message that passed only between a tap and the client. A connection's reads are the conversation that the
 * service had, which keeps them decodable and pairable; an aside is in neither stream, so it describes itself.
 */
export interface Aside {
  protocol: string;
  kind: Kind;
  name: string;
  code: number;
  context: number;
  hex: string;
  problem?: string;
  descriptors?: readonly Descriptor[];
  /** As JSON text, when the protocol is stateful and the bytes alone cannot be decoded. */
  header?: string;
  value?: string;
}

/** What a tap did. Without an aside it concerns a message that the next read in its direction completes. */
export interface InterventionRecord {
  type: 'intervention';
  t: number;
  conn: number;
  from: Side;
  action: string;
  /** How long the tap made it wait before this. */
  waitedMs?: number;
  /** Which of that read's messages, from 0; all of them when absent. */
  index?: number;
  /** This message is a new form of, or the answer to, the connection's message that many places before it. */
  cause?: number;
  request?: number;
  aside?: Aside;
}

/** A message in the form that an intervention stores. */
export function asideOf(message: Message): Aside {
  const { protocol, kind, name, code, context, problem } = message as LazyMessage;
  const aside: Aside = {
    protocol: protocol.name,
    kind,
    name,
    code,
    context,
    hex: message.bytes.toString('hex'),
    problem,
    descriptors: message.descriptors,
  };
  if (!protocol.traits.stateful || kind === 'malformed') return aside;
  const [header, value] = [message.header, message.decoded.value].map(
    (part) => part && writeJson(part, { types: true }),
  );
  return { ...aside, header, value };
}

/** Reads an aside's stored header and value in place of its bytes. */
function storedFramer({ header, value }: Aside): Framer {
  return {
    push: () => undefined,
    header: () => {
      try {
        const stored = parseValue(header ?? 'null');
        return stored.kind === 'record' ? stored : undefined;
      } catch {
        return undefined;
      }
    },
    decode: () =>
      value === undefined
        ? { decodeError: 'the tap could not decode it' }
        : { value: withoutRanges(parseValue(value)) },
  };
}

/** Ranges in the stored text say nothing about the message's bytes. */
function withoutRanges(value: Value): Value {
  walk(value, (node) => {
    node.start = undefined;
    node.end = undefined;
  });
  return value;
}

/** How far back a link can reach: past the elements of any batch that is likely to be edited. */
const REMEMBERED = 1024;

/** Applies one connection's intervention records to its messages. */
export class Interventions {
  private marks: InterventionRecord[] = [];
  private completed: number = 0;
  private recent: Pick<Message, 'n' | 't'>[] = [];

  /** Takes a record. Returns the message that it holds, if it is an aside. */
  take(record: InterventionRecord, conversation: Conversation, nextNumber: () => number): FramedMessage | undefined {
    const { aside, from, t } = record;
    if (!aside) {
      this.marks.push(record);
      return undefined;
    }
    const { origin } = conversation;
    const { conn, source, protocol } = origin;
    const framer = protocol.traits.stateful ? storedFramer(aside) : origin.framer;
    const { kind, name, code, context, problem } = aside;
    const frame = { from, kind, name, code, context, problem, bytes: Buffer.from(aside.hex, 'hex') };
    const message = new FramedMessage({ conn, source, protocol, framer }, nextNumber(), t, frame, []);
    message.aside = true;
    message.offset = conversation.received(from);
    message.descriptors = aside.descriptors;
    this.apply(record, message);
    this.remember(message);
    return message;
  }

  /** Takes each message of the connection's reads. */
  see(message: FramedMessage): void {
    const mark = this.marks.find(
      ({ from, index }) => from === message.from && (index ?? this.completed) === this.completed,
    );
    if (mark) this.apply(mark, message);
    this.completed++;
    this.remember(message);
  }

  /** A read has been framed. If it completed any message, the marks in front of it are spent. */
  afterRead(): void {
    if (this.completed === 0) return;
    this.marks = [];
    this.completed = 0;
  }

  private apply({ action, waitedMs, cause, request }: InterventionRecord, message: FramedMessage): void {
    const back = (places: number | undefined): Pick<Message, 'n' | 't'> | undefined =>
      places ? this.recent.at(-places) : undefined;
    message.intervention = action;
    message.waitedMs = waitedMs;
    message.cause = back(cause)?.n ?? message.cause;
    const asked = back(request);
    if (!asked) return;
    message.request = asked.n;
    message.latencyMs = Math.max(0, message.t - asked.t);
  }

  private remember({ n, t }: Message): void {
    if (this.recent.push({ n, t }) > 2 * REMEMBERED) this.recent = this.recent.slice(-REMEMBERED);
  }
}
