import { parseHex } from '../codec/value/hex.js';
import { parseValue } from '../codec/value/typed-text.js';
import type { Value } from '../codec/value/value.js';
import { causeOf } from '../platform/failure.js';
import { closest } from '../platform/suggest.js';
import type { FilterField } from './fields.js';
import { FilterError } from './filter-error.js';
import { readQuantity } from './numbers.js';
import { stringBytes, stringText, type Token } from './tokens.js';

/** What an operand is read as. That depends on the field that it is compared with. */
export type OperandType = FilterField['type'] | 'hex';

const EXAMPLES: Partial<Record<OperandType, string>> = {
  number: 'a number such as 12 or 0x0c',
  duration: 'a duration such as 5ms or 2s',
  size: 'a size such as 512 or 4kb',
};
const HEX_BYTES = /^(?:[0-9a-f]{2}(?::[0-9a-f]{2})+|0x(?:[0-9a-f]{2})+)$/i;

/** Runs `read`, and blames the token for what it throws. */
export function blaming<T>(token: Token, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new FilterError(causeOf(error), token);
  }
}

/** The text of a word or a string. */
export function operandText(token: Token): string {
  return token.kind === 'string' ? stringText(token) : token.text;
}

/** The bytes that an operand spells: `0a:ff` and `0x0aff` as hex, and anything else as text. */
export function operandBytes(token: Token): Buffer {
  if (token.kind === 'string') return stringBytes(token);
  return HEX_BYTES.test(token.text) ? parseHex(token.text) : Buffer.from(token.text);
}

function untyped(token: Token): Value {
  if (token.kind === 'json') return blaming(token, () => parseValue(token.text));
  if (token.kind === 'string') return { kind: 'string', value: stringText(token) };
  if (token.text === 'null') return { kind: 'null' };
  if (token.text === 'true' || token.text === 'false') return { kind: 'bool', value: token.text === 'true' };
  return readQuantity(token.text)?.number ?? { kind: 'string', value: token.text };
}

/** An operand as the value that a field of this type is compared with. Throws a `FilterError`. */
export function operandValue(token: Token, type: OperandType, fieldName: string): Value {
  if (type === 'value') return untyped(token);
  if (token.kind === 'json')
    throw new FilterError(`${fieldName} is not a list or record; for a set, use in {…}`, token);
  if (type === 'text') return { kind: 'string', value: operandText(token) };
  if (type === 'bytes') return { kind: 'bytes', value: operandBytes(token) };
  if (type === 'hex') return { kind: 'bytes', value: blaming(token, () => parseHex(operandText(token))) };
  if (type === 'flag') {
    const flag = untyped(token);
    if (flag.kind !== 'bool') throw new FilterError(`${fieldName} is true or false`, token, 'true');
    return flag;
  }
  const quantity = readQuantity(operandText(token));
  if (quantity && (quantity.unit ?? type) === type) return quantity.number;
  throw new FilterError(`${fieldName} takes ${EXAMPLES[type]}, not ${token.text}`, token);
}

/** Refuses a text that the field can never hold. */
export function checkOption(token: Token, { name, options, open }: FilterField): void {
  const text = operandText(token);
  if (!options || options.includes(text)) return;
  const meant = closest(text, options) ?? options.find((option) => option.startsWith(text.slice(0, 4)));
  if (open && !closest(text, options)) return;
  const advice = meant ? ` (did you mean ${meant}?)` : '';
  throw new FilterError(`${name} is never ${token.text}${advice}; it is one of ${options.join(', ')}`, token, meant);
}
