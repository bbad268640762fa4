// Findings and statistics on a million messages, and the longest that they keep the event loop from other work.
import assert from 'node:assert/strict';
import { built } from '../../test/support/built.js';
import { atMost, interleave, largeCapture, median, rate, run } from '../harness.js';

const MESSAGES = 1_000_000;

/** The arguments of each work, and the count that it must give. */
const WORKS = {
  statistics: [['statistics'], MESSAGES],
  // The capture ends on a request, which is its one finding.
  'findings, healthy': [['findings'], 1],
  // The schema of another service knows none of the requests.
  'findings, one on each call': [['findings', 'dbg'], MESSAGES / 2 + 1],
};

export default async function analysis(fresh) {
  const program = await built('bench/programs/analyse.ts');
  const file = await largeCapture(fresh('large.pcapng'), MESSAGES);
  const runs = Object.fromEntries(Object.keys(WORKS).map((name) => [name, []]));
  const contender =
    (name, [args, count]) =>
    async () => {
      const result = JSON.parse((await run(process.execPath, [program, file, ...args])).stdout);
      assert.equal(result.count, count, name);
      runs[name].push(result);
      return result.workMs / result.indexingMs;
    };
  const ratios = await interleave(
    Object.fromEntries(Object.entries(WORKS).map(([name, work]) => [name, contender(name, work)])),
  );
  return Object.entries(runs).flatMap(([name, results]) => [
    {
      work: `A million messages, ${name}: time ÷ time to index`,
      figure: ratios[name],
      detail: rate((1000 * MESSAGES) / median(results.map(({ workMs }) => workMs))),
    },
    atMost(
      `A million messages, ${name}: longest block, ms`,
      Math.max(...results.map(({ longestBlockMs }) => longestBlockMs)),
      50,
    ),
  ]);
}
