import { expect, it } from 'vitest';
import { Column } from './column.js';

it('gives back every number exactly, whatever was stored beside it before', () => {
  const numbers = [
    0,
    1,
    255,
    256,
    65_535,
    65_536,
    2 ** 32 - 1,
    2 ** 32,
    -1,
    0.5,
    2 ** 53,
    Number.MIN_VALUE,
    Number.NaN,
  ];
  for (const first of numbers) {
    for (const second of numbers) {
      const column = new Column();
      column.set(20_000, first);
      column.set(20_001, second);
      expect([0, 19_999, 20_000, 20_001, 50_000].map((index) => column.get(index))).toEqual([0, 0, first, second, 0]);
    }
  }
});
