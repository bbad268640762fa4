/** A rule as it is shown to the user. */
export interface RuleStatus {
  number: number;
  line: number;
  name?: string;
  /** The rule in words. */
  explanation: string;
  hits: number;
}

/** The rule that came closest to matching a message, and why it did not. */
export interface NearMiss {
  number: number;
  line: number;
  when: string;
  reason: string;
}

/** Messages of one name that a mock had no answer for, for one reason. */
export interface Miss {
  /** The method or event, or else its number. */
  name: string;
  /** The latest of them in a line, with secrets masked. */
  summary: string;
  count: number;
  nearest?: NearMiss;
  /** A rule that would match it, as an item of a file's `rules`. */
  suggestion: string;
}

/** Messages of one name that were not recorded, and got the answer to another. */
export interface BorrowedAnswer {
  name: string;
  /** The latest of them in a line, with secrets masked. */
  summary: string;
  count: number;
  /** Whose answer the latest got, in words. */
  from: string;
  /** A rule for just the latest, as an item of a file's `rules`. */
  suggestion: string;
}

/** How a mock is doing. */
export interface MockStatus {
  /** The numbers of its open connections. */
  clients: number[];
  /** How many requests and events it has been sent. */
  heard: number;
  rules: RuleStatus[];
  /** The latest first. */
  misses: Miss[];
  borrowed: BorrowedAnswer[];
  /** The rules' state, as JSON with secrets masked. */
  state: string;
}

/** An event that a mock could send, with a sample value as JSON. */
export interface EventSample {
  name: string;
  value: string;
}
