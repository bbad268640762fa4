import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { type Field, numberText, type RecordValue, type Value } from '../value/value.js';
import type { Framing } from './splitter.js';

/** JSON text as Go writes it, with the characters that matter to HTML escaped. They only occur within strings. */
export function goEscaped(json: string): string {
  return json.replace(/[<>&\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/**
 * A value as compact JSON for the wire. Unlike `writeJson`, it never quotes a large integer, and bytes go back to
 * being the string, not valid UTF-8, that they were read from.
 */
export function wireJson(root: Value, escaped: (json: string) => string = (json) => json): Buffer {
  const parts: Buffer[] = [];
  let text = '';
  const write = (value: Value, depth: number): void => {
    if (value.kind === 'list' || value.kind === 'record') {
      if (depth >= MAX_NESTING) throw new InspectorError(TOO_DEEP);
      text += value.kind === 'list' ? '[' : '{';
      let comma = '';
      for (const [name, child] of value.kind === 'list' ? value.items.entries() : value.fields) {
        text += typeof name === 'string' ? `${comma}${JSON.stringify(name)}:` : comma;
        write(child, depth + 1);
        comma = ',';
      }
      text += value.kind === 'list' ? ']' : '}';
    } else if (value.kind === 'bytes') {
      parts.push(Buffer.from(escaped(text)), Buffer.from(JSON.stringify(value.value.toString('latin1')), 'latin1'));
      text = '';
    } else if (value.kind === 'number') {
      if (value.literal === undefined && typeof value.value === 'number' && !Number.isFinite(value.value)) {
        throw new InspectorError(`JSON has no way to write the number ${value.value}`);
      }
      text += numberText(value);
    } else text += value.kind === 'null' ? 'null' : JSON.stringify(value.value);
  };
  write(root, 0);
  const last = Buffer.from(escaped(text));
  return parts.length === 0 ? last : Buffer.concat([...parts, last]);
}

/** What goes before and after a text of `size` bytes. */
export function marksOf(framing: Framing, size: number): [before: string, after: string] {
  return framing === 'headers' ? [`Content-Length: ${size}\r\n\r\n`, ''] : ['', framing === 'lines' ? '\n' : ''];
}

export function framed(body: Buffer, framing: Framing): Buffer {
  const [before, after] = marksOf(framing, body.length);
  return Buffer.concat([Buffer.from(before), body, Buffer.from(after)]);
}

export function stringValue(value: string): Value {
  return { kind: 'string', value };
}

/** A record of these members, in this order, leaving out those that are undefined. */
export function recordOf(members: Record<string, Value | undefined>): RecordValue {
  return { kind: 'record', fields: Object.entries(members).filter((field): field is Field => field[1] !== undefined) };
}

/** `base` with the members of `changes` put in its own members' places, and any others after them. */
export function overlaid(base: RecordValue, changes: RecordValue): RecordValue {
  return { kind: 'record', fields: [...new Map([...base.fields, ...changes.fields])] };
}

/** Whether a value is a record with members of no other names than these. */
export function hasOnly(value: Value | undefined, names: readonly string[]): value is RecordValue {
  return value?.kind === 'record' && value.fields.every(([name]) => names.includes(name));
}
