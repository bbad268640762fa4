import type { Span } from '../tree.js';

/** What the schema in use says of one message, and what can be done about it. */
export interface SchemaStanding {
  /** Whether a schema can be written for this message in the window. */
  writable: boolean;
  /** It has a payload that no schema gives a layout. */
  undescribed: boolean;
  /** It has no schema, and is of a protocol whose services can be asked for theirs. */
  reflects: boolean;
  /** How many changes to its schema can be undone. */
  changes: number;
}

declare module '../api.js' {
  interface Calls {
    /** The protocols whose schemas can be written in the window. */
    'schema.protocols'(): string[];
    /** Asks a service for its schema by server reflection, and gives the file in which that is kept. */
    'schema.reflect'(input: { to: string; protocol?: string }): { path: string };
    /** The rest act on the schema of the service that message `n` belongs to, and decode the capture anew. */
    'schema.standing'(input: { n: number }): SchemaStanding;
    /** Adds all that the schema lacks. Of the `events` that it touched, `raw` have a payload that no layout fits. */
    'schema.infer'(input: { n: number }): { events: number; raw: number };
    /** The types that some bytes could be, the likeliest first, each with what they would then say. */
    'schema.fits'(input: { n: number; span: Span; reveal: boolean }): { type: string; text: string }[];
    'schema.nameBytes'(input: { n: number; span: Span; name: string; type: string }): void;
    'schema.nameEvent'(input: { n: number; name: string }): void;
    'schema.undo'(input: { n: number }): void;
    /** Writes the schema as an `api.json`. */
    'schema.save'(input: { n: number; path: string }): void;
  }
}
