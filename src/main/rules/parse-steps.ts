import { fieldOf, type Value } from '../codec/value/value.js';
import { didYouMean } from '../platform/suggest.js';
import { parseSize } from '../platform/units.js';
import { at, Mistake, type Place } from '../yaml/mistake.js';
import { flag, wholeNumber } from '../yaml/scalars.js';
import type { YamlDocument } from '../yaml/yaml-document.js';
import type { Assignment, Host, Outgoing, Step, Trigger } from './rule-set.js';
import { bytesOf, millisecondsOf, pathOf, recipientOf } from './step-values.js';
import { compileTemplate, type Template } from './template.js';
import { type Keyword, type Keywords, MAX_COPIES, STEP_KEYS } from './vocabulary.js';

/** Where some steps stand. */
export interface StepContext {
  document: YamlDocument;
  host: Host;
  trigger: Trigger;
}

const CALL_TIMEOUT_MS = 5000;
const NEED_MESSAGE: readonly string[] = ['reply', 'more', 'complete', 'header', 'error', 'drop', 'pass'];
const NEED_CLIENT: readonly string[] = ['notify', 'call', 'raw', 'close'];
const OTHER_WORDS: Record<string, string> = {
  respond: 'reply',
  answer: 'reply',
  fail: 'error',
  sleep: 'delay',
  wait: 'delay',
  hangup: 'close',
  emit: 'notify',
  send: 'notify',
};

/** Refuses a key that has no meaning for the host. */
function checkHost(name: string, { only }: Keyword, host: Host, place: Place): void {
  if (only && only !== host) throw new Mistake(`${name} has no meaning for a ${host}; only a ${only} takes it`, place);
}

/** A mapping's members, which must be keywords that have a meaning for the host. */
export function keywordsOf(
  node: Value,
  what: string,
  keywords: Keywords,
  { document, host }: Omit<StepContext, 'trigger'>,
): Partial<Record<string, Value>> {
  const members = document.members(node, what, Object.keys(keywords));
  for (const [name, member] of Object.entries(members)) checkHost(name, keywords[name], host, member ?? node);
  return members;
}

/** A template that, if it is constant, is tried at once. */
function checked(source: Value, check: (value: Value) => unknown): Template {
  const template = compileTemplate(source);
  const { constant } = template;
  if (constant) at(source, () => check(constant));
  return template;
}

function outgoing(kind: Step['kind'], given: Value, context: StepContext): [Outgoing, Partial<Record<string, Value>>] {
  const short = given.kind === 'string' || given.kind === 'number';
  const members = short ? { name: given } : keywordsOf(given, kind, STEP_KEYS[kind].keys ?? {}, context);
  const { name, value, header } = members;
  if (!name) throw new Mistake(`${kind} needs the name of what it sends`, given);
  if (header && header.kind !== 'record') throw new Mistake('header must be a mapping of header fields', header);
  const [valueTemplate, headerTemplate] = [value, header].map((part) => part && compileTemplate(part));
  const to = members.to && checked(members.to, recipientOf);
  return [{ name: context.document.textOf(name, 'name'), value: valueTemplate, header: headerTemplate, to }, members];
}

function assignments(kind: 'set' | 'change', given: Value, document: YamlDocument): Assignment[] {
  if (given.kind !== 'record') throw new Mistake(`${kind} takes a mapping such as ${STEP_KEYS[kind].example}`, given);
  return given.fields.map((field) => {
    const [name, value] = field;
    const place = document.keyOf(field);
    if (kind === 'change' && !/^(value|header\.)|^payload$/.test(name)) {
      throw new Mistake(`change sets value, header fields or payload (did you mean value.${name}?)`, place);
    }
    const key: Value = {
      kind: 'string',
      value: kind === 'set' ? name.replace(/^state\./, '') : name,
      start: place.start,
      end: place.end,
    };
    return { path: checked(key, pathOf), value: compileTemplate(value) };
  });
}

function stepOf(kind: Step['kind'], given: Value, bare: boolean, context: StepContext): Step {
  const { document } = context;
  const empty = bare || (given.kind === 'null' && given.start === given.end);
  if (kind === 'close' && given.kind === 'record') {
    const { to } = keywordsOf(given, kind, STEP_KEYS.close.keys ?? {}, context);
    return { kind, to: to && checked(to, recipientOf) };
  }
  switch (kind) {
    case 'reply':
    case 'more':
    case 'error':
      return { kind, value: empty ? undefined : compileTemplate(given) };
    case 'complete':
    case 'drop':
    case 'close':
    case 'pass':
    case 'await':
    case 'hold': {
      const plain =
        given.kind === 'null' ||
        (given.kind === 'bool' && given.value) ||
        (given.kind === 'record' && given.fields.length === 0);
      if (!empty && !plain) throw new Mistake(`${kind} takes no value: write just "- ${kind}"`, given);
      return { kind };
    }
    case 'duplicate':
      return { kind, copies: empty ? 1 : wholeNumber(given, kind, 1, MAX_COPIES) };
  }
  if (empty) throw new Mistake(`${kind} needs a value, as in "${kind}: ${STEP_KEYS[kind].example}"`, given);
  switch (kind) {
    case 'notify':
      return { kind, ...outgoing(kind, given, context)[0] };
    case 'broadcast': {
      const [message, { others }] = outgoing(kind, given, context);
      return { kind, ...message, others: flag(others, 'others', false) };
    }
    case 'call': {
      const [message, { timeout, wait }] = outgoing(kind, given, context);
      const timeoutMs = timeout ? at(timeout, () => millisecondsOf(timeout)) : CALL_TIMEOUT_MS;
      return { kind, ...message, timeoutMs, wait: flag(wait, 'wait', true) };
    }
    case 'delay':
      return { kind, duration: checked(given, millisecondsOf) };
    case 'header':
      if (given.kind !== 'record') throw new Mistake('header must be a mapping of header fields', given);
      return { kind, fields: compileTemplate(given) };
    case 'raw':
      return { kind, bytes: checked(given, bytesOf) };
    case 'set':
    case 'change':
      return { kind, assignments: assignments(kind, given, document) };
    default: {
      const bytes = at(given, () => parseSize(document.textOf(given, kind).replace(/\/s$/, '')));
      if (bytes < 1) throw new Mistake(`${kind} must be at least 1 byte`, given);
      return { kind, bytes };
    }
  }
}

function parseStep(node: Value, context: StepContext): Step {
  const { document, host, trigger } = context;
  const field = node.kind === 'record' ? node.fields[0] : undefined;
  if (node.kind === 'record' && node.fields.length > 1) {
    const second = node.fields[1];
    throw new Mistake(
      `a step does one thing: begin ${second[0]} with "- ", or indent it under ${field?.[0]}`,
      document.keyOf(second),
    );
  }
  const name = node.kind === 'string' ? node.value : field?.[0];
  if (name === undefined) throw new Mistake('a step is a word such as drop, or a mapping such as reply: {}', node);
  const place = field ? document.keyOf(field) : node;
  if (!Object.hasOwn(STEP_KEYS, name)) {
    const names = Object.entries(STEP_KEYS).flatMap(([word, { only }]) => ((only ?? host) === host ? word : []));
    const advice = didYouMean(Object.hasOwn(OTHER_WORDS, name) ? OTHER_WORDS[name] : name, names);
    throw new Mistake(`there is no step "${name}"${advice || `; the steps are ${names.join(', ')}`}`, place);
  }
  const kind = name as Step['kind'];
  checkHost(kind, STEP_KEYS[kind], host, place);
  if (trigger.kind !== 'message' && NEED_MESSAGE.includes(kind)) {
    throw new Mistake(`${kind} needs a message, so its rule needs when; notify sends without being asked`, place);
  }
  if (trigger.kind === 'disconnect' && NEED_CLIENT.includes(kind) && !fieldOf(field?.[1], 'to')) {
    throw new Mistake(`${kind} cannot reach a client that has gone; broadcast reaches the others`, place);
  }
  return stepOf(kind, field?.[1] ?? node, !field, context);
}

/** Reads a list of steps, or a single one. Throws a `Mistake`. */
export function parseSteps(node: Value, context: StepContext): Step[] {
  let answered = false;
  return (node.kind === 'list' ? node.items : [node]).map((item) => {
    const step = parseStep(item, context);
    const answers = step.kind === 'reply' || step.kind === 'error' || step.kind === 'complete';
    if ((answers || step.kind === 'more') && answered)
      throw new Mistake('the request has been answered already; turns gives different answers in turn', item);
    answered ||= answers;
    return step;
  });
}
