import { headerContentOf } from '../codec/header-content.js';
import type { Message } from '../codec/message.js';
import { nameOf } from '../codec/message-name.js';
import { writeJson } from '../codec/value/json-write.js';
import { isOmitted } from '../codec/value/omitted.js';
import { formatPath, type Path, parsePath, valueAt, withValueAt } from '../codec/value/path.js';
import { type Secrecy, secrecyAt } from '../codec/value/secrets.js';
import { parseValue } from '../codec/value/typed-text.js';
import { fieldOf, type ListValue, sameValue, type Value } from '../codec/value/value.js';
import { align, DISTANCE, type Pair } from './align.js';
import { pairInAnyOrder } from './any-order.js';
import type { Translator } from './fingerprint.js';
import { roleOf } from './identifiers.js';
import { type ItemKeys, isReordered, itemKeys, pairByKey } from './named-items.js';
import type { Acceptance, Noise, Rule } from './noise.js';
import { type Comparable, pairFields, viewsOf } from './views.js';
import { isValidator, isVolatile } from './volatile.js';

/** One field that differs. `recorded` is absent for a field that is new, and `live` for one that is gone. */
export interface Difference {
  /** Such as `value.Items[2].PID`. */
  path: string;
  steps: Path;
  recorded?: Value;
  live?: Value;
  /** What the field's neighbours say of it, where its path alone may not show that it is a secret. */
  secrecy?: Secrecy;
  /** Why an id or a token was not carried. With this, the two values may even be equal. */
  note?: string;
}

/** A value that the service issued, and that was replaced by the live one wherever the client sent it back. */
export interface Carried extends Difference {
  n: number;
  conn: number;
  name: string;
}

/** A single value of a recorded message, beside the live one. */
export interface ComparedField {
  message: Message;
  /** All of the live message's value. */
  liveValue: Value | undefined;
  path: Path;
  recorded: Value;
  live: Value;
  /** `carry`: a rule says that the service issues it. `tolerated`: a rule lets the live value pass anyway. */
  rule?: 'carry' | 'tolerated';
}

/** What a live value should be. With a note it is wrong, whatever it is. */
export interface Expectation {
  value: Value;
  note?: string;
}

/** Knows which values the service issues afresh on each run. */
export interface Issuer extends Translator {
  /** Whether a value that equals the recorded one may yet be wrong, so that all must be looked at. */
  readonly active: boolean;
  /** With `commit`, a newly issued value is remembered. */
  expected(field: ComparedField, commit: boolean): Expectation;
}

/** Lists whose lengths multiply to more than this are paired by position. */
const MAX_ALIGNED = 250_000;
const MAX_DIFFERENCES = 200;

/** The note on a list whose named items have changed places. Its two sides are their names. */
export const REORDERED = 'the order has changed';

const text = (value: string): Value => ({ kind: 'string', value });
const isLeaf = (value: Value): boolean => value.kind !== 'list' && value.kind !== 'record';

/** Compares one recorded message with another, field by field. */
export class Comparison {
  private found: Difference[] = [];
  /** Set while only asking whether two values differ. */
  private probing: boolean = false;
  private liveValue: Value | undefined;

  constructor(
    private readonly recorded: Message,
    private readonly noise: Noise,
    private readonly issuer?: Issuer,
  ) {}

  /** What differs. Values that the service issued in this message are remembered. */
  differences(live: Comparable): Difference[] {
    const { recorded } = this;
    const accepted = this.noise.acceptedFor(recorded.n);
    const more = live.more ?? recorded.more;
    if (!accepted && more === recorded.more && this.identical(live)) return [];
    const [a, b] = viewsOf(recorded, live);
    const wasActive = this.issuer?.active;
    this.found = [];
    this.liveValue = live.decoded.value;
    // No rule applies here: one for a field that is named `kind` must not let an error pass for a reply.
    if (recorded.kind !== live.kind) this.found.push(differenceAt(['kind'], text(recorded.kind), text(live.kind)));
    else this.visit(a, b, []);
    if (more !== recorded.more && this.found.length === 0) this.found.push(flagDifference('more', recorded.more));
    // The equal values that were passed over before the first id differed must be looked at after all.
    if (wasActive !== this.issuer?.active) return this.differences(live);
    const found = accepted ? accepted.reduce((kept, one) => accept(kept, one, b), this.found) : this.found;
    return this.probing ? found : found.map((difference) => withSecrecy(difference, [recorded, live]));
  }

  /** Whether nothing differs. Nothing is remembered. */
  same(live: Comparable): boolean {
    this.probing = true;
    const same = this.differences(live).length === 0;
    this.probing = false;
    return same;
  }

  /** Which items of two lists belong together. */
  pairItems(a: ListValue, b: ListValue, path: Path): Pair[] {
    const [left, right] = [a.items, b.items];
    const alike = (i: number, j: number): boolean => this.alike(left[i], right[j], [...path, i]);
    const keys = this.keysOf(a, b, path);
    if (keys) return pairByKey(keys, (i, j) => this.sameThing(left[i], right[j], [...path, i], keys.field));
    if (this.inAnyOrder(a, b, path)) {
      return pairInAnyOrder(
        left,
        right,
        path,
        { message: this.recorded, noise: this.noise, issuer: this.issuer },
        alike,
      );
    }
    if (left.length !== right.length && left.length * right.length <= MAX_ALIGNED) {
      return align(left.length, right.length, (i, j) => (alike(i, j) ? DISTANCE.same : DISTANCE.different));
    }
    return Array.from({ length: Math.max(left.length, right.length) }, (_, index) => [
      index < left.length ? index : undefined,
      index < right.length ? index : undefined,
    ]);
  }

  private inAnyOrder(a: ListValue, b: ListValue, path: Path): boolean {
    return Boolean(a.unordered ?? b.unordered) || this.rulesAt(path).some((rule) => rule.match === 'any-order');
  }

  /** The names or ids by which two lists' items are paired. Those that a rule loosens are no guide. */
  private keysOf(a: ListValue, b: ListValue, path: Path): ItemKeys | undefined {
    const keys = itemKeys(a.items, b.items);
    if (!keys || this.rulesAt([...path, 0, keys.field]).some(({ match }) => match !== 'any-order' && match !== 'exact'))
      return undefined;
    const { field, left, right } = keys;
    if (left.length === right.length && left.every((key, index) => key === right[index])) return undefined;
    if (!this.issuer || !roleOf(this.recorded.name, [field]).idLike) return keys;
    // Where the service issues ids afresh, an equal id may be another thing's.
    const carried = (item: Value, i: number): boolean =>
      this.issuer?.liveFor?.(this.recorded, [...path, i, field], fieldOf(item, field) as Value) !== undefined;
    if (this.inAnyOrder(a, b, path) || a.items.some(carried)) return undefined;
    const renumbered = (item: Value, i: number): boolean => this.alike(item, b.items[i], [...path, i]);
    return left.length === right.length && a.items.every(renumbered) ? undefined : keys;
  }

  /** Whether two items differ in nothing but their keys. */
  private sameThing(a: Value, b: Value, path: Path, field: string): boolean {
    return this.alike(withValueAt(a, [field], { kind: 'null' }), withValueAt(b, [field], { kind: 'null' }), path);
  }

  private checkOrder(a: ListValue, b: ListValue, pairs: Pair[], path: Path): void {
    if (!isReordered(pairs) || this.inAnyOrder(a, b, path)) return;
    const { field } = itemKeys(a.items, b.items) as ItemKeys;
    const [from, to] = [a, b].map(
      ({ items }): Value => ({ kind: 'list', items: items.map((item) => fieldOf(item, field) as Value) }),
    );
    this.found.push({ ...differenceAt(path, from, to), note: REORDERED });
  }

  /** Whether even a value that equals the recorded one is put to the issuer. */
  private get looksAtAll(): boolean {
    return this.issuer !== undefined && (this.issuer.active || this.recorded.kind === 'hello');
  }

  private identical(live: Comparable): boolean {
    const { recorded } = this;
    if (recorded.kind !== live.kind || recorded.protocol.traits.stateful || this.looksAtAll) return false;
    if (recorded.bytes.equals(live.bytes)) return true;
    if (headerContentOf(recorded)) return false;
    const { payload } = recorded.decoded;
    return payload !== undefined && live.decoded.payload?.equals(payload) === true;
  }

  private alike(a: Value, b: Value, path: Path): boolean {
    const { found, probing } = this;
    this.found = [];
    this.probing = true;
    this.visit(a, b, path);
    const same = this.found.length === 0;
    this.found = found;
    this.probing = probing;
    return same;
  }

  private rulesAt(path: Path): Rule[] {
    return this.noise.rulesAt(nameOf(this.recorded), path);
  }

  private visit(a: Value | undefined, b: Value | undefined, path: Path): void {
    const enough = this.probing && !this.noise.acceptedFor(this.recorded.n) ? 1 : MAX_DIFFERENCES;
    if (this.found.length >= enough || isOmitted(a) || isOmitted(b)) return;
    if (a?.kind === 'record' && b?.kind === 'record') {
      for (const [name, left, right] of pairFields(a.fields, b.fields)) this.visit(left, right, [...path, name]);
    } else if (a?.kind === 'list' && b?.kind === 'list') {
      const pairs = this.pairItems(a, b, path);
      for (const [i, j] of pairs) this.visit(a.items[i ?? -1], b.items[j ?? -1], [...path, (i ?? j) as number]);
      this.checkOrder(a, b, pairs, path);
    } else if (this.looksAtAll || !a || !b || !sameValue(a, b)) this.compareLeaves(a, b, path);
  }

  private compareLeaves(a: Value | undefined, b: Value | undefined, path: Path): void {
    const rules = this.rulesAt(path);
    const has = (match: Rule['match']): boolean => rules.some((rule) => rule.match === match);
    if (has('exact')) {
      if (!a || !b || !sameValue(a, b)) this.found.push(differenceAt(path, a, b));
      return;
    }
    const validator = isValidator(this.recorded, path);
    if (!validator && isVolatile(this.recorded, path)) return;
    const tolerated =
      validator ||
      has('ignore') ||
      (a && b && rules.some((rule) => rule.passes?.(a, b))) ||
      // Under `type`, a list may have any length.
      (has('type') && (a && b ? a.kind === b.kind : typeof path.at(-1) === 'number' && this.typed(path)));
    if (!a || !b || !isLeaf(a) || !this.issuer) {
      if (!tolerated && !(a && b && sameValue(a, b))) this.found.push(differenceAt(path, a, b));
      return;
    }
    // Asked even if a rule lets the field pass: an ignored token must still be carried.
    const rule = validator || has('carry') ? 'carry' : tolerated ? 'tolerated' : undefined;
    const field = { message: this.recorded, liveValue: this.liveValue, path, recorded: a, live: b, rule } as const;
    const { value, note } = this.issuer.expected(field, !this.probing);
    if (tolerated) return;
    if (note) this.found.push({ ...differenceAt(path, value, b), note });
    else if (!sameValue(value, b)) this.found.push(differenceAt(path, value, b));
  }

  private typed(item: Path): boolean {
    return this.rulesAt(item.slice(0, -1)).some((rule) => rule.match === 'type');
  }
}

/** A difference at a path. */
export function differenceAt(steps: Path, recorded: Value | undefined, live: Value | undefined): Difference {
  return { path: formatPath(steps), steps, recorded, live };
}

/** A difference in something that is true of only one of two messages. */
export function flagDifference(name: string, recorded: boolean): Difference {
  return differenceAt([name], { kind: 'bool', value: recorded }, { kind: 'bool', value: !recorded });
}

/** A difference that knows whether either of its messages makes the field a secret. */
export function withSecrecy(difference: Difference, messages: (Comparable | undefined)[]): Difference {
  const [root, ...path] = difference.steps;
  if (root !== 'value') return difference;
  const found = messages.map((one) => secrecyAt(path, one?.decoded.value, one?.name));
  const secrecy = found.find((each) => each === 'certain') ?? found.find((each) => each !== 'none');
  return secrecy ? { ...difference, secrecy } : difference;
}

/** Holds a field to the value that was accepted for it, in place of the recorded one. */
function accept(found: Difference[], { path, json }: Acceptance, live: Value): Difference[] {
  const steps = parsePath(path) as Path;
  const wanted = json === undefined ? undefined : parseValue(json);
  const own = found.find((difference) => difference.path === formatPath(steps));
  const actual = own ? own.live : valueAt(live, steps);
  // As text too, since JSON spells 64-bit integers and non-finite floats as strings.
  const holds =
    wanted && actual ? sameValue(wanted, actual) || writeJson(wanted) === writeJson(actual) : wanted === actual;
  const others = found.filter((difference) => difference !== own);
  return holds ? others : [...others, differenceAt(steps, wanted, actual)];
}
