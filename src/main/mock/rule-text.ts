import type { Message } from '../codec/message.js';
import { goesByCode, nameOf } from '../codec/message-name.js';
import { volatilePaths } from '../codec/traits.js';
import { isOmitted } from '../codec/value/omitted.js';
import { covers, formatPath, type Path, type PathPattern, valueAt } from '../codec/value/path.js';
import { fromPlain } from '../codec/value/plain.js';
import { holdsSecret, secrecyAt } from '../codec/value/secrets.js';
import { type Field, fieldOf, type Value } from '../codec/value/value.js';
import { clauseFor } from '../filter/clause.js';
import { printable } from '../platform/printable.js';
import { envelopeMember, isWholeAnswer } from '../rules/envelope-slips.js';
import { yamlText, yamlValue } from './yaml-text.js';

/** A step to be written down: its word, and what follows it. */
export type WrittenStep = readonly [word: string, value?: Value];

/** The clauses that select messages of this one's name and subject. */
export function nameClauses(message: Message): string[] {
  const { name, kind, protocol, subject } = message;
  const clauses = kind === 'request' || kind === 'event' ? [] : [`kind == ${kind}`];
  if (kind === 'malformed') return clauses;
  if (goesByCode(message)) return [...clauses, `header.${protocol.codeField} == ${nameOf(message)}`];
  clauses.push(clauseFor(['name'], fromPlain(name)));
  return subject === undefined ? clauses : [...clauses, clauseFor(['subject'], fromPlain(subject))];
}

/** The clause that selects messages with this many fields or items at a path of their value. */
export function lengthClause(path: Path, length: number): string {
  return `len(${printable(formatPath(['value', ...path]))}) == ${length}`;
}

function leadsTo(path: Path, pattern: PathPattern): boolean {
  return pattern.length > path.length && covers(pattern.slice(0, path.length), path);
}

/**
 * The clauses that select messages with this one's content, leaving out what differs on every run.
 * `brief` keeps to single fields that are short and no secret.
 */
export function contentClauses(message: Message, brief: boolean): string[] {
  const { value, payload = message.bytes } = message.decoded;
  const { canonical } = message.protocol.traits;
  const volatile = volatilePaths(message);
  if (!value)
    return brief && (payload.length > 32 || holdsSecret({ kind: 'bytes', value: payload }, 'none'))
      ? []
      : [clauseFor(['payload'], { kind: 'bytes', value: payload })];
  const clauses: string[] = [];
  const { volatile: always } = message.protocol.traits;
  const isThere = (pattern: PathPattern): boolean =>
    always.includes(pattern) || valueAt(value, pattern as Path) !== undefined;
  const add = (node: Value, path: Path): void => {
    if (isOmitted(node)) return;
    if (volatile.some((pattern) => covers(pattern, path))) {
      if (!brief && path.length > 1) clauses.push(printable(formatPath(['value', ...path])));
      return;
    }
    const parts = node.kind === 'record' ? node.fields : node.kind === 'list' ? [...node.items.entries()] : [];
    const opened =
      brief ||
      volatile.some((pattern) => leadsTo(path, pattern) && isThere(pattern)) ||
      (path.length === 0 && node.kind === 'record');
    if (opened && parts.length > 0) {
      for (const [step, part] of brief ? parts.slice(0, 8) : parts) add(part, [...path, step]);
      // Without this, a message with more fields would match too.
      if (!brief && !canonical && (path.length > 0 || clauses.length === 0))
        clauses.push(lengthClause(path, parts.length));
      return;
    }
    // An envelope repeats the name and its protocol's own.
    if (
      path.length === 1 &&
      node.kind === 'string' &&
      (node.value === message.name || path[0] === message.protocol.name)
    )
      return;
    const clause = clauseFor(['value', ...path], node);
    if (!brief || (clause.length <= 60 && !holdsSecret(node, secrecyAt(path, value, message.name))))
      clauses.push(clause);
  };
  add(value, []);
  return brief ? clauses.slice(0, 2) : clauses;
}

/** What a message carries, as a step would give it. Its id is the live connection's to choose. */
export function contentOf({ decoded, protocol, bytes, kind }: Message): Value | undefined {
  const { value, payload = bytes, surplus } = decoded;
  // Bytes in a step stand for the whole payload.
  if (!value || surplus || (value.kind === 'bytes' && decoded.payload))
    return payload.length === 0 ? undefined : { kind: 'bytes', value: payload };
  if (value.kind !== 'record' || decoded.payload) return value;
  // Without what marks it as whole, it would be put into another envelope.
  const member = envelopeMember(value, kind, protocol);
  if (member) return isWholeAnswer(value, protocol) ? value : fieldOf(value, member);
  return { ...value, fields: value.fields.filter(([name]) => !protocol.headerFields.includes(name)) };
}

/** The step that sends a message like this one unasked. */
export function sendingStep(word: string, message: Message, ...more: Field[]): WrittenStep {
  const value = contentOf(message);
  const fields: Field[] = [['name', fromPlain(nameOf(message))]];
  if (value) fields.push(['value', value]);
  return [word, { kind: 'record', fields: [...fields, ...more] }];
}

function stepsText(steps: readonly WrittenStep[], margin: string): string {
  const lines = steps.map(
    ([word, value]) => `\n${margin}- ${word}${value ? `:${yamlValue(value, `${margin}    `)}` : ''}`,
  );
  return lines.join('');
}

/** The `do` or `turns` of a rule. Turns at the end that only repeat the one before are left out. */
export function turnsText(turns: readonly (readonly WrittenStep[])[]): string {
  const texts = turns.map((steps) => stepsText(steps, '      '));
  while (texts.length > 1 && texts.at(-1) === texts.at(-2)) texts.pop();
  if (texts.length === 1) return `    do:${texts[0] || ' []'}\n`;
  const items = texts.map((text) => `      - ${text.replaceAll('\n', '\n  ').trimStart() || '[]'}\n`);
  return `    turns:\n${items.join('')}`;
}

/** The first lines of a rule: its trigger, and the filters for what it was recorded for, if it says. */
export function headText(trigger: 'when' | 'on', condition: string, recorded?: readonly string[]): string {
  const head = `  - ${trigger}: ${yamlText(condition)}\n`;
  if (!recorded) return head;
  const lead = recorded.length === 1 ? ' ' : '\n      - ';
  return `${head}    recorded:${recorded.map((filter) => lead + yamlText(filter)).join('')}\n`;
}

/** One rule, as an item of a file's `rules`. */
export function ruleText(
  trigger: 'when' | 'on',
  condition: string,
  turns: readonly (readonly WrittenStep[])[],
): string {
  return headText(trigger, condition) + turnsText(turns);
}

/** A rule for a message that had no answer of its own: for all of its name, or `byContent` for those like it. */
export function ruleToFillIn(message: Message, byContent: boolean, sample?: Value): string {
  const when = [...nameClauses(message), ...(byContent ? contentClauses(message, true) : [])].join(' && ');
  return ruleText('when', when, [[message.kind === 'request' ? ['reply', sample] : ['drop']]]);
}
