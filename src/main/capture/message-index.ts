import { type Descriptor, KINDS, type Kind } from '../../common/words.js';
import type { FramedMessage } from '../codec/conversation.js';
import { LazyMessage, type Origin } from '../codec/lazy-message.js';
import type { Message } from '../codec/message.js';
import { Column, Numbering } from './column.js';
import type { PayloadFile } from './payload-file.js';

const KIND_MASK = 7;
const FROM_SERVER = 8;
const CONTINUED = 16;
/** `places` holds an index into `runs`, not a position. */
const SCATTERED = 32;
/** `partners` holds the request that it answers, not its answer. */
const ANSWERS = 64;
const ANSWERABLE = 128;
const MORE = 256;
const FOLLOW_UP = 512;
const FAILED = 1024;
const CANCELLED = 2048;

class StoredMessage extends LazyMessage {
  /** Set by the index that made it. */
  index: MessageIndex | undefined = undefined;
  private loaded: Buffer | undefined = undefined;

  get bytes(): Buffer {
    this.loaded ??= (this.index as MessageIndex).bytesOf(this.n);
    return this.loaded;
  }
}

/** What is known of each message without its payload: about 30 bytes each, in columns. */
export class MessageIndex {
  count: number = 0;
  private readonly times: Column = new Column();
  private readonly places: Column = new Column();
  private readonly offsets: Column = new Column();
  private readonly sizes: Column = new Column();
  private readonly flags: Column = new Column();
  private readonly originIds: Column = new Column();
  private readonly nameIds: Column = new Column();
  private readonly codes: Column = new Column();
  /** For a malformed message, the number of its problem. */
  private readonly contexts: Column = new Column();
  private readonly partners: Column = new Column();
  /** For an answer with `more`: the next one. For a request that has several: its latest. */
  private readonly laterAnswers: Column = new Column();
  private readonly subjectIds: Column = new Column();
  private readonly causes: Column = new Column();
  private readonly effects: Column = new Column();
  private readonly interventionIds: Column = new Column();
  private readonly waits: Column = new Column();
  private readonly descriptorIds: Column = new Column();
  /** For each message that spans reads: a count, then that many positions and lengths. */
  private readonly runs: Column = new Column();
  /** These have no place among the reads, so they are kept whole. */
  private readonly asides: Map<number, Message> = new Map();
  /** By the number of their JSON text, since the same few are passed over and over. */
  private readonly descriptors: Map<number, readonly Descriptor[]> = new Map();
  private runsUsed: number = 0;
  private readonly origins: Numbering<Origin> = new Numbering();
  private readonly names: Numbering<string> = new Numbering('');
  private readonly subjects: Numbering<string | undefined> = new Numbering<string | undefined>(undefined);
  private readonly texts: Numbering<string | undefined> = new Numbering<string | undefined>(undefined);

  constructor(private readonly payloads: PayloadFile) {}

  add(message: FramedMessage): void {
    const { n, place, request, cause } = message;
    let flags = KINDS.indexOf(message.kind);
    if (message.from === 'server') flags |= FROM_SERVER;
    if (message.answerable) flags |= ANSWERABLE;
    if (message.continued) flags |= CONTINUED;
    if (message.more) flags |= MORE;
    if (message.followUp) flags |= FOLLOW_UP;
    if (message.failed) flags |= FAILED;
    if (message.cancels !== undefined) this.flags.set(message.cancels, this.flags.get(message.cancels) | CANCELLED);
    if (typeof place === 'number') this.places.set(n, place);
    else {
      flags |= SCATTERED;
      this.places.set(n, this.runsUsed);
      this.runs.set(this.runsUsed++, place.length / 2);
      for (const number of place) this.runs.set(this.runsUsed++, number);
    }
    if (request !== undefined) {
      flags |= ANSWERS;
      this.partners.set(n, request);
      if (this.partners.get(request) === 0) this.partners.set(request, n);
      else if (message.followUp) {
        this.laterAnswers.set(this.lastAnswerTo(request) as number, n);
        this.laterAnswers.set(request, n);
      }
    }
    if (cause !== undefined) {
      this.causes.set(n, cause);
      this.effects.set(cause, n);
    }
    this.flags.set(n, flags);
    this.times.set(n, message.t);
    this.offsets.set(n, message.offset);
    this.sizes.set(n, message.size);
    if (message.aside) this.asides.set(n, message);
    else this.originIds.set(n, this.origins.idOf(message.origin));
    this.nameIds.set(n, this.names.idOf(message.name));
    this.codes.set(n, message.code);
    this.contexts.set(n, message.kind === 'malformed' ? this.texts.idOf(message.problem) : message.context);
    if (message.intervention !== undefined) this.interventionIds.set(n, this.texts.idOf(message.intervention));
    if (message.waitedMs) this.waits.set(n, message.waitedMs);
    if (message.subject !== undefined) this.subjectIds.set(n, this.subjects.idOf(message.subject));
    if (message.descriptors) {
      const id = this.texts.idOf(JSON.stringify(message.descriptors));
      message.descriptors = this.descriptors.get(id) ?? message.descriptors;
      this.descriptors.set(id, message.descriptors);
      this.descriptorIds.set(n, id);
    }
    this.count = n;
  }

  /** The message numbered `n`, from 1 to `count`. Making one reads nothing from the file. */
  message(n: number): Message {
    if (!Number.isInteger(n) || n < 1 || n > this.count) throw new RangeError(`there is no message ${n}`);
    const aside = this.asides.size > 0 ? this.asides.get(n) : undefined;
    if (aside) return aside;
    const flags = this.flags.get(n);
    const origin = this.origins.all[this.originIds.get(n)];
    const from = flags & FROM_SERVER ? 'server' : 'client';
    const name = this.names.all[this.nameIds.get(n)];
    const message = new StoredMessage(
      origin,
      n,
      this.times.get(n),
      from,
      KINDS[flags & KIND_MASK],
      name,
      this.sizes.get(n),
    );
    message.index = this;
    message.code = this.codes.get(n);
    if (message.kind === 'malformed') message.problem = this.texts.all[this.contexts.get(n)];
    else message.context = this.contexts.get(n);
    if (flags & ANSWERS) {
      message.request = this.partners.get(n);
      message.latencyMs = Math.max(0, message.t - this.times.get(message.request));
    }
    if (this.descriptors.size > 0) message.descriptors = this.descriptors.get(this.descriptorIds.get(n));
    message.cause = this.causes.get(n) || undefined;
    message.answerable = (flags & ANSWERABLE) !== 0;
    message.continued = (flags & CONTINUED) !== 0;
    message.more = (flags & MORE) !== 0;
    message.followUp = (flags & FOLLOW_UP) !== 0;
    message.failed = (flags & FAILED) !== 0;
    message.subject = this.subjects.all[this.subjectIds.get(n)];
    message.intervention = this.texts.all[this.interventionIds.get(n)];
    if (message.intervention !== undefined) message.waitedMs = this.waits.get(n) || undefined;
    return message;
  }

  timeOf(n: number): number {
    return this.times.get(n);
  }

  sizeOf(n: number): number {
    return this.sizes.get(n);
  }

  requestOf(n: number): number | undefined {
    return this.flags.get(n) & ANSWERS ? this.partners.get(n) : undefined;
  }

  causeOf(n: number): number | undefined {
    return this.causes.get(n) || undefined;
  }

  isAside(n: number): boolean {
    return this.asides.size > 0 && this.asides.has(n);
  }

  /** How many bytes its sender had sent on its connection before it. */
  offsetOf(n: number): number {
    return this.offsets.get(n);
  }

  kindOf(n: number): Kind {
    return KINDS[this.flags.get(n) & KIND_MASK];
  }

  /** The first reply or error that answered message `n`, if one has arrived. */
  answerTo(n: number): number | undefined {
    return this.flags.get(n) & ANSWERS ? undefined : this.partners.get(n) || undefined;
  }

  /** The latest answer to message `n`. */
  lastAnswerTo(n: number): number | undefined {
    const first = this.answerTo(n);
    return first && (this.laterAnswers.get(n) || first);
  }

  /** The answer that followed answer `n`, to the same request. */
  answerAfter(n: number): number | undefined {
    return (this.flags.get(n) & MORE && this.laterAnswers.get(n)) || undefined;
  }

  /** Every answer to message `n` so far, in order. */
  *answersTo(n: number): Iterable<number> {
    for (let answer = this.answerTo(n); answer !== undefined; answer = this.answerAfter(answer)) yield answer;
  }

  /** Whether more may follow answer `n`. */
  hasMore(n: number): boolean {
    return (this.flags.get(n) & MORE) !== 0;
  }

  /** Whether message `n` is an error, or a reply that says that its call failed. */
  isFailure(n: number): boolean {
    return this.kindOf(n) === 'error' || (this.flags.get(n) & FAILED) !== 0;
  }

  /** Whether the caller gave request `n` up before it was answered. */
  isCancelled(n: number): boolean {
    return (this.flags.get(n) & CANCELLED) !== 0;
  }

  /** The message whose `cause` is `n`. */
  effectOf(n: number): number | undefined {
    return this.effects.get(n) || undefined;
  }

  /** Every name seen, in order of first appearance. */
  namesSeen(): string[] {
    return this.names.all.slice(1);
  }

  /** Every subject seen, in order of first appearance. */
  subjectsSeen(): string[] {
    return this.subjects.all.slice(1) as string[];
  }

  /** The messages that descriptors were passed with. */
  *withDescriptors(): Iterable<number> {
    for (let n = 1; n <= this.count && this.descriptors.size > 0; n++) if (this.descriptorIds.get(n) !== 0) yield n;
  }

  /** The descriptors that its messages share. */
  descriptorsSeen(): Descriptor[] {
    return [...this.descriptors.values()].flat();
  }

  bytesOf(n: number): Buffer {
    const place = this.places.get(n);
    if (!(this.flags.get(n) & SCATTERED)) return this.payloads.read(place, this.sizes.get(n));
    const run = (_: unknown, index: number): Buffer =>
      this.payloads.read(this.runs.get(place + 1 + index * 2), this.runs.get(place + 2 + index * 2));
    return Buffer.concat(Array.from({ length: this.runs.get(place) }, run));
  }
}
