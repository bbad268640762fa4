import type { Value } from '../codec/value/value.js';
import { Mistake } from './mistake.js';

/** A whole number within bounds. */
export function wholeNumber(value: Value, what: string, least: number, most: number): number {
  const numeric = value.kind === 'number' || (value.kind === 'string' && /^\d+$/.test(value.value));
  const number = numeric ? Number(value.value) : Number.NaN;
  if (Number.isInteger(number) && number >= least && number <= most) return number;
  throw new Mistake(`${what} must be a whole number from ${least} to ${most}`, value);
}

/** `true` or `false`, also in quotes, or as YAML 1.1 spells them. */
export function flag(value: Value | undefined, what: string, otherwise: boolean): boolean {
  if (!value) return otherwise;
  const word = value.kind === 'bool' || value.kind === 'string' ? String(value.value) : '';
  if (!/^(?:true|yes|false|no)$/i.test(word)) throw new Mistake(`${what} must be true or false`, value);
  return /^[ty]/i.test(word);
}
