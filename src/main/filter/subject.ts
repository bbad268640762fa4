import type { Message } from '../codec/message.js';
import { type PathPattern, parsePath } from '../codec/value/path.js';
import { fromPlain } from '../codec/value/plain.js';
import type { Value } from '../codec/value/value.js';
import { causeOf } from '../platform/failure.js';
import { closest } from '../platform/suggest.js';
import type { FilterField } from './fields.js';
import { FilterError } from './filter-error.js';
import { inUndecodedJson } from './json-shortcut.js';
import { atPath, type NodeTest } from './node-tests.js';
import type { Token } from './tokens.js';

export type Predicate = (message: Message) => boolean;
export type FieldTable = ReadonlyMap<string, FilterField>;

/** A field, and the path into it. */
export interface Subject {
  field: FilterField;
  path: PathPattern;
}

/** Each `**` multiplies the work by the depth of the value. */
const MAX_DEEP_STEPS = 2;
const MAX_STEPS = 520;

function rootOf({ text }: Token): string {
  return /^[^.[]*/.exec(text)?.[0] ?? '';
}

/** The field that a word begins with, if it does. */
export function fieldNamedBy(token: Token, fields: FieldTable): FilterField | undefined {
  const field = token.kind === 'word' ? fields.get(rootOf(token)) : undefined;
  return field?.type === 'value' || field?.name === token.text ? field : undefined;
}

/** A word that stands where a field should, and names none. */
export class UnknownField extends FilterError {}

function unknownField(token: Token, fields: FieldTable): FilterError {
  if (token.kind !== 'word') return new FilterError('a comparison begins with a field, without quotes', token);
  const root = rootOf(token);
  if (fields.has(root)) return new FilterError(`${root} has no parts`, token, root);
  const near = closest(root, fields.keys());
  const inHeader = fields.get('header')?.options?.includes(root);
  const meant = inHeader ? `header.${root}` : near ? near + token.text.slice(root.length) : `value.${token.text}`;
  // Where in a payload it lies cannot be known here, and a wrong path would silently match nothing.
  const advice =
    inHeader || near ? `did you mean ${meant}?` : `value.**.${token.text} looks for it anywhere in a payload`;
  return new UnknownField(`there is no field ${root} (${advice})`, token, meant);
}

/** Resolves a word such as `value.Items[*].Name`. Throws a `FilterError`. */
export function subjectOf(token: Token, fields: FieldTable): Subject {
  const field = fieldNamedBy(token, fields);
  if (!field) throw unknownField(token, fields);
  let path: PathPattern;
  try {
    path = parsePath(token.text).slice(1);
  } catch (error) {
    throw new FilterError(causeOf(error), token);
  }
  if (path.length > MAX_STEPS) throw new FilterError('this path is deeper than any value', token);
  if (path.filter((step) => typeof step === 'object' && step.any === 'depth').length > MAX_DEEP_STEPS) {
    throw new FilterError(`a path may hold ** at most ${MAX_DEEP_STEPS} times`, token);
  }
  const [member] = path;
  const near = typeof member === 'string' && !field.options?.includes(member) && closest(member, field.options ?? []);
  if (near) {
    const meant = `${field.name}.${near}`;
    throw new FilterError(`${field.name} has no ${member} (did you mean ${meant}?)`, token, meant);
  }
  return { field, path };
}

/** A predicate for whether any node of the subject passes `test`. `needed` is a text that such a node must hold. */
export function someNode({ field, path }: Subject, test: NodeTest, needed?: string): Predicate {
  if (field.type !== 'value') {
    return (message) => {
      const reading = field.read(message);
      if (reading === undefined) return false;
      return Array.isArray(reading) ? reading.some((text) => test(fromPlain(text))) : test(fromPlain(reading));
    };
  }
  const inside = atPath(path, test);
  const inTree: Predicate = (message) => {
    const root = field.read(message);
    return root !== undefined && inside(root);
  };
  if (field.name === 'value') {
    const inJson = inUndecodedJson(path, test, needed);
    return (message) => inJson(message) ?? inTree(message);
  }
  if (field.name !== 'header' || path.length !== 1) return inTree;
  // The index holds one header field of each protocol, so a filter on it reads no bytes.
  return (message) =>
    message.protocol.codeField === path[0]
      ? message.kind !== 'malformed' && test({ kind: 'number', value: message.code })
      : inTree(message);
}

/** Lists the nodes that a predicate such as `someNode`'s would test in a message. */
export function nodesOf(some: (test: NodeTest) => Predicate): (message: Message) => Value[] {
  const found: Value[] = [];
  const collect = some((node) => found.push(node) < 0);
  return (message) => {
    collect(message);
    return found.splice(0);
  };
}
