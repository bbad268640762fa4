import type { NearMiss, RuleStatus } from '../../common/mocking.js';
import type { Message } from '../codec/message.js';
import { withValueAt } from '../codec/value/path.js';
import { type Field, fieldOf, sameValue, type Value } from '../codec/value/value.js';
import type { FilterField } from '../filter/fields.js';
import { compileFilter, type Filter } from '../filter/filter.js';
import { FilterIndex } from '../filter/filter-index.js';
import { InspectorError } from '../platform/failure.js';
import { grouped } from '../platform/groups.js';
import { MAX_NESTING } from '../platform/limits.js';
import { closest } from '../platform/suggest.js';
import { explainRule } from './explain.js';
import { Random } from './random.js';
import { type Assignment, NO_RULES, type Rule, type RuleSet, type Step } from './rule-set.js';
import type { Memory, Scope } from './scope.js';
import { assigned } from './step-values.js';

/** A rule that has matched: the steps to take, and what their placeholders see. */
export interface Hit extends Scope {
  readonly rule: Rule;
  readonly steps: readonly Step[];
  /** The steps were recorded for another message. */
  readonly borrowed: boolean;
}

interface Entry {
  readonly rule: Rule;
  readonly filter: Filter | undefined;
  hits: number;
  /** Those of its hits that used up no turn. */
  borrowed: number;
  recorded?: FilterIndex<Filter>;
  explanation?: string;
}

/** How many rules of one name are weighed as the nearest to a miss. */
const MAX_WEIGHED = 256;
/** A rule can put the state inside itself, doubling it with every hit. */
const MAX_ASSIGNED_NODES = 1_000_000;

/** The filter field `state`. */
export function stateField(read: () => Value): FilterField {
  return { name: 'state', type: 'value', description: "the rules' state", indexed: true, read };
}

/** The filter of a rule that messages set off. */
export function filterOf({ trigger }: Rule, state: () => Value = () => NO_RULES.state): Filter | undefined {
  return trigger.kind === 'message' ? compileFilter(trigger.filter, [stateField(state)]) : undefined;
}

function checkSize(value: Value, depth: number, seen: { nodes: number }): void {
  if (depth > MAX_NESTING || ++seen.nodes > MAX_ASSIGNED_NODES)
    throw new InspectorError('the state has grown too large');
  if (value.kind === 'list') for (const item of value.items) checkSize(item, depth + 1, seen);
  if (value.kind === 'record') for (const [, field] of value.fields) checkSize(field, depth + 1, seen);
}

/** Rules in force, with their state, counters, random numbers and hits. Mocks and taps both match through it. */
export class Rulebook {
  readonly memory: Memory;
  rules: RuleSet = NO_RULES;
  private entries: Entry[] = [];
  private index: FilterIndex<Entry> = new FilterIndex([], ({ filter }) => filter as Filter);
  /** The rules that messages set off, by the name that they ask for. */
  private byName: Map<string | undefined, Entry[]> = new Map();
  private askedNames: readonly string[] = [];

  /** `seed` overrides the file's. With `exact`, a rule matches only what it was recorded for. */
  constructor(
    rules: RuleSet,
    private readonly seed?: number,
    private readonly exact: boolean = false,
  ) {
    this.memory = { state: NO_RULES.state, counters: new Map(), random: new Random(seed ?? NO_RULES.seed) };
    this.replace(rules);
  }

  /** Puts edited rules in force. Rules that are unchanged keep their hits, and the state stays unless its start was edited. */
  replace(rules: RuleSet): void {
    const { memory } = this;
    const earlier = grouped(this.entries.toReversed(), ({ rule }) => rule.source);
    this.entries = rules.rules.map((rule) => {
      const { hits = 0, borrowed = 0 } = earlier.get(rule.source)?.pop() ?? {};
      return { rule, filter: filterOf(rule, () => memory.state), hits, borrowed };
    });
    const filtered = this.entries.filter(({ filter }) => filter);
    this.index = new FilterIndex(filtered, ({ filter }) => filter as Filter);
    this.byName = grouped(filtered, ({ filter }) => filter?.name);
    this.askedNames = [...this.byName.keys()].filter((name) => name !== undefined);
    const edited = ([name, value]: Field): boolean => {
      const before = fieldOf(this.rules.state, name);
      return !before || !sameValue(before, value);
    };
    for (const [name, value] of rules.state.fields.filter(edited))
      memory.state = withValueAt(memory.state, [name], value);
    if (rules.seed !== this.rules.seed) memory.random = new Random(this.seed ?? rules.seed);
    this.rules = rules;
  }

  /** Counts a hit of the first rule that matches, if one does. `admits` may rule some out by their filter. */
  match(message: Message, admits?: (filter: Filter) => boolean): Hit | undefined {
    return this.index.first(message, (entry) => {
      const filter = entry.filter as Filter;
      if ((admits && !admits(filter)) || !filter.matches(message)) return undefined;
      const borrowed = this.borrows(entry, message);
      return borrowed && this.exact ? undefined : this.hit(entry, message, message.conn, borrowed);
    });
  }

  /** The names that rules ask for. */
  names(): readonly string[] {
    return this.askedNames;
  }

  /** Counts a hit of a rule that no message sets off, unless its `times` or `probability` holds it back. */
  fire(rule: Rule, conn?: number): Hit | undefined {
    const entry = this.entries[rule.number - 1];
    return entry?.rule === rule ? this.hit(entry, undefined, conn, false) : undefined;
  }

  /** Takes a `set` step. */
  set(assignments: readonly Assignment[], scope: Scope): void {
    this.memory.state = assigned(assignments, scope).reduce((state, [path, value]) => {
      checkSize(value, path.length, { nodes: 0 });
      return withValueAt(state, path, value);
    }, this.memory.state);
  }

  /** Each rule in words, with its hits. */
  status(): RuleStatus[] {
    return this.entries.map((entry) => {
      const { number, line, name } = entry.rule;
      entry.explanation ??= explainRule(entry.rule);
      return { number, line, name, explanation: entry.explanation, hits: entry.hits };
    });
  }

  /** The rule of which most holds for a message that matched none. A rule for its name beats any other. */
  nearest(message: Message): NearMiss | undefined {
    const { byName } = this;
    const meant = byName.has(message.name) ? message.name : closest(message.name, this.askedNames);
    const group = byName.get(meant) ?? byName.get(this.askedNames[0]) ?? [];
    let best: { score: number; miss: NearMiss } | undefined;
    // The last is the most general.
    for (const entry of [...group.slice(0, MAX_WEIGHED), ...group.slice(MAX_WEIGHED).slice(-1)]) {
      const { rule, hits } = entry;
      const filter = entry.filter as Filter;
      const failing = filter.clauses.filter((clause) => !clause.matches(message));
      const score = 1 - failing.length / Math.max(1, filter.clauses.length);
      if (best && best.score >= score) continue;
      const heldBack =
        this.exact && this.borrows(entry, message)
          ? 'its answer was recorded for another request'
          : hits >= rule.times
            ? `it has matched its ${rule.times} times`
            : 'its probability passed it over';
      const unmet = failing.length === filter.clauses.length ? 'that' : failing.map(({ text }) => text).join(' && ');
      const reason = failing.length > 0 ? `${unmet} is false for this message` : heldBack;
      best = { score, miss: { number: rule.number, line: rule.line, when: filter.text, reason } };
    }
    return best?.miss;
  }

  private borrows(entry: Entry, message: Message): boolean {
    const { recorded } = entry.rule;
    if (!recorded) return false;
    entry.recorded ??= new FilterIndex(
      recorded.map((text) => compileFilter(text, [stateField(() => this.memory.state)])),
      (filter) => filter,
    );
    return !entry.recorded.first(message, (filter) => filter.matches(message) || undefined);
  }

  private hit(
    entry: Entry,
    message: Message | undefined,
    conn: number | undefined,
    borrowed: boolean,
  ): Hit | undefined {
    const { rule } = entry;
    if (entry.hits >= rule.times) return undefined;
    if (rule.probability < 1 && this.memory.random.next() >= rule.probability) return undefined;
    const taken = borrowed ? 0 : entry.hits - entry.borrowed;
    const turn = rule.loop ? taken % rule.turns.length : Math.min(taken, rule.turns.length - 1);
    if (borrowed) entry.borrowed++;
    return { rule, steps: rule.turns[turn], borrowed, memory: this.memory, message, conn, hits: ++entry.hits };
  }
}
