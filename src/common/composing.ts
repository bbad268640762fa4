import type { Kind } from './words.js';

/** A message as a person writes it, at the command line or in the composer. */
export interface Outgoing {
  /** A name, or a number such as `0x0201`. */
  name: string;
  /** Sends it as an event, which expects no answer. */
  notify?: boolean;
  /** The value, in the form that `read --json` prints. */
  json?: string;
  /** The payload's exact bytes, in place of a value. */
  hex?: string;
  /** Header fields to use instead of the protocol's own choice. */
  header?: Record<string, string>;
}

/** What came of sending a message. */
export interface Exchange {
  conn: number;
  /** Absent when the message expects none. `text` has its secrets masked; `revealed` is there if that hid any. */
  answer?: { kind: Kind; latencyMs?: number; text: string; revealed?: string };
}
