import type { CarriedRow, ComparedRow, SideBySide } from '../../common/side-by-side.js';
import type { Message } from '../codec/message.js';
import { nameOf } from '../codec/message-name.js';
import { formatPath, type Path } from '../codec/value/path.js';
import { secretSpans } from '../codec/value/secrets.js';
import { type Field, type ListValue, sameValue, type Value } from '../codec/value/value.js';
import { printable } from '../platform/printable.js';
import { counted } from '../platform/units.js';
import type { Carried } from './comparison.js';
import { Comparison, type Difference, differenceAt, withSecrecy } from './comparison.js';
import { secrecyOf, sidesOf, sidesOfLine } from './difference-text.js';
import { type Noise, scopeOf } from './noise.js';
import { compareLines, type LinePair, textsOf } from './text-lines.js';
import { pairFields, viewsOf } from './views.js';

/** Past the first, only rows that differ are added; past the second, none. */
const MAX_PLAIN_ROWS = 300;
const MAX_ROWS = 800;

function headOf(value: Value | undefined): string | undefined {
  return value?.kind === 'list' ? counted(value.items.length, 'item') : value && '';
}

function changeOf(left: unknown, right: unknown): ComparedRow['mark'] {
  return left && right ? 'changed' : left ? 'removed' : 'added';
}

function remediesFor(message: Message, difference: Difference): Pick<ComparedRow, 'ignore' | 'acceptable'> {
  const { path, steps, live } = difference;
  // The settings file goes into version control, where a secret has no place.
  const secret = live !== undefined && secretSpans(live, secrecyOf(difference)).length > 0;
  return { ignore: path === 'kind' ? undefined : scopeOf(nameOf(message), steps), acceptable: !secret };
}

/** Carried values as the window lists them. */
export function carriedRows(carried: Carried[], reveal: boolean): CarriedRow[] {
  return carried.map((one) => {
    const [left = '', right = ''] = sidesOf(one, reveal).map((text) => text && printable(text));
    return { n: one.n, name: printable(one.name), path: printable(one.path), left, right };
  });
}

/** Lays two messages out field by field, marking the given differences. Either or both may be absent. */
export function sideBySide(
  left: Message | undefined,
  right: Message | undefined,
  differences: Difference[],
  noise: Noise,
  reveal: boolean,
): SideBySide {
  const either = left ?? right;
  if (!either) return { rows: [], cut: false };
  const [a, b] = viewsOf(either, right ?? either);
  const comparison = new Comparison(either, noise);
  const marked = new Map(differences.map((difference) => [difference.path, difference]));
  const whole = !left || !right || left.kind !== right.kind;
  const result: SideBySide = { rows: [], cut: false };
  const add = (x: Value | undefined, y: Value | undefined, steps: Path): void => {
    const equal = x !== undefined && y !== undefined && sameValue(x, y);
    const path = formatPath(steps);
    const own = marked.get(path);
    if (result.rows.length >= (equal && !own ? MAX_PLAIN_ROWS : MAX_ROWS)) {
      result.cut = true;
      return;
    }
    const { kind } = (x ?? y) as Value;
    const opens = (kind === 'list' || kind === 'record') && (x && y ? x.kind === y.kind : whole);
    const counts = own !== undefined || (whole && !equal);
    const mark = opens && x && y ? 'same' : counts ? changeOf(x, y) : equal ? 'same' : 'tolerated';
    const shown = own && x && y ? own : withSecrecy(differenceAt(steps, x, y), [left, right]);
    const texts = textsOf(shown);
    const lines = texts ? compareLines(texts, reveal) : [];
    const count = (side: 'left' | 'right'): string => counted(lines.filter((line) => line[side]).length, 'line');
    const sides = opens
      ? [headOf(x), headOf(y)]
      : lines.length > 1
        ? [x && count('left'), y && count('right')]
        : sidesOf(shown, reveal);
    const [leftText, rightText] = sides.map((text) => text && printable(path === 'kind' ? text.slice(1, -1) : text));
    const step = steps.at(-1);
    const label = printable(typeof step === 'number' ? `[${step}]` : String(step).slice(0, 200));
    const remedies = own && remediesFor(either, own);
    result.rows.push({ depth: steps.length - 1, label, path, left: leftText, right: rightText, mark, ...remedies });
    if (opens) addChildren(x, y, steps);
    else if (lines.length > 1) for (const [at, line] of lines.entries()) addLine(line, `${path} ${at}`, counts);
  };
  const addLine = (line: LinePair, path: string, counts: boolean): void => {
    if (result.rows.length >= (line.same ? MAX_PLAIN_ROWS : MAX_ROWS)) {
      result.cut = true;
      return;
    }
    const [leftText, rightText] = sidesOfLine(line).map((text) => text && printable(text));
    const mark = line.same ? 'same' : counts ? changeOf(leftText, rightText) : 'tolerated';
    result.rows.push({ depth: 1, label: `line ${line.number}`, path, left: leftText, right: rightText, mark });
  };
  const addChildren = (x: Value | undefined, y: Value | undefined, steps: Path): void => {
    const fields = (value?: Value): Field[] => (value?.kind === 'record' ? value.fields : []);
    const listOf = (value?: Value): ListValue => (value?.kind === 'list' ? value : { kind: 'list', items: [] });
    for (const [name, first, second] of pairFields(fields(x), fields(y))) add(first, second, [...steps, name]);
    const [from, to] = [listOf(x), listOf(y)];
    for (const [i, j] of comparison.pairItems(from, to, steps))
      add(from.items[i ?? -1], to.items[j ?? -1], [...steps, (i ?? j) as number]);
  };
  addChildren(left && a, right && b, []);
  return result;
}
