import type { BorrowedAnswer, EventSample, Miss, RuleStatus } from '../mocking.js';
import type { Notice } from '../words.js';
import type { Decoding } from './attach.js';

/** A mock, or the rules of a tap, as the Rules drawer lists it. */
export interface RulesDocumentState {
  id: number;
  host: 'mock' | 'tap';
  name: string;
  running: boolean;
  /** Its number among the sources. */
  source: number;
  /** Where clients connect. */
  address?: string;
  /** What else it answers from: a capture's path, and the real service. */
  from?: string;
  fallback?: string;
  /** The file that holds its rules, if one does. */
  path?: string;
  /** Stands for its text, also in another run of the app. */
  revision: string;
  /** Whether it has any rules in force. */
  ruled: boolean;
  /** The last thing that went wrong while it ran. */
  trouble?: Notice;
}

/** A text that has not been applied, and the revision that it was edited from. */
export interface RulesDraft {
  text: string;
  revision: string;
}

/** How a running rules document is doing. A tap has only its rules. */
export interface RulesActivity {
  /** The first few hundred of `ruleCount`. */
  rules: RuleStatus[];
  ruleCount: number;
  clients: number[];
  heard: number;
  misses: Miss[];
  borrowed: BorrowedAnswer[];
  state: string;
}

/** Something wrong with a text of rules, between two offsets. An error keeps it from being applied. */
export interface RulesProblem {
  start: number;
  end: number;
  line: number;
  message: string;
  severity: 'error' | 'warning';
}

/** What a new mock is made of. With no rules file and no capture, it gets rules to start from. */
export interface MockRequest extends Decoding {
  listen: string;
  path?: string;
  from?: string;
  /** Which source of that capture. */
  source?: string;
  /** Writes the capture out as rules, instead of answering from it. */
  editable?: boolean;
  timed?: boolean;
  exact?: boolean;
  fallback?: string;
  /** Begins with the rule for this message of the current capture. */
  message?: number;
  /** Begins with the rules for the calls of these rows of the current capture. */
  selected?: number[];
}

declare module '../api.js' {
  interface Calls {
    'rules.list'(): RulesDocumentState[];
    'rules.text'(input: { id: number }): { text: string; revision: string };
    /** The drafts, by document. They are kept between runs. */
    'rules.drafts'(): Partial<Record<number, RulesDraft>>;
    'rules.keepDraft'(input: { id: number; draft?: RulesDraft }): void;
    'rules.activity'(input: { id: number }): RulesActivity;
    'rules.check'(input: { id: number; text: string }): RulesProblem[];
    'rules.complete'(input: { id: number; text: string; cursor: number }): {
      start: number;
      options: { label: string; detail?: string; apply?: string }[];
    };
    /** Puts a text in force, and saves it to the rules document's file if it has one. One with an error changes nothing. */
    'rules.apply'(input: { id: number; text: string }): void;
    /** Takes the rules of a file, and follows that file from now on. */
    'rules.open'(input: { id: number; path: string }): void;
    /** Writes a text, or else the rules in force, to a file, and follows that file from now on. */
    'rules.saveAs'(input: { id: number; path: string; text?: string }): void;
    'rules.dismiss'(input: { id: number }): void;
    /** These two are released, and do for a mock's rules what `source.remove` and `source.start` do for its source. */
    'rules.remove'(input: { id: number }): void;
    'mock.start'(input: { id: number }): void;
    'mock.create'(input: MockRequest): { id: number };
    /** A free address for a mock of the current capture, or of one message of it. */
    'mock.suggest'(input: { message?: number }): { listen: string };
    /** The rule that answers as message `n` was answered, and the mock already made for its service, if there is one. */
    'mock.ruleFor'(input: { n: number }): { rule: string; id?: number };
    'mock.events'(input: { id: number }): EventSample[];
    /** `value` is JSON, or empty. */
    'mock.fire'(input: { id: number; name: string; value: string; conn?: number }): { clients: number };
  }
  interface Events {
    /** The rules documents have changed. */
    rules: RulesDocumentState[];
  }
}
