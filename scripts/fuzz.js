// Feeds every parser changed copies of good input. Anything but a result or an InspectorError is a fault, and so is
// a case that outlasts the time cap or outgrows the memory cap.
//   npm run fuzz -- [--seconds 60] [--cases N] [--first N] [TARGET…]
import { readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { built } from '../test/support/built.js';

const CASE_SECONDS = 20;
const HEAP_MB = 512;
/** Buffers lie outside the heap, so the whole process is watched as well. */
const PROCESS_MB = 1500;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string' }, cases: { type: 'string' }, first: { type: 'string', default: '1' } },
});
const first = Number(values.first);
const cases = Number(values.cases ?? 2 ** 30);
const seconds = Number(values.seconds ?? (values.cases ? 2 ** 20 : 60));
const runner = await built('test/fuzz/case-runner.ts');

function fuzz(name) {
  const current = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(runner, {
    workerData: { name, first, cases, seconds, current },
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB, stackSizeMb: 1.2 },
  });
  const report = (number, fault) => {
    console.error(`FAULT in ${name}; again with: npm run fuzz -- ${name} --first ${number} --cases 1\n${fault}\n`);
    process.exitCode = 1;
  };
  let last = { number: -1, began: 0 };
  const watch = setInterval(() => {
    if (current[0] !== last.number) last = { number: current[0], began: performance.now() };
    const slow = performance.now() - last.began > CASE_SECONDS * 1000;
    if (!slow && process.memoryUsage.rss() < PROCESS_MB * 2 ** 20) return;
    report(last.number, slow ? `one case ran for more than ${CASE_SECONDS} s` : `it took more than ${PROCESS_MB} MB`);
    clearInterval(watch);
    void worker.terminate();
  }, 100);
  worker.on('message', ({ fault, number, done }) =>
    fault ? report(number, fault) : console.log(`${name}: ${done} cases`),
  );
  worker.on('error', (error) => report(current[0], error.stack));
  return new Promise((resolve) => worker.on('exit', () => resolve(clearInterval(watch))));
}

const all = readdirSync(new URL('../test/fuzz/targets', import.meta.url)).map((file) => file.replace(/\.ts$/, ''));
for (const name of positionals.length > 0 ? positionals : all) await fuzz(name);
