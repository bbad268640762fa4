// Findings and statistics on a million messages, and the longest that they keep the event loop from other work.
import { closeSync, openSync, writeSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { Capture, Findings, Statistics } from '../../dist/library.js';
import { atMost, CLI, interleave, rate, run } from '../harness.js';

const MESSAGES = 1_000_000;
const LOGOUT = 0x0602;

function frame(sender, destination, event, payload) {
  const header = Buffer.alloc(12);
  header.writeUInt32LE(sender, 0);
  header.writeUInt32LE(destination, 4);
  header.writeUInt16LE(event, 8);
  header.writeUInt16LE(payload.length, 10);
  return Buffer.concat([header, payload]).toString('hex');
}

/** Calls of the built-in debug service, whose payloads all have to be decoded. Without answers, each is a finding. */
async function recorded(fresh, answered) {
  const [lines, capture] = [fresh('calls.jsonl'), fresh('calls.pcapng')];
  const request = frame(0x80000001, 1, LOGOUT, Buffer.from(`\x30\0${'a'.repeat(48)}`));
  const reply = frame(1, 0x80000001, LOGOUT, Buffer.alloc(0));
  const file = openSync(lines, 'w');
  for (let first = 0; first < MESSAGES; first += 10_000) {
    const batch = Array.from({ length: 10_000 }, (_, offset) => {
      const [from, hex] = answered && offset % 2 === 1 ? ['server', reply] : ['client', request];
      return `{"conn":${1 + ((offset >> 1) % 8)},"from":"${from}","t":${(first + offset) / 16},"hex":"${hex}"}\n`;
    });
    writeSync(file, batch.join(''));
  }
  closeSync(file);
  await run(process.execPath, [CLI, 'convert', lines, capture, '--protocol', 'sutra', '--schema', 'dbg']);
  return capture;
}

function expectCount(what, found, wanted) {
  if (found !== wanted) throw new Error(`${what}: ${found}, not ${wanted}`);
}

export default async function analysis(fresh) {
  const [healthyFile, faultyFile] = [await recorded(fresh, true), await recorded(fresh, false)];
  const [healthy, faulty] = [await Capture.load(healthyFile), await Capture.load(faultyFile)];
  const works = {
    statistics: async () => expectCount('messages', (await Statistics.of(healthy)).total.messages, MESSAGES),
    'findings, healthy': async () => expectCount('findings', (await Findings.of(healthy)).count, 0),
    'findings, one on each': async () => expectCount('findings', (await Findings.of(faulty)).count, MESSAGES),
    indexing: async () => (await Capture.load(healthyFile)).close(),
  };
  const longest = {};
  const timed = (name) => async () => {
    const delays = monitorEventLoopDelay({ resolution: 1 });
    delays.enable();
    await sleep(5);
    const began = performance.now();
    await works[name]();
    const seconds = (performance.now() - began) / 1000;
    await sleep(5);
    delays.disable();
    longest[name] = Math.max(longest[name] ?? 0, delays.max / 1e6);
    return seconds;
  };
  const seconds = await interleave(Object.fromEntries(Object.keys(works).map((name) => [name, timed(name)])));
  await Promise.all([healthy.close(), faulty.close()]);
  return Object.keys(works)
    .filter((name) => name !== 'indexing')
    .flatMap((name) => [
      {
        work: `A million messages, ${name}: time ÷ time to index`,
        figure: seconds[name] / seconds.indexing,
        detail: rate(MESSAGES / seconds[name]),
      },
      atMost(`A million messages, ${name}: longest block, ms`, longest[name], 50),
    ]);
}
