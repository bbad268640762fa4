import { type Host, RULES_VERSION, type Step } from './rule-set.js';

/** A part of a JSON Schema. */
export type JsonSchema = Readonly<Record<string, unknown>>;

/** One key of the rules format. Checking, completion and the JSON Schema all follow from these. */
export interface Keyword {
  readonly description: string;
  /** What completion inserts after the key. Absent for a step that is a bare word. */
  readonly example?: string;
  /** The one host that it has a meaning for. */
  readonly only?: Host;
  /** What its value must be. Absent for any value, and for a step that has `keys` or takes nothing. */
  readonly takes?: JsonSchema;
  /** The keys of the mapping that a step takes. */
  readonly keys?: Keywords;
  /** A step that may also stand as a bare word. */
  readonly optional?: boolean;
}

export type Keywords = Readonly<Record<string, Keyword>>;

export const MAX_COPIES: number = 1000;
export const MAX_SEED: number = 2 ** 32 - 1;

const textLike = (pattern: string): JsonSchema => ({ type: 'string', pattern });
const anyOf = (...choices: JsonSchema[]): JsonSchema => ({ anyOf: choices });
const whole = (minimum: number, maximum: number = 2 ** 31): JsonSchema =>
  anyOf({ type: 'integer', minimum, maximum }, textLike('^\\d+$'));
const listOf = (items: JsonSchema): JsonSchema => ({ type: 'array', items });
const defined = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });

const TEXT = { type: 'string' };
const MAPPING = { type: 'object' };
const TEXT_OR_NUMBER = { type: ['string', 'integer'] };
export const FLAG: JsonSchema = anyOf({ type: 'boolean' }, { enum: ['true', 'false', 'yes', 'no'] });
export const DURATION: JsonSchema = anyOf(
  { type: 'number', minimum: 0 },
  textLike('^\\s*[\\d.]+\\s*([nuµmNUM]?[sS]|[mM]([iI][nN])?|[hH])?\\s*$'),
);

/** The keys at the top of a file. */
export const FILE_KEYS: Keywords = {
  version: { description: 'the version of this format', example: '1', takes: whole(1, RULES_VERSION) },
  protocol: { description: 'the protocol to speak', example: '', takes: defined('protocol') },
  schema: { description: 'a schema file, relative to this one, or a built-in service', example: '', takes: TEXT },
  options: {
    description: 'choices that only the protocol understands',
    example: '{}',
    takes: { ...MAPPING, additionalProperties: { type: ['string', 'number', 'boolean'] } },
  },
  emulate: {
    description: "false leaves all to the rules, where a mock would run the protocol's own service",
    example: 'false',
    only: 'mock',
    takes: FLAG,
  },
  seed: { description: 'decides every random value and probability', example: '1', takes: whole(0, MAX_SEED) },
  state: { description: 'the state at the start', example: '{}', takes: MAPPING },
  rules: { description: 'the rules; the first that matches wins', example: '', takes: listOf(defined('rule')) },
};

/** The keys of a rule. */
export const RULE_KEYS: Keywords = {
  when: { description: 'the filter that a message must match', example: '', takes: TEXT },
  do: { description: 'the steps', example: '', takes: defined('steps') },
  name: { description: 'what to call this rule', example: '', takes: TEXT },
  on: {
    description: 'connect or disconnect',
    example: 'connect',
    only: 'mock',
    takes: { enum: ['connect', 'disconnect'] },
  },
  every: { description: 'runs on a timer', example: '1s', only: 'mock', takes: DURATION },
  turns: {
    description: 'a list of steps for each hit, in turn',
    example: '',
    takes: { ...listOf(defined('steps')), minItems: 1 },
  },
  loop: { description: 'starts the turns over instead of repeating the last', example: 'true', takes: FLAG },
  times: { description: 'matches at most this often', example: '1', takes: whole(1) },
  probability: {
    description: 'the chance that it matches, from 0 to 1',
    example: '0.1',
    takes: anyOf({ type: 'number', minimum: 0, maximum: 1 }, textLike('^[\\d.]+ ?%?$')),
  },
  recorded: {
    description: 'filters for the requests that its answer was recorded for; any other borrows it',
    example: '',
    only: 'mock',
    takes: anyOf(TEXT, listOf(TEXT)),
  },
};

const SENDING: Keywords = {
  name: { description: 'what to send: a name, or a number such as 0x0201', example: '', takes: TEXT_OR_NUMBER },
  value: { description: 'its payload', example: '{}' },
  header: { description: 'header fields to set', example: '{}', takes: MAPPING },
};
const TO: Keywords = {
  to: {
    description: "another client, by its connection's number, or others for all but this one",
    example: 'others',
    only: 'mock',
    takes: anyOf(whole(0), { const: 'others' }, textLike('\\{\\{')),
  },
};
const MESSAGE = '{ name: Name, value: {} }';

/** The steps. */
export const STEP_KEYS: Readonly<Record<Step['kind'], Keyword>> = {
  reply: { description: 'answers the request', example: '{}', optional: true },
  more: { description: 'gives an answer that others will follow', example: '{}', only: 'mock', optional: true },
  header: {
    description: "sets header fields of the rule's later answers",
    example: '{ trailers: { x-cost: 3 } }',
    only: 'mock',
    takes: MAPPING,
  },
  complete: { description: 'ends the answers with no further message', only: 'mock' },
  error: { description: 'answers with an error', example: 'it failed', optional: true },
  notify: { description: 'sends an event to this client', example: MESSAGE, keys: { ...SENDING, ...TO } },
  broadcast: {
    description: 'sends an event to every client',
    example: MESSAGE,
    keys: { ...SENDING, others: { description: 'leaves out the client that asked', example: 'true', takes: FLAG } },
  },
  call: {
    description: 'calls this client',
    example: MESSAGE,
    only: 'mock',
    keys: {
      ...SENDING,
      ...TO,
      timeout: { description: 'how long the answer may take', example: '5s', takes: DURATION },
      wait: { description: 'false goes on without the answer', example: 'false', takes: FLAG },
    },
  },
  await: { description: 'waits for the next answer to a call that did not wait', only: 'mock' },
  delay: { description: 'waits', example: '100ms', takes: anyOf(DURATION, textLike('\\{\\{')) },
  set: { description: 'changes the state', example: '{ key: 1 }', takes: MAPPING },
  raw: { description: 'writes text or bytes as they are', example: '{ $hex: "00" }', takes: anyOf(TEXT, MAPPING) },
  drop: { description: 'discards the message' },
  close: { description: 'hangs up', keys: TO },
  pass: { description: 'passes the message on' },
  change: { description: 'sets fields of the message', example: '{ value.Field: 1 }', only: 'tap', takes: MAPPING },
  hold: { description: 'stops the message at a breakpoint', only: 'tap' },
  duplicate: {
    description: 'sends this many extra copies',
    example: '1',
    only: 'tap',
    takes: whole(1, MAX_COPIES),
    optional: true,
  },
  split: { description: 'sends it in writes of this many bytes', example: '1', only: 'tap', takes: TEXT_OR_NUMBER },
  throttle: { description: 'sends it at this many bytes a second', example: '4kb', only: 'tap', takes: TEXT_OR_NUMBER },
  corrupt: { description: 'damages this many of its bytes', example: '1', only: 'tap', takes: TEXT_OR_NUMBER },
};
