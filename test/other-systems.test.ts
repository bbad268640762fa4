import { afterEach, describe, expect, it } from 'vitest';
import { runningProcesses } from '../src/main/trace/processes.js';
import { Trace } from '../src/main/trace/trace.js';
import { parseAddress } from '../src/main/transport/address.js';
import { listSockets } from '../src/main/transport/sockets.js';

const real = process.platform;
const pretend = (value: string) => Object.defineProperty(process, 'platform', { value });

// This only tells our code that it runs elsewhere; it says nothing of how those systems behave.
describe.each(['darwin', 'win32'])('when the platform is %s', (platform) => {
  afterEach(() => void pretend(real));

  it.each<[string, () => unknown]>([
    ['a trace', () => Trace.start({ command: ['true'] }, undefined)],
    ['the list of processes', runningProcesses],
    ['the list of sockets', listSockets],
    ['an abstract socket', () => parseAddress('@lamp')],
  ])('%s is refused, saying that it needs Linux', async (_, attempt) => {
    pretend(platform);
    await expect(async () => attempt()).rejects.toThrow('only on Linux');
  });
});
