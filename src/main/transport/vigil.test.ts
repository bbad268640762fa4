import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Vigil } from './vigil.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const awake = () => vi.getTimerCount() > 0;

function reads(vigil: Vigil, count: number, between: () => void) {
  let wakings = 0;
  for (let read = 0; read < count; read++) {
    vigil.afterRead();
    if (awake()) wakings++;
    between();
  }
  return wakings;
}

test('keeps the event loop awake while reads follow each other at once, and then lets it sleep', () => {
  const vigil = new Vigil();
  expect(reads(vigil, 1000, () => vi.runOnlyPendingTimers())).toBeGreaterThan(990);
  expect(vi.getTimerCount()).toBe(1);
  vi.runAllTimers();
  expect(awake()).toBe(false);
});

test('hardly ever stays awake for reads that come with pauses, but notices when they stop pausing', () => {
  const vigil = new Vigil();
  expect(reads(vigil, 10_000, () => vi.runAllTimers())).toBeLessThan(20);
  expect(reads(vigil, 2000, () => vi.runOnlyPendingTimers())).toBeGreaterThan(900);
});
