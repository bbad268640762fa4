import { durationText } from '../../../common/analysis.js';
import type { Budget } from '../../../common/project.js';
import { counted } from '../../platform/units.js';
import type { Failure } from '../../replay/junit.js';
import type { Outcome } from '../../replay/report.js';

/** The name of the budget for calls that have none of their own. */
export const ANY_CALL: string = '*';

/** Holds the first answer of each call of one replay against its latency budget. */
export class Budgets {
  private readonly byName: Map<string, Budget>;
  private readonly over: Map<string, { budget: Budget; count: number; worstMs: number; n: number }> = new Map();

  constructor(budgets: readonly Budget[]) {
    this.byName = new Map(budgets.map((budget) => [budget.name, budget]));
  }

  see({ recorded, live }: Outcome): void {
    if (!recorded || live?.latencyMs === undefined || live.followUp || live.kind === 'hello') return;
    const { name, subject = name } = recorded;
    const called = this.byName.has(subject) ? subject : name;
    const budget = this.byName.get(called) ?? this.byName.get(ANY_CALL);
    if (!budget || live.latencyMs <= budget.ms) return;
    const entry = this.over.get(called) ?? { budget, count: 0, worstMs: 0, n: 0 };
    this.over.set(called, entry);
    entry.count++;
    if (live.latencyMs > entry.worstMs) Object.assign(entry, { worstMs: live.latencyMs, n: recorded.n });
  }

  /** `shown` takes secrets out of a call's name. */
  failures(shown: (name: string) => string): Failure[] {
    return [...this.over].map(([called, { budget, count, worstMs, n }]) => {
      const name = shown(called);
      const others = count > 1 ? `, the slowest of ${counted(count, 'call')} over it` : '';
      const text = `#${n} ${name} took ${durationText(worstMs)}, and its budget is ${durationText(budget.ms)}${others}`;
      return { type: 'slow', name: `${name} latency`, text };
    });
  }
}
