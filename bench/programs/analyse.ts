// node analyse.js FILE statistics|findings [SCHEMA]: indexes a capture, analyses it, and prints what each took.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { Findings } from '../../src/main/analysis/findings/findings.js';
import { Statistics } from '../../src/main/analysis/statistics/statistics.js';
import { Capture } from '../../src/main/capture/capture.js';

const [file, work, schema] = process.argv.slice(2);
const opened = performance.now();
const capture = await Capture.load(file, { schema: schema ? { name: schema } : undefined });
const indexingMs = performance.now() - opened;

const delays = monitorEventLoopDelay({ resolution: 1 });
delays.enable();
// The monitor measures between two of its own ticks, so it needs one before the work and one after.
await sleep(5);
const began = performance.now();
const count =
  work === 'statistics' ? (await Statistics.of(capture)).total.messages : (await Findings.of(capture)).count;
const workMs = performance.now() - began;
await sleep(5);
delays.disable();
console.log(JSON.stringify({ count, indexingMs, workMs, longestBlockMs: delays.max / 1e6 }));
await capture.close();
