import type { Host, Step } from './rule-set.js';

/** One key of the rules format. Checking and completion both follow from these. */
export interface Keyword {
  readonly description: string;
  /** What completion inserts after the key. Absent for a step that is a bare word. */
  readonly example?: string;
  /** The one host that it has a meaning for. */
  readonly only?: Host;
}

/** The keys at the top of a file. */
export const FILE_KEYS: Readonly<Record<string, Keyword>> = {
  version: { description: 'the version of this format', example: '1' },
  protocol: { description: 'the protocol to speak', example: '' },
  schema: { description: 'a schema file, relative to this one, or a built-in service', example: '' },
  options: { description: 'choices that only the protocol understands', example: '{}' },
  seed: { description: 'decides every random value and probability', example: '1' },
  state: { description: 'the state at the start', example: '{}' },
  rules: { description: 'the rules; the first that matches wins', example: '' },
};

/** The keys of a rule. */
export const RULE_KEYS: Readonly<Record<string, Keyword>> = {
  when: { description: 'the filter that a message must match', example: '' },
  do: { description: 'the steps', example: '' },
  name: { description: 'what to call this rule', example: '' },
  on: { description: 'connect or disconnect', example: 'connect', only: 'mock' },
  every: { description: 'runs on a timer', example: '1s', only: 'mock' },
  turns: { description: 'a list of steps for each hit, in turn', example: '' },
  loop: { description: 'starts the turns over instead of repeating the last', example: 'true' },
  times: { description: 'matches at most this often', example: '1' },
  probability: { description: 'the chance that it matches, from 0 to 1', example: '0.1' },
};

/** The steps. */
export const STEP_KEYS: Readonly<Record<Step['kind'], Keyword>> = {
  reply: { description: 'answers the request', example: '{}' },
  error: { description: 'answers with an error', example: 'it failed' },
  notify: { description: 'sends an event to this client', example: '{ name: Name, value: {} }' },
  broadcast: { description: 'sends an event to every client', example: '{ name: Name, value: {} }' },
  call: { description: 'calls this client', example: '{ name: Name, value: {} }', only: 'mock' },
  delay: { description: 'waits', example: '100ms' },
  set: { description: 'changes the state', example: '{ key: 1 }' },
  raw: { description: 'writes text or bytes as they are', example: '{ $hex: "00" }' },
  drop: { description: 'discards the message' },
  close: { description: 'hangs up' },
  pass: { description: 'passes the message on' },
  change: { description: 'sets fields of the message', example: '{ value.Field: 1 }', only: 'tap' },
  hold: { description: 'stops the message at a breakpoint', only: 'tap' },
  duplicate: { description: 'sends this many extra copies', example: '1', only: 'tap' },
  split: { description: 'sends it in writes of this many bytes', example: '1', only: 'tap' },
  throttle: { description: 'sends it at this many bytes a second', example: '4kb', only: 'tap' },
  corrupt: { description: 'damages this many of its bytes', example: '1', only: 'tap' },
};
