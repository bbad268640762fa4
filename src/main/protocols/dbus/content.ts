import type { Draft, Message } from '../../codec/message.js';
import { fieldOf, textOf, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { didYouMean } from '../../platform/suggest.js';

const TEXTS = ['sender', 'destination', 'path', 'interface', 'error', 'signature'] as const;
const KEYS: readonly string[] = [...TEXTS, 'args'];

/** What a draft itself says. All else comes from its original, its call, the schema or the options. */
export type Content = { [Key in (typeof TEXTS)[number]]?: string } & { member: string; args?: Value };

/** Reads a draft's name, which may be `interface.Member`, and its value: a whole message, or just the arguments. */
export function contentOf({ name, value }: Draft): Content {
  const dot = name.lastIndexOf('.');
  const content: Content = { member: name.slice(dot + 1), interface: dot > 0 ? name.slice(0, dot) : undefined };
  if (!value || value.kind === 'null') return content;
  if (value.kind !== 'record') {
    const args: Value = value.kind === 'list' && value.stated === undefined ? value : { kind: 'list', items: [value] };
    return { ...content, args };
  }
  for (const [key] of value.fields) {
    if (KEYS.includes(key)) continue;
    throw new InspectorError(
      `value.${key}: a D-Bus message has no such part${didYouMean(key, KEYS)}; write its arguments as a list, or as "args" beside ${TEXTS.join(', ')}`,
    );
  }
  for (const key of TEXTS) {
    const text = textOf(value, key);
    if (text === undefined && fieldOf(value, key)) throw new InspectorError(`value.${key}: expected a string`);
    content[key] = text ?? content[key];
  }
  const args = fieldOf(value, 'args') ?? { kind: 'list', items: [] };
  if (args.kind !== 'list' && args.kind !== 'record') throw new InspectorError('value.args: expected a list');
  return { ...content, args };
}

/** The arguments, whether they were given as a list or by their names. */
export function itemsOf(args: Value | undefined): Value[] {
  return args?.kind === 'list' ? args.items : args?.kind === 'record' ? args.fields.map(([, item]) => item) : [];
}

/** The first argument of a message, if it has one. */
export function firstArg({ decoded }: Message): Value | undefined {
  return itemsOf(fieldOf(decoded.value, 'args'))[0];
}
