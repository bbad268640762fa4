import type { BorrowedAnswer } from '../../common/mocking.js';
import type { Notice } from '../../common/words.js';
import type { Message } from '../codec/message.js';
import { nameOf } from '../codec/message-name.js';
import { summaryOf } from '../codec/message-summary.js';
import { contentKey } from './recording/content.js';
import { ruleToFillIn } from './rule-text.js';

const MAX_NAMES = 1000;
const MAX_REPORTS_OF_A_NAME = 20;

/** Reports and counts the messages that got what was recorded for another. */
export class Borrowing {
  private readonly names: Map<string, { count: number; reported: Set<number>; latest: Message; from(): string }> =
    new Map();

  constructor(private readonly notify: (notice: Notice) => void) {}

  /** The latest first. */
  list(): BorrowedAnswer[] {
    const all = [...this.names].sort(([, a], [, b]) => b.latest.n - a.latest.n);
    return all.map(([name, { count, latest, from }]) => ({
      name,
      summary: summaryOf(latest, 80, false),
      count,
      from: from(),
      suggestion: ruleToFillIn(latest, true),
    }));
  }

  clear(): void {
    this.names.clear();
  }

  /** Tells the user once of each different message. `from` says whose answer it got. */
  add(message: Message, from: () => string): void {
    const name = nameOf(message).slice(0, 200) || 'a message';
    const { count = 0, reported = new Set<number>() } = this.names.get(name) ?? {};
    if (count === 0 && this.names.size === MAX_NAMES) this.names.delete(this.names.keys().next().value as string);
    this.names.set(name, { count: count + 1, reported, latest: message, from });
    const before = reported.size;
    if (before === MAX_REPORTS_OF_A_NAME || reported.add(contentKey(message)).size === before) return;
    const summary = summaryOf(message, 80, false);
    const last = reported.size === MAX_REPORTS_OF_A_NAME ? '. Further ones of this name are only counted' : '';
    const text = `${name}${summary && ` (${summary})`} was not recorded, so it got an answer borrowed from ${from()}; --exact makes that a miss${last}`;
    this.notify({ level: 'warning', text });
  }
}
