import type { Draft } from '../codec/message.js';
import type { Path } from '../codec/value/path.js';
import type { RecordValue, Value } from '../codec/value/value.js';
import { leafText } from '../filter/node-tests.js';
import { InspectorError } from '../platform/failure.js';
import { parseDuration } from '../platform/units.js';
import { exactPath } from './placeholder.js';
import type { Assignment, Outgoing } from './rule-set.js';
import type { Scope } from './scope.js';
import type { Template } from './template.js';

/** Past this, a timer would fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** The milliseconds that a `delay` step's value stands for. */
export function millisecondsOf(value: Value): number {
  const ms = parseDuration(leafText(value) ?? value.kind);
  if (ms > MAX_DELAY_MS) throw new InspectorError('a duration is at most 24 days');
  return ms;
}

/** The bytes that a `raw` step's value stands for. */
export function bytesOf(value: Value): Buffer {
  if (value.kind === 'bytes') return value.value;
  if (value.kind === 'string') return Buffer.from(value.value);
  throw new InspectorError('raw takes text in quotes, or bytes such as { $hex: "00ff" }');
}

/** Whom a step's `to` stands for. */
export function recipientOf(value: Value): number | 'others' {
  const text = leafText(value) ?? '';
  if (text === 'others') return text;
  if (/^\d+$/.test(text)) return Number(text);
  throw new InspectorError("to is a connection's number, or others");
}

/** The path that an assignment's key stands for. */
export function pathOf(key: Value): Path {
  return exactPath(leafText(key) ?? '');
}

/** The paths and values of a `set` or `change` step, all worked out before any is assigned. */
export function assigned(assignments: readonly Assignment[], scope: Scope): [Path, Value][] {
  return assignments.map(({ path, value }) => [pathOf(path.evaluate(scope)), value.evaluate(scope)]);
}

/** A value as a draft's content. Bytes with no stated type are the payload itself. */
export function contentOf(value: Value | undefined): Pick<Draft, 'value' | 'payload'> {
  return value?.kind === 'bytes' && value.stated === undefined ? { payload: value.value } : { value };
}

/** The draft of a `reply`, `more` or `error` step, which answers the scope's message. */
export function answerDraft(
  step: { kind: 'reply' | 'more' | 'error'; value?: Template },
  scope: Scope,
  header?: RecordValue,
): Draft {
  const { value, payload } = contentOf(step.value?.evaluate(scope));
  const [kind, more] = step.kind === 'more' ? (['reply', true] as const) : [step.kind];
  return { kind, more, name: scope.message?.name ?? '', request: scope.message, value, payload, header };
}

/** The draft of a `notify`, `broadcast` or `call` step. */
export function outgoingDraft(step: Outgoing & { kind: string }, scope: Scope): Draft {
  const header = step.header?.evaluate(scope);
  return {
    kind: step.kind === 'call' ? 'request' : 'event',
    name: step.name,
    ...contentOf(step.value?.evaluate(scope)),
    header: header?.kind === 'record' ? header : undefined,
  };
}
