import type { Message } from '../codec/message.js';
import type { Codec } from '../codec/protocol.js';
import { fromPlain } from '../codec/value/plain.js';
import { clauseFor } from '../filter/clause.js';
import { InspectorError } from '../platform/failure.js';
import { grouped } from '../platform/groups.js';
import { counted } from '../platform/units.js';
import { ReactionSteps } from './reaction-steps.js';
import type { Recording } from './recording/recording.js';
import type { RecordedConnection } from './recording/triggers.js';
import {
  contentClauses,
  headText,
  lengthClause,
  nameClauses,
  ruleText,
  turnsText,
  type WrittenStep,
} from './rule-text.js';

/** More than anyone edits, and about what fits in a rules file. */
const MAX_REQUESTS = 100_000;

function turnFor(writer: ReactionSteps, message: Message): WrittenStep[] {
  const steps = writer.of(message);
  return steps.length > 0 ? steps : [['drop']];
}

function openingSteps(writer: ReactionSteps, { opening, connection }: RecordedConnection): WrittenStep[] {
  return writer.of({ n: opening, conn: connection.conn, t: connection.opened });
}

/** Messages of one name by a filter that tells each content from the others. */
function byContent(messages: Message[]): Map<string, Message[]> {
  const fieldCount = ({ decoded: { value } }: Message): number => (value?.kind === 'record' ? value.fields.length : -1);
  const differ = (part: (message: Message) => unknown): boolean =>
    messages.some((one) => part(one) !== part(messages[0]));
  const [kinds, counts] = [differ(({ kind }) => kind), differ(fieldCount)];
  return grouped(messages, (message) => {
    const clauses = new Set(contentClauses(message, false));
    if (kinds) clauses.add(`kind == ${message.kind}`);
    if (counts && fieldCount(message) > 0) clauses.add(lengthClause([], fieldCount(message)));
    return [...clauses].join(' && ');
  });
}

/** The rules for one name. Unless `exact`, the last is for any request of that name, and says which it was recorded for. */
function rulesOfName(writer: ReactionSteps, name: string, messages: Message[], exact: boolean): string[] {
  const variants = [...byContent(messages)].map(([filter, alike]) => {
    const turns = alike.map((message) => turnFor(writer, message));
    return { filter, text: turnsText(turns), replies: turns[0].some(([word]) => word === 'reply' || word === 'more') };
  });
  const specific = ({ filter, text }: (typeof variants)[number]): string =>
    headText('when', `${name} && ${filter}`) + text;
  if (exact) return variants.map(specific);
  const usual = variants.find(({ replies }) => replies) ?? variants[0];
  // Each content counts its own turns, so only a single turn can be shared.
  const shared = !usual.text.startsWith('    turns:');
  const [own, general]: (typeof variants)[] = [[], []];
  for (const variant of variants)
    (variant === usual || (shared && variant.text === usual.text) ? general : own).push(variant);
  return [
    ...own.map(specific),
    headText(
      'when',
      name,
      general.map(({ filter }) => filter),
    ) + usual.text,
  ];
}

/** The rule that answers messages of this one's name as it was answered. A message of the service's leads to its trigger. */
export function ruleForMessage(recording: Recording, message: Message): string {
  const { capture, triggers } = recording;
  let trigger = triggers.triggerOf(message.n);
  // A client's answer to a call belongs to whatever led to that call.
  const callOf = (n: number): number => (n > 0 && n <= triggers.count && capture.message(n).request) || 0;
  while (callOf(trigger) !== 0) trigger = triggers.triggerOf(callOf(trigger));
  const writer = new ReactionSteps(recording, true);
  const opened = triggers.connections.find(({ opening }) => opening === trigger);
  if (opened) return ruleText('on', 'connect', [openingSteps(writer, opened)]);
  if (trigger === 0) throw new InspectorError(`cannot mock message ${message.n}: the service never saw it`);
  const asked = capture.message(trigger);
  const content = asked.protocol.traits.generic ? contentClauses(asked, false) : [];
  return ruleText('when', [...nameClauses(asked), ...content].join(' && '), [turnFor(writer, asked)]);
}

/** Rules that answer as a recording did. With `exact`, they match nothing else. */
export function rulesOfRecording(recording: Recording, exact: boolean = false): string[] {
  const { capture, triggers, byName } = recording;
  const numbers = [...byName.values()].flat().sort((a, b) => a - b);
  if (numbers.length > MAX_REQUESTS) {
    throw new InspectorError(
      `cannot write rules for more than ${counted(MAX_REQUESTS, 'request')}: "sutra convert --filter" makes a smaller capture`,
    );
  }
  const writer = new ReactionSteps(recording, false);
  const openings = triggers.connections.map((opened) => openingSteps(writer, opened));
  const greeting = openings.some((steps) => steps.length > 0) ? [ruleText('on', 'connect', openings)] : [];
  const asked = numbers.map((n) => capture.message(n));
  const withSubjects = new Set(asked.flatMap(({ name, subject }) => (subject === undefined ? [] : name)));
  const names = grouped(asked, (message) => {
    const without = message.subject === undefined && withSubjects.has(message.name);
    return [...nameClauses(message), ...(without ? ['!subject'] : [])].join(' && ');
  });
  const rules = [...names].flatMap(([name, messages]) =>
    messages.every(
      ({ kind, n, protocol }) => kind === 'hello' && (protocol.traits.login || triggers.reaction(n).length === 0),
    )
      ? []
      : rulesOfName(writer, name, messages, exact),
  );
  return [...(writer.namesClients ? [writer.numberingRule()] : []), ...greeting, ...rules];
}

/** Rules that give every request of a schema its sample answer. */
export function rulesOfSchema(codec: Codec): string[] {
  const requests = codec.vocabulary().templates.filter(({ from }) => from === 'client');
  return requests.map(({ name, kind, sampleReply }) =>
    ruleText('when', clauseFor(['name'], fromPlain(name)), [[kind === 'request' ? ['reply', sampleReply] : ['drop']]]),
  );
}
