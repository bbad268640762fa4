import type { Span } from '../tree.js';
import type { Kind, Side } from '../words.js';

/** The colours of marks and colour rules. Each has a text and a background token in both themes. */
export const TONES = ['red', 'amber', 'green', 'blue', 'purple', 'grey'] as const;
export type Tone = (typeof TONES)[number];

/** A small sign on a row. */
export interface RowMark {
  /** A word or two, shown as a badge unless there is an icon. */
  label: string;
  tone: Tone;
  icon?: 'error' | 'warning' | 'note' | 'bookmark' | 'lock';
  /** The tooltip. */
  title?: string;
}

/** A message as one line of the list. */
export interface Row {
  n: number;
  t: number;
  conn: number;
  from: Side;
  kind: Kind;
  protocol: string;
  name: string;
  /** Its event's number, when it has no name. */
  code?: string;
  source: string;
  summary: string;
  size: number;
  /** Its request, if it is an answer; its answer, if one has arrived. */
  request?: number;
  answer?: number;
  latencyMs?: number;
  marks: RowMark[];
  /** The text of each custom column. */
  cells: string[];
  /** From the first colour rule that matches. */
  tone?: Tone;
}

/** Some rows, from position `start` among those that are shown. */
export interface RowPage {
  start: number;
  rows: Row[];
}

/** Messages over time, in buckets of `bucketMs` from `startMs`. */
export interface Timeline {
  startMs: number;
  bucketMs: number;
  all: number[];
  shown: number[];
  errors: number[];
}

/** What is wrong with a filter, and where. */
export interface FilterProblem {
  message: string;
  start: number;
  end: number;
}

export interface FilterCompletions {
  /** The range of the text that an option replaces. */
  start: number;
  end: number;
  options: { text: string; detail?: string }[];
}

/** A message that holds what was looked for, and where among its bytes, if they spell it. */
export interface Found {
  n?: number;
  span?: Span;
}

export interface ColourRule {
  filter: string;
  tone: Tone;
}

declare module '../api.js' {
  interface Calls {
    /** Rows of the current capture that pass the filter, from position `start`. */
    'rows.get'(input: {
      start: number;
      count: number;
      reveal?: boolean;
      columns?: string[];
      colours?: ColourRule[];
    }): RowPage;
    /** The message that is `by` rows after message `from`, or the one at that end. */
    'rows.step'(input: { from: number; by: number }): { n?: number };
    /** Fails, saying why, unless the text names something that a custom column can show. */
    'rows.checkColumn'(input: { text: string }): void;
    /** The position of message `n` among those rows, or of the next one that is shown. */
    'rows.locate'(input: { n: number }): { index: number; exact: boolean };
    /** The next shown message after (or before) `from` whose payload holds the text, going round at the end. */
    'rows.find'(input: { text: string; hex: boolean; from: number; backwards: boolean }): Found;
    /** The first shown message at or after a time, or the last of all. */
    'rows.atTime'(input: { t: number }): { n?: number };
    'rows.timeline'(): Timeline;
    'rows.pause'(input: { paused: boolean }): void;
    'rows.narrow'(input: { range: [number, number] | null }): void;
    /** Applies a filter to the current capture. With `narrow` it is added to the one there. One with a problem leaves the rows as they are. */
    'filter.set'(input: { text: string; narrow?: boolean }): { problem?: FilterProblem };
    'filter.check'(input: { text: string }): { problem?: FilterProblem };
    'filter.complete'(input: { text: string; cursor: number }): FilterCompletions;
  }
}
