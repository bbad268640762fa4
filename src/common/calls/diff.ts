import type { CarriedRow, SideBySide } from '../side-by-side.js';
import type { Kind } from '../words.js';

/** A message of any open capture. */
export interface MessagePlace {
  capture: number;
  n: number;
}

/** A message that differs between two captures, or that only one has. */
export interface ChangeRow {
  type: 'changed' | 'removed' | 'added';
  a?: number;
  b?: number;
  kind: Kind;
  name: string;
  detail: string;
}

export interface CaptureDiff {
  same: boolean;
  /** The counts in a sentence. */
  text: string;
  changes: ChangeRow[];
  /** How many more changes there are than are listed. */
  unlisted: number;
  carried: CarriedRow[];
}

declare module '../api.js' {
  interface Calls {
    /** Both follow the replay settings of the first capture. */
    'diff.messages'(input: { a: MessagePlace; b: MessagePlace; reveal: boolean }): SideBySide & {
      differences: number;
      /** What each message is, such as `#5 reply GetStatus`. */
      titles: [string, string];
    };
    'diff.captures'(input: { a: number; b: number; filter: string; reveal: boolean }): CaptureDiff;
    /** One of the changes that the latest `diff.captures` listed. */
    'diff.change'(input: { index: number; reveal: boolean }): SideBySide;
  }
}
