// node index-capture.js FILE: indexes a capture, filters it on a decoded field, and prints what that took.
import { Capture } from '../../src/main/capture/capture.js';
import { compileFilter } from '../../src/main/filter/filter.js';
import { inSlices } from '../../src/main/platform/slices.js';

const began = performance.now();
const capture = await Capture.load(process.argv[2]);
const { matches } = compileFilter('value.PID == 7');
let found = 0;
await inSlices(1, capture.count, (n) => {
  if (matches(capture.message(n))) found++;
});
const seconds = (performance.now() - began) / 1000;
console.log(JSON.stringify({ count: capture.count, found, seconds, megabytes: process.resourceUsage().maxRSS / 1024 }));
await capture.close();
