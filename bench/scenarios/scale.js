import assert from 'node:assert/strict';
import { built } from '../../test/support/built.js';
import { atMost, interleave, largeCapture, run } from '../harness.js';

export default async function scale(fresh) {
  const program = await built('bench/programs/index-capture.ts');
  const peak = {};
  const opening = async (messages) => {
    const file = await largeCapture(fresh('large.pcapng'), messages);
    return async () => {
      const { count, found, seconds, megabytes } = JSON.parse((await run(process.execPath, [program, file])).stdout);
      assert.deepEqual([count, found], [messages, messages / 2000]);
      peak[messages] = Math.max(peak[messages] ?? 0, megabytes);
      return seconds;
    };
  };
  const { one, ten } = await interleave({ one: await opening(1e6), ten: await opening(1e7) }, 3);
  return [
    atMost(
      'index and filter: time for ten million ÷ one million messages',
      ten / one,
      11,
      `${ten.toFixed(1)} s and ${one.toFixed(1)} s`,
    ),
    atMost('index and filter: peak MB at one million messages', peak[1e6], 500),
    atMost('index and filter: peak MB at ten million messages', peak[1e7], 1024),
  ];
}
