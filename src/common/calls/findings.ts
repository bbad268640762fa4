import type { FindingGroup } from '../analysis.js';
import type { Finding } from '../words.js';

/** How the search for findings in the current capture stands. */
export interface FindingsSummary {
  count: number;
  errors: number;
  /** How many messages have been examined, and of how many. */
  examined: number;
  messages: number;
  /** The user cancelled the search. */
  stopped: boolean;
}

declare module '../api.js' {
  interface Calls {
    'findings.summary'(): FindingsSummary;
    /** The findings on the messages that pass the filter, with the first `shown` of each kind in words. */
    'findings.groups'(input: { shown: number }): FindingGroup[];
    'findings.on'(input: { n: number }): Finding[];
    /** Cancels the search, or carries on with it. */
    'findings.stop'(input: { stopped: boolean }): void;
  }
  interface Events {
    /** The summary has changed. */
    findings: undefined;
  }
}
