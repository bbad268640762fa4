import type { Course, Lane } from '../analysis.js';
import type { Row } from './rows.js';

/** A row of the list as an arrow. */
export interface ArrowRow extends Row {
  course: Course;
}

/** Some rows from position `start`, and the lanes that they touch. */
export interface SequencePage {
  start: number;
  rows: ArrowRow[];
  lanes: Lane[];
}

declare module '../api.js' {
  interface Calls {
    'sequence.page'(input: { start: number; count: number; reveal?: boolean }): SequencePage;
    /** The lanes of all rows, in order of appearance; none when there are too many to keep in view. */
    'sequence.lanes'(): Lane[];
    /** A diagram of all rows, or of as many as fit from position `start` on. */
    'sequence.export'(input: { format: 'svg' | 'mermaid'; start: number; reveal?: boolean }): {
      text: string;
      drawn: number;
      total: number;
    };
  }
}
