import { parseHex } from '../codec/value/hex.js';
import { writeJson } from '../codec/value/json-write.js';
import { markOf } from '../codec/value/marks.js';
import type { Field, Value } from '../codec/value/value.js';
import { leafText } from '../filter/node-tests.js';
import { cannot, InspectorError } from '../platform/failure.js';
import { DEFAULT_MAX_MESSAGE } from '../platform/limits.js';
import { at } from '../yaml/mistake.js';
import { readPlaceholder } from './placeholder.js';
import type { Scope } from './scope.js';

/** A value that may hold `{{placeholders}}`. */
export interface Template {
  /** As it was written. */
  readonly source: Value;
  /** Its value, when it holds no placeholder. */
  readonly constant: Value | undefined;
  /** Throws an `InspectorError` that names a placeholder which has no value. */
  evaluate(scope: Scope): Value;
}

type Fill = (scope: Scope) => Value;

function fixed(source: Value, constant: Value = source): Template {
  return { source, constant, evaluate: () => constant };
}

/** A template built from others, which is worked out once if they are all constant. */
function composed(source: Value, parts: Template[], build: (values: Value[]) => Value): Template {
  const constants = parts.map((part) => part.constant);
  if (constants.every((value) => value !== undefined))
    return fixed(
      source,
      at(source, () => build(constants)),
    );
  return { source, constant: undefined, evaluate: (scope) => build(parts.map((part) => part.evaluate(scope))) };
}

function asText(value: Value): string {
  return leafText(value) ?? writeJson(value);
}

function placeholderAt(text: string, open: number): { fill: Fill; end: number } {
  const { lookup, end } = readPlaceholder(text, open + 2);
  const fill: Fill = (scope) => {
    try {
      const value = lookup(scope);
      if (!value) throw new InspectorError('there is no such value; ?? gives a default');
      return value;
    } catch (error) {
      throw cannot(`fill in ${text.slice(open, end)}`, error);
    }
  };
  return { fill, end };
}

function textTemplate(source: Value, text: string): Template {
  const parts: (string | Fill)[] = [];
  let done = 0;
  for (let open = text.indexOf('{{'); open >= 0; open = text.indexOf('{{', done)) {
    // In JSON text such as {"a":{{value.A}}} or {{{x}}, the placeholder takes the innermost pair.
    while (text[open + 2] === '{') open++;
    const { fill, end } = placeholderAt(text, open);
    if (open > done) parts.push(text.slice(done, open));
    parts.push(fill);
    done = end;
  }
  if (parts.length === 0) return fixed(source);
  if (done < text.length) parts.push(text.slice(done));
  const [first] = parts;
  if (parts.length === 1 && typeof first === 'function') return { source, constant: undefined, evaluate: first };
  const evaluate: Fill = (scope) => {
    let value = '';
    for (const part of parts) {
      value += typeof part === 'string' ? part : asText(part(scope));
      if (value.length > DEFAULT_MAX_MESSAGE) throw new InspectorError('the text has grown past the largest message');
    }
    return { kind: 'string', value };
  };
  return { source, constant: undefined, evaluate };
}

/** Compiles a value with its placeholders and its marks. Throws a `Mistake`. */
export function compileTemplate(source: Value): Template {
  if (source.kind === 'string') return at(source, () => textTemplate(source, source.value));
  if (source.kind === 'list') {
    return composed(source, source.items.map(compileTemplate), (items) => ({ kind: 'list', items }));
  }
  if (source.kind !== 'record') return fixed(source);
  const mark = markOf(source);
  if (mark?.kind === 'hex') {
    return composed(source, [compileTemplate(mark.digits)], ([value]) =>
      value.kind === 'bytes' ? value : { kind: 'bytes', value: parseHex(asText(value)) },
    );
  }
  if (mark?.kind === 'type')
    return composed(source, [compileTemplate(mark.value)], ([value]) => ({ ...value, stated: mark.stated }));
  const { fields } = mark?.record ?? source;
  return composed(
    source,
    fields.map(([, field]) => compileTemplate(field)),
    (values) => ({ kind: 'record', fields: values.map((value, index): Field => [fields[index][0], value]) }),
  );
}

/** Text in which nothing is taken for a placeholder. */
export function literalText(text: string): string {
  return text.replace(/\{\{+/g, '{{"$&"}}');
}
