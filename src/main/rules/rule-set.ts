import type { SchemaSource } from '../../common/words.js';
import type { RecordValue } from '../codec/value/value.js';
import { UNNAMED_RULES } from './rules-error.js';
import type { Template } from './template.js';

/** The version of the rules format. */
export const RULES_VERSION: number = 1;

/** What runs a rules file. Each allows only the steps that mean something to it. */
export type Host = 'mock' | 'tap';

/** A message that a step sends unasked. */
export interface Outgoing {
  name: string;
  value?: Template;
  header?: Template;
  /** Which other clients get it, in place of the one that asked. */
  to?: Template;
}

/** A path and what to put there. Both may hold placeholders. */
export interface Assignment {
  path: Template;
  value: Template;
}

/** One thing that a rule does. */
export type Step =
  | { kind: 'reply' | 'more' | 'error'; value?: Template }
  | ({ kind: 'notify' } & Outgoing)
  | ({ kind: 'broadcast'; others: boolean } & Outgoing)
  | ({ kind: 'call'; timeoutMs: number; wait: boolean } & Outgoing)
  | { kind: 'delay'; duration: Template }
  | { kind: 'set' | 'change'; assignments: Assignment[] }
  | { kind: 'header'; fields: Template }
  | { kind: 'raw'; bytes: Template }
  | { kind: 'close'; to?: Template }
  | { kind: 'complete' | 'drop' | 'pass' | 'hold' | 'await' }
  /** Extra copies. */
  | { kind: 'duplicate'; copies: number }
  /** The size of each write; bytes a second; how many bytes to damage. */
  | { kind: 'split' | 'throttle' | 'corrupt'; bytes: number };

/** What sets a rule off. */
export type Trigger =
  { kind: 'message'; filter: string } | { kind: 'connect' | 'disconnect' } | { kind: 'timer'; everyMs: number };

/** A filter or other trigger, with steps. */
export interface Rule {
  /** Its place in the file, from 1. */
  readonly number: number;
  readonly line: number;
  readonly name: string | undefined;
  /** As it was written. A rule keeps its hits over a reload while this stays the same. */
  readonly source: string;
  readonly trigger: Trigger;
  readonly probability: number;
  /** How often it may match; infinite unless the file says. */
  readonly times: number;
  /** The steps of its first hit, its second, and so on. The last turn repeats, unless `loop` starts over. */
  readonly turns: readonly (readonly Step[])[];
  readonly loop: boolean;
  /** Filters for the messages that its steps were recorded for. Any other that matches borrows them. */
  readonly recorded: readonly string[] | undefined;
}

/** Something in a rules file that can be used, but will most likely not do what was meant. */
export interface RulesWarning {
  readonly line: number;
  readonly reason: string;
  readonly rule?: Rule;
}

/** A rules file, checked and ready to run. */
export interface RuleSet {
  /** What errors call it. */
  readonly name: string;
  readonly protocol?: string;
  readonly schema?: SchemaSource;
  /** For `CodecSettings.options`. */
  readonly options?: Readonly<Record<string, string>>;
  /** Whether a mock runs the protocol's own service beneath the rules. */
  readonly emulate: boolean;
  readonly warnings: readonly RulesWarning[];
  readonly seed: number;
  readonly state: RecordValue;
  readonly rules: readonly Rule[];
}

/** The rules of a host that was given none. */
export const NO_RULES: RuleSet = {
  name: UNNAMED_RULES,
  emulate: true,
  warnings: [],
  seed: 1,
  state: { kind: 'record', fields: [] },
  rules: [],
};
