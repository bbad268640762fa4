import { expect, it } from 'vitest';
import { converted } from './form.js';

it.each([
  ['string', '2', 'number', '2'],
  ['number', '2.50', 'string', '2.50'],
  ['string', 'true', 'bool', 'true'],
  ['string', 'tea', 'number', '0'],
  ['string', '', 'number', '0'],
  ['json', 'null', 'string', ''],
])('a %s of "%s" as a %s is "%s"', (from, text, kind, expected) => {
  expect(converted({ kind: from, text }, kind)).toEqual({ kind, text: expected });
});
