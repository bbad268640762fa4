import type { Connection } from '../capture/outline.js';
import type { Message } from '../codec/message.js';
import { holdsOmitted } from '../codec/value/omitted.js';
import { formatPath, type Path } from '../codec/value/path.js';
import { fromPlain } from '../codec/value/plain.js';
import type { Field, Value } from '../codec/value/value.js';
import { tokensOf } from '../compare/tokens.js';
import { followsProgress, omittedText, PROGRESS_LEAD_MS, type ReactionItem, reactionTo } from './recording/reaction.js';
import type { Recording } from './recording/recording.js';
import { contentOf, sendingStep, type WrittenStep } from './rule-text.js';
import { placeholder } from './yaml-text.js';

/** What set a reaction off: a trigger, with its connection and time. */
type Origin = Pick<Message, 'n' | 'conn' | 't'>;

/** A copy with `node` itself at a path of fields, since a placeholder is known by its identity. */
function withNode(value: Value, [step, ...rest]: Path, node: Value): Value {
  if (step === undefined || value.kind !== 'record') return node;
  return {
    ...value,
    fields: value.fields.map(([name, field]) => [name, name === step ? withNode(field, rest, node) : field]),
  };
}

/** An event that quotes its trigger's token, with a placeholder for the live one. */
function quoting(event: Message, trigger: Message): Message {
  const [quoted] = tokensOf(event);
  const given = quoted && tokensOf(trigger).find(({ key }) => key === quoted.key);
  if (!given || !event.decoded.value) return event;
  const live = placeholder(`${formatPath(['value', ...given.path])} ?? 0`);
  return Object.create(event, { decoded: { value: { value: withNode(event.decoded.value, quoted.path, live) } } });
}

/** The step that gives the service's metadata in a message, if it has any. A request shows only trailers of that. */
function headerSteps({ protocol, header, from }: Message): WrittenStep[] {
  const metadata = protocol.traits.metadataIn && header && protocol.traits.metadataIn(header, undefined);
  const fields = metadata?.fields.filter(([name]) => from === 'server' || name === 'trailers') ?? [];
  return fields.length > 0 ? [['header', { kind: 'record', fields }]] : [];
}

/** Writes what a recorded service did as the steps of rules. */
export class ReactionSteps {
  /** Whether some step names a client by the state that `numberingRule` keeps. */
  namesClients: boolean = false;
  private readonly connections: Connection[];
  private readonly places: Map<number, number>;
  private readonly isGreeting: (message: Message) => boolean;

  /** `alone` is for a rule that must do without `numberingRule`: its events go to all others, and it calls none. */
  constructor(
    private readonly recording: Recording,
    private readonly alone: boolean,
  ) {
    this.connections = recording.triggers.connections.map(({ connection }) => connection);
    this.places = new Map(this.connections.map(({ conn }, index) => [conn, index + 1]));
    const greetings = recording.reading.codec.speaker('server').greeting();
    this.isGreeting = ({ kind, name }) => greetings.some((draft) => draft.kind === kind && draft.name === name);
  }

  /** The rule by which clients take the recorded connections in turn. */
  numberingRule(): string {
    const key = `client{{(hits - 1) % ${this.connections.length} + 1}}`;
    return `  - on: connect\n    do:\n      - set: { "${key}": "{{conn}}" }\n`;
  }

  /** The steps for one trigger. What followed a client's answer to a call is among them. */
  of(origin: Origin): WrittenStep[] {
    const { capture, triggers } = this.recording;
    const items = reactionTo(this.recording, origin.n);
    const closed = new Set(triggers.closedBy(origin.n));
    const greets = (message: Message): boolean => origin.n > triggers.count && this.isGreeting(message);
    for (const { message } of items) {
      const answer = message.from === 'server' ? this.answerTo(message) : undefined;
      if (answer === undefined) continue;
      if (!greets(message)) items.push({ message: capture.message(answer) });
      for (const item of reactionTo(this.recording, answer)) items.push(item);
      for (const conn of triggers.closedBy(answer)) closed.add(conn);
    }
    items.sort((a, b) => a.message.n - b.message.n);
    const steps: WrittenStep[] = [];
    let awaited = 0;
    let reached = origin.t;
    const add = (step: WrittenStep): void => {
      for (; awaited > 0; awaited--) steps.push(['await']);
      steps.push(step);
    };
    for (const [index, item] of items.entries()) {
      const { message } = item;
      if (message.from === 'client') awaited += Number(items[index - 1].message.n !== message.request);
      else if (message.kind === 'hello') {
        const unprompted = origin.n > triggers.count && !greets(message) && !message.protocol.traits.stateful;
        if (unprompted) add(['raw', { kind: 'bytes', value: message.bytes }]);
      } else if (!greets(message)) {
        const overtaken = message.request === origin.n && triggers.triggerOf(triggers.before(message.n)) > origin.n;
        if (overtaken && !steps.some(([word]) => word === 'call')) {
          add(['delay', fromPlain(`${Math.ceil(message.t - reached)}ms`)]);
          reached = message.t;
        }
        if (followsProgress(items, index)) add(['delay', fromPlain(`${PROGRESS_LEAD_MS}ms`)]);
        const step = this.stepFor(item, items[index + 1]?.message, origin);
        if (step && (!message.followUp || message.kind === 'error')) for (const each of headerSteps(message)) add(each);
        if (step) add(step);
      }
    }
    if (this.recording.completes(origin.n)) {
      for (const each of headerSteps(capture.message(triggers.callOf(origin.n)))) add(each);
      add(['complete']);
    }
    for (const conn of closed) {
      if (conn !== origin.conn && !this.alone) add(['close', { kind: 'record', fields: this.to(conn, origin) }]);
    }
    if (closed.has(origin.conn)) add(['close']);
    return steps;
  }

  private answerTo({ n }: Message): number | undefined {
    const answer = this.recording.capture.index.answerTo(n);
    return answer !== undefined && answer <= this.recording.triggers.count ? answer : undefined;
  }

  private stepFor(item: ReactionItem, next: Message | undefined, origin: Origin): WrittenStep | undefined {
    const { message } = item;
    const { kind, conn, protocol } = message;
    const own = conn === origin.conn;
    const raw: WrittenStep | undefined = own ? ['raw', { kind: 'bytes', value: message.bytes }] : undefined;
    if (kind === 'malformed' || protocol.traits.generic || message.framing?.mismatched) return raw;
    if (holdsOmitted(message))
      return message.request === origin.n ? ['error', fromPlain(omittedText(message))] : undefined;
    if (message.request === this.recording.triggers.callOf(origin.n))
      return [message.more ? 'more' : kind === 'error' ? 'error' : 'reply', contentOf(message)];
    if (kind === 'reply' || kind === 'error') {
      // It answers no request of this rule's: a late answer to a call, or one that the capture missed.
      if (!protocol.codeField || message.size === 0) return protocol.traits.stateful ? undefined : raw;
      const content = { name: `0x${message.code.toString(16).padStart(4, '0')}`, value: message.decoded.payload };
      return own ? ['notify', fromPlain(content)] : undefined;
    }
    const answer = this.answerTo(message);
    if (kind === 'event' && answer === undefined) return this.eventStep(item, origin);
    if (!own && this.alone) return undefined;
    const waits: Field[] = answer !== undefined && next?.n === answer ? [] : [['wait', fromPlain(false)]];
    return sendingStep('call', message, ...this.to(conn, origin), ...waits);
  }

  private eventStep(item: ReactionItem, origin: Origin): WrittenStep | undefined {
    const { capture, triggers } = this.recording;
    const { copyOf } = item;
    const message = origin.n > triggers.count ? item.message : quoting(item.message, capture.message(origin.n));
    const first = copyOf ?? item;
    const recipients = first.recipients ?? new Set([message.conn]);
    const { t } = first.message;
    const leftOut = ({ conn, opened, ended }: Connection): boolean =>
      conn !== origin.conn &&
      !recipients.has(conn) &&
      opened <= t &&
      (ended.client ?? t) >= origin.t &&
      (ended.server ?? t) >= origin.t;
    const onlyOwn = message.conn === origin.conn && !first.recipients;
    if (onlyOwn || (!this.alone && this.connections.some(leftOut)))
      return sendingStep('notify', message, ...this.to(message.conn, origin));
    if (copyOf) return undefined;
    const others: Field[] = recipients.has(origin.conn) ? [] : [['others', fromPlain(true)]];
    return sendingStep('broadcast', message, ...others);
  }

  private to(conn: number, origin: Origin): Field[] {
    if (conn === origin.conn) return [];
    this.namesClients = true;
    return [['to', placeholder(`state.client${this.places.get(conn)} ?? 0`)]];
  }
}
