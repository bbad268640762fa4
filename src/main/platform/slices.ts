import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 8;

export interface LongWork {
  /** Cancels the work, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Told between slices how far the work has come, from 0 to 1. */
  onProgress?(fraction: number): void;
}

/** Calls `step` for each number from `first` to `last`, letting other work run every few milliseconds. */
export async function inSlices(
  first: number,
  last: number,
  step: (n: number) => void,
  work: LongWork = {},
): Promise<void> {
  for (let n = first; n <= last; ) {
    work.signal?.throwIfAborted();
    const until = performance.now() + SLICE_MS;
    do {
      for (const stop = Math.min(last, n + 31); n <= stop; n++) step(n);
    } while (n <= last && performance.now() < until);
    if (n > last) return;
    work.onProgress?.((n - first) / (last - first + 1));
    await nextTurn();
  }
}
