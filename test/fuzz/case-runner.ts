import { parentPort, workerData } from 'node:worker_threads';
import { InspectorError } from '../../src/main/platform/failure.js';
import { mutated } from './mutate.js';

const targets = import.meta.glob('./targets/*.ts');
const { name, first, cases, seconds, current } = workerData;
const { seeds, run } = await targets[`./targets/${name}.ts`]();
const inputs = seeds();
const until = performance.now() + seconds * 1000;
const faults = new Set();
let done = 0;
for (; done < cases && performance.now() < until; done++) {
  Atomics.store(current, 0, first + done);
  try {
    await run(mutated(inputs, first + done));
  } catch (error) {
    const fault =
      error instanceof InspectorError
        ? undefined
        : String(error?.stack ?? error)
            .split('\n')
            .slice(0, 4)
            .join('\n')
            .slice(0, 700);
    const kind = fault?.split('\n')[1] ?? fault;
    if (fault && !faults.has(kind)) parentPort.postMessage({ fault, number: first + done });
    faults.add(kind);
  }
}
parentPort.postMessage({ done });
