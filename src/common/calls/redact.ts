import type { Notice } from '../words.js';

/** What to hide besides the fields that are secret by name. */
export interface RedactChoices {
  paths: string[];
  texts: string[];
  /** Writes just the messages that pass the filter, each with its request or answer. */
  shownOnly: boolean;
}

/** How many messages the copy holds, what was replaced, and what to check before sharing it. */
export interface RedactOutcome {
  messages: number;
  notices: Notice[];
}

declare module '../api.js' {
  interface Calls {
    'redact.save'(input: RedactChoices & { id: number; path: string }): RedactOutcome;
  }
}
