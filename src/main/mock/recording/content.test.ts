import { expect, it } from 'vitest';
import { fromPlain } from '../../codec/value/plain.js';
import { contentKey } from './content.js';

const protocol = { traits: { canonical: false, volatile: [['at']] } };
const keyOf = (plain, unordered = false) =>
  contentKey({ protocol, kind: 'request', name: 'Set', decoded: { value: { ...fromPlain(plain), unordered } } });

it('gives one key whatever the order of fields, or of a set, and whatever is volatile', () => {
  expect(keyOf({ a: 1, b: [2, 3], at: 5 })).toBe(keyOf({ at: 6, b: [2, 3], a: 1 }));
  expect(keyOf(['x', 'y'], true)).toBe(keyOf(['y', 'x'], true));
});

it('gives another key to every value that differs, also by a swap, a type or a nesting', () => {
  const leaves = [0, 1, 2, '', '1', 'a', 'b', 'ab', 'ba', '\0', true, false, null, 'null', Buffer.from('a'), [], {}];
  const pairs = leaves.flatMap((x) => leaves.flatMap((y) => [[x, y], { a: x, b: y }, [[x], y], { a: { b: x }, c: y }]));
  const counters = Array.from({ length: 40_000 }, (_, index) => ({ x: index % 200, y: Math.floor(index / 200) }));
  const values = [...leaves, ...leaves.map((leaf) => [leaf]), ...pairs, ...counters];
  expect(new Set(values.map((value) => keyOf(value))).size).toBe(values.length);
});
