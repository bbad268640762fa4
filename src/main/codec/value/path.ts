import { InspectorError } from '../../platform/failure.js';
import { type Field, fieldOf, type Value } from './value.js';

/** Field names and list indexes, from the outside in. */
export type Path = readonly (string | number)[];

/** `*` and `[*]` stand for any one step; `**` for any number of steps. */
export type Wildcard = { readonly any: 'step' | 'depth' };
export type PathPattern = readonly (string | number | Wildcard)[];

const BARE_NAME = /^[\p{L}_$][\p{L}\p{N}_$]*$/u;
const STEP = /\[(?:(\d+)|(\*)|("(?:[^"\\]|\\.)*"))\]|\.?(?:(\*\*?)|([^\s.[\]*"]+))/y;

/** `value.Items[2].PID`, or `value["odd name"]`. Filters and `--ignore` read this form. */
export function formatPath(path: PathPattern): string {
  return path.reduce<string>((text, step) => {
    if (typeof step === 'number') return `${text}[${step}]`;
    if (typeof step === 'object' && step.any === 'step') return `${text}[*]`;
    if (typeof step === 'string' && !BARE_NAME.test(step)) return `${text}[${JSON.stringify(step)}]`;
    return `${text}${text === '' ? '' : '.'}${typeof step === 'string' ? step : '**'}`;
  }, '');
}

/** Reads what `formatPath` writes, wildcards included. */
export function parsePath(text: string): PathPattern {
  const steps: (string | number | Wildcard)[] = [];
  for (let at = 0; at < text.length || steps.length === 0; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const [whole, index, anyIndex, quoted, stars, name] = STEP.exec(text) ?? [];
    if (whole === undefined) {
      throw new InspectorError(`"${text}" is not a path (see column ${at + 1}): write it like value.Items[*].Name`);
    }
    if (index !== undefined) steps.push(Number(index));
    else if (anyIndex ?? stars) steps.push({ any: stars === '**' ? 'depth' : 'step' });
    else steps.push(quoted === undefined ? name : unquote(quoted));
  }
  return steps;
}

function unquote(quoted: string): string {
  try {
    return JSON.parse(quoted) as string;
  } catch {
    throw new InspectorError(`${quoted} in a path holds an invalid escape`);
  }
}

/** Whether `pattern` names `path` or something that contains it. */
export function covers(pattern: PathPattern, path: Path): boolean {
  // After a miss, the latest `**` takes one more step. Going back to an earlier one could find nothing more.
  let deep = -1;
  let taken = 0;
  for (let index = 0, at = 0; index < pattern.length; index++) {
    const step = pattern[index];
    if (typeof step === 'object' && step.any === 'depth') [deep, taken] = [index, at];
    else if (at === path.length) return false;
    else if (stepFits(step, path[at])) at++;
    else if (deep < 0) return false;
    else [index, at] = [deep, ++taken];
  }
  return true;
}

function stepFits(step: string | number | Wildcard, actual: string | number): boolean {
  return (
    step === actual || typeof step === 'object' || (typeof step !== typeof actual && String(step) === String(actual))
  );
}

/** The node one step inside `value`. A number also names a record's field, as a map with integer keys needs. */
export function childOf(value: Value | undefined, step: string | number): Value | undefined {
  return value?.kind === 'list'
    ? value.items[/^\d+$/.test(String(step)) ? Number(step) : -1]
    : fieldOf(value, String(step));
}

/** The node at a path, if there is one. */
export function valueAt(value: Value | undefined, path: Path): Value | undefined {
  return path.reduce(childOf, value);
}

/** Calls `visit` for every node, parents first. The path array is reused: copy it to keep it. */
export function walk(value: Value, visit: (node: Value, path: Path) => void, path: (string | number)[] = []): void {
  visit(value, path);
  const children = value.kind === 'list' ? value.items.entries() : value.kind === 'record' ? value.fields : [];
  for (const [step, child] of children) {
    path.push(step);
    walk(child, visit, path);
    path.pop();
  }
}

/** A copy in which `change` may replace any node. What it returns is not looked into, and keeps the stated type. */
export function rewrite(value: Value, change: (node: Value, path: Path) => Value | undefined, path: Path = []): Value {
  const changed = change(value, path);
  if (changed) return { ...changed, stated: changed.stated ?? value.stated };
  if (value.kind === 'list') {
    return { ...value, items: value.items.map((item, index) => rewrite(item, change, [...path, index])) };
  }
  if (value.kind !== 'record') return value;
  const fields = value.fields.map(([name, field]): Field => [name, rewrite(field, change, [...path, name])]);
  return { ...value, fields };
}

/** A copy with `node` at `path`. Missing fields are added; a list can grow by one. */
export function withValueAt(value: Value | undefined, path: Path, node: Value): Value {
  if (path.length === 0) return { ...node, stated: node.stated ?? value?.stated };
  const [step, ...rest] = path;
  const child = withValueAt(childOf(value, step), rest, node);
  if (value?.kind === 'list') {
    const index = Number(step);
    if (!(index <= value.items.length)) throw new InspectorError(`a list of ${value.items.length} has no item ${step}`);
    return { ...value, items: value.items.toSpliced(index, 1, child) };
  }
  if (value && value.kind !== 'record' && value.kind !== 'null') {
    throw new InspectorError(`a ${value.kind} has no field ${step}`);
  }
  const fields = value?.kind === 'record' ? value.fields : [];
  const found = fields.findLastIndex(([name]) => name === String(step));
  return {
    ...value,
    kind: 'record',
    fields: fields.toSpliced(found < 0 ? fields.length : found, 1, [String(step), child]),
  };
}
