/** The first position below `count` that is not `before`, which holds for a run of positions from 0. */
export function firstNot(count: number, before: (position: number) => boolean): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (before(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
