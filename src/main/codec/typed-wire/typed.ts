import { InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { writeJson } from '../value/json-write.js';
import { fromPlain } from '../value/plain.js';
import type { Field, Value } from '../value/value.js';

/** A value with its wire type spelled out, for where JavaScript leaves the type open. */
export class Typed<T = unknown> {
  constructor(
    readonly type: string,
    readonly value: T,
  ) {}
}

/** States a value's wire type: `typed('uint32', 7)`, `typed('Point struct{X int32;Y int32}', { X: 1, Y: 2 })`. */
export function typed<T>(type: string, value: T): Typed<T> {
  return new Typed(type, value);
}

/** How a format takes the objects that it decoded, and those that JSON has no form for. Undefined leaves one to the common rules. */
export type ObjectRule = (data: object, inner: (data: unknown) => Value) => Value | undefined;

/** The name under which a record holds a map's key: a string as it is, and anything else as JSON. */
export function keyName(key: Value): string {
  if (key.kind === 'number') return Object.is(key.value, -0) ? '-0' : String(key.value);
  return key.kind === 'string' ? key.value : writeJson(key);
}

/** Adds a member to an object, even one called `__proto__`. Several times faster than `Object.fromEntries`. */
export function putMember<T>(object: Record<string, T>, name: string, value: T): void {
  if (name !== '__proto__') object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}

/** Turns JavaScript data into a value, keeping the types that `typed` states. */
export function fromData(data: unknown, rule: ObjectRule, depth: number = 0): Value {
  if (typeof data !== 'object' || data === null) return fromPlain(data);
  if (data instanceof Typed) return { ...fromData(data.value, rule, depth), stated: data.type };
  if (depth >= MAX_NESTING && !(data instanceof Uint8Array)) throw new InspectorError(TOO_DEEP);
  const inner = (member: unknown): Value => fromData(member, rule, depth + 1);
  const special = rule(data, inner);
  if (special) return special;
  if (data instanceof Uint8Array) return fromPlain(data);
  if (Array.isArray(data)) return { kind: 'list', items: Array.from(data, inner) };
  const fields: Field[] = [];
  for (const name of Object.keys(data)) {
    const member = (data as Record<string, unknown>)[name];
    if (member !== undefined) fields.push([name, inner(member)]);
  }
  return { kind: 'record', fields };
}
