import type { Miss } from '../../common/mocking.js';
import type { Notice } from '../../common/words.js';
import type { Message } from '../codec/message.js';
import { nameOf } from '../codec/message-name.js';
import { summaryOf } from '../codec/message-summary.js';
import type { Template } from '../codec/protocol.js';
import type { Rulebook } from '../rules/rulebook.js';
import { awaitsAnswer } from './mock-handle.js';
import { ruleToFillIn } from './rule-text.js';

const MAX_MISSES = 100;

/** Explains and counts the messages that a mock had no answer for. */
export class Misses {
  private readonly known: Map<string, Miss> = new Map();

  constructor(
    private readonly book: Rulebook,
    private readonly templates: ReadonlyMap<string, Template>,
    private readonly notify: (notice: Notice) => void,
  ) {}

  /** The latest first. */
  list(): Miss[] {
    return [...this.known.values()].reverse();
  }

  /** Under other rules they may be misses no longer. */
  clear(): void {
    this.known.clear();
  }

  /** Tells the user of the first miss of each name and reason, and only counts the rest. */
  add(message: Message): void {
    const name = nameOf(message).slice(0, 200) || `a ${message.kind === 'malformed' ? 'malformed ' : ''}message`;
    const nearest = this.book.nearest(message);
    const key = `${name} ${nearest?.number} ${nearest?.reason}`;
    const count = (this.known.get(key)?.count ?? 0) + 1;
    const miss: Miss = {
      name,
      summary: summaryOf(message, 80, false),
      count,
      nearest,
      suggestion: this.suggest(message),
    };
    this.known.delete(key);
    this.known.set(key, miss);
    if (this.known.size > MAX_MISSES) this.known.delete(this.known.keys().next().value as string);
    if (count === 1) this.notify({ level: awaitsAnswer(message) ? 'warning' : 'info', text: this.explain(miss) });
  }

  private suggest(message: Message): string {
    // Where a rule has its name already, the content is what sets it apart.
    const known = message.name === '' ? !message.protocol.codeField : this.book.names().includes(message.name);
    return ruleToFillIn(message, known, this.templates.get(message.name)?.sampleReply);
  }

  private explain({ name, summary, nearest, suggestion }: Miss): string {
    const lines = [`no rule matches ${name}${summary === '' ? '' : ` (${summary})`}`];
    if (nearest) {
      const place = `${this.book.rules.name}, line ${nearest.line}`;
      lines.push(`the nearest is rule ${nearest.number} (${place}), ${nearest.when}: ${nearest.reason}`);
    }
    return [...lines, 'this one would match:', suggestion.trimEnd()].join('\n');
  }
}
