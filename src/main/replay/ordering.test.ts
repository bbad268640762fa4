import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { cases } from '../../../test/support/corpus.js';
import {
  call,
  exchange,
  type Line,
  notification,
  result,
  serve,
  serveLines,
  writeRecording,
} from '../../../test/support/line-service.js';
import { opened } from '../../../test/support/made-capture.js';
import { mocking } from '../../../test/support/mocks.js';
import { problemsOf, run } from '../../../test/support/replaying.js';
import { scratch } from '../../../test/support/scratch.js';
import { Capture } from '../capture/capture.js';
import { ReplayControl } from './control.js';
import { replayCapture } from './replay.js';
import { replay } from './replay-file.js';
import { reportText } from './report-text.js';

describe('lockstep', () => {
  it('sends nothing before what preceded it has arrived, across connections', async () => {
    let stored = 0;
    const lines = [...exchange(1, 'set', [7], true, 1), ...exchange(1, 'get', [], 7, 2)];
    const { report } = await run(lines, async ({ method, params }) => {
      if (method === 'get') return stored;
      await sleep(30);
      stored = params[0];
      return true;
    });
    expect(report).toMatchObject({ passed: true, counts: { sent: 2, same: 2, skipped: 0 } });
  });

  it('lets a message that nothing answers arrive before the next on another connection', async () => {
    const lines: Line[] = [
      ...exchange(1, 'hello', [], true, 1),
      ...exchange(1, 'hello', [], true, 2),
      ['client', notification('first'), 1, 100],
      ['client', notification('second'), 2, 200],
      ['client', notification('third'), 1, 300],
    ];
    const { heard } = await run(lines, ({ id }) => id && true);
    await expect.poll(() => heard.slice(2).map(({ method }) => method)).toEqual(['first', 'second', 'third']);
  });

  it('keeps calls in flight together, and takes their answers in any order', async () => {
    const lines: Line[] = [
      ['client', call(1, 'a')],
      ['client', call(2, 'b')],
      ['server', result(1, 'a')],
      ['server', result(2, 'b')],
    ];
    const { problems } = await run(
      lines,
      ({ id }, { say }) => void (id === 2 && [result(2, 'b'), result(1, 'a')].map(say)),
    );
    expect(problems).toEqual([]);
  });

  it("answers the service's calls under their live ids", async () => {
    const lines: Line[] = [
      ['client', call(1, 'go')],
      ['server', call(5, 'ask')],
      ['client', result(5, 'yes')],
      ['server', result(1, 'yes')],
    ];
    const { problems, heard } = await run(lines, (message, { say }) =>
      say(message.method ? call('other', 'ask') : result(1, message.result)),
    );
    expect(problems).toEqual([]);
    expect(heard[1]).toEqual(result('other', 'yes'));
  });

  it('sends a batch as a batch', async () => {
    const lines: Line[] = [
      ['client', [call(1, 'a'), notification('b'), call(2, 'c')]],
      ['server', [result(1, 1), result(2, 2)]],
    ];
    const { problems, heard } = await run(lines, (_, { say }) => say([result(2, 2), result(1, 1)]));
    expect(problems).toEqual([]);
    expect(heard).toEqual([lines[0][1]]);
  });

  it('repeats on fresh connections', async () => {
    const { report } = await run(exchange(1, 'which', {}, 1), (_, { conn }) => conn, { repeat: 3 });
    expect(report.problems.map(({ round }) => round)).toEqual([2, 3]);
  });

  it('half-closes where the client did, and still hears the answer', async () => {
    const path = scratch();
    const hex = (text: string) => Buffer.from(text).toString('hex');
    const records = [
      { conn: 1, from: 'client', t: 0, hex: hex('all of it') },
      { type: 'end', conn: 1, from: 'client', t: 1 },
      { conn: 1, from: 'server', t: 2, hex: hex('9 bytes') },
    ];
    writeFileSync(path('run.jsonl'), records.map((record) => JSON.stringify(record)).join('\n'));
    const to = await serve(path('s.sock'), (socket) => {
      socket.allowHalfOpen = true;
      socket.resume().on('end', () => socket.end(`${socket.bytesRead} bytes`));
    });
    expect(problemsOf(await replay(path('run.jsonl'), { to, protocol: 'raw' }))).toEqual([]);
  });
});

describe("a service's concurrent calls", () => {
  it('may come in another order, and each gets its own answer', async () => {
    const lines: Line[] = [
      ['client', call(1, 'go')],
      ...[1, 2, 3].flatMap((id): Line[] => [
        ['server', call(id, 'ask', [id])],
        ['client', result(id, `yes ${id}`)],
      ]),
      ['server', result(1, true)],
    ];
    const { problems, heard } = await run(lines, ({ method, result: said }, { say }) => {
      if (method) for (const id of [3, 1, 2]) say(call(`live ${id}`, 'ask', [id]));
      if (said === 'yes 3') say(result(1, true));
    });
    expect(problems).toEqual([]);
    expect(heard.slice(1)).toEqual([1, 2, 3].map((id) => result(`live ${id}`, `yes ${id}`)));
  });

  it('are answered in the order in which they came, where the protocol pairs by order', async () => {
    const path = scratch();
    const text = readFileSync(cases('peers', 'v1-service-calls.jsonl'), 'utf8');
    // The three recorded answers all say "sure"; here each names the call that it answers.
    const names = ['q1', 'q2', 'q0'].map((name) => Buffer.from(`to${name}`).toString('hex'));
    writeFileSync(
      path('own.jsonl'),
      text.replace(/(?<=020306000400)73757265/g, () => names.shift() as string),
    );
    for (const file of [cases('peers', 'v1-service-calls.jsonl'), path('own.jsonl')]) {
      const { address } = await mocking({ rules: { path: cases('peers', 'v1-other-order.yaml') } });
      const options = { to: address, ignoreMessages: ['Answered'], record: path('run.pcapng'), force: true };
      expect(problemsOf(await replay(file, options))).toEqual([]);
    }
    const sent = [...(await opened(path('run.pcapng')))].filter(
      ({ from, name }) => from === 'client' && name === 'Confirm',
    );
    expect(sent.map(({ bytes }) => String(bytes.subarray(-4)))).toEqual(['toq2', 'toq0', 'toq1']);
  });
});

describe('one call at a time', () => {
  /** Four clients add to one total. They are served in one order, and their answers are recorded in another. */
  function shared() {
    const add = adding();
    return Array.from({ length: 12 }, (_, round): Line[] => {
      const conns = [1, 2, 3, 4];
      const served = conns.map((conn) => ((conn * 3 + round) % 4) + 1);
      const answers = served.map((conn): Line => ['server', result(round, add({ params: [conn] })), conn]);
      const calls = conns.map((conn): Line => ['client', call(round, 'add', [conn]), conn]);
      return [...calls, ...(round % 3 === 1 ? answers.reverse() : answers)];
    }).flat();
  }
  const adding = (step = 0) => {
    let total = 0;
    return ({ params }: { params: number[] }) => {
      total += params[0] + step;
      return { total };
    };
  };

  it('is suggested for clients that share state, and passes', async () => {
    expect(reportText((await run(shared(), adding())).report)).toContain('--one-at-a-time');
    expect((await run(shared(), adding(), { oneAtATime: true })).report).toMatchObject({
      passed: true,
      counts: { sent: 48, same: 48, skipped: 0 },
    });
  });

  it('still fails a wrong total', async () => {
    expect((await run(shared(), adding(1), { oneAtATime: true })).report).toMatchObject({
      passed: false,
      advice: undefined,
    });
  });

  it('is not suggested when no calls were in flight together', async () => {
    expect(
      (await run([...exchange(1, 'a', {}, 1), ...exchange(1, 'a', {}, 1, 2)], () => 2)).report.advice,
    ).toBeUndefined();
  });

  it('goes on when one call waits for another', async () => {
    const lines: Line[] = [
      ['client', call(1, 'wait')],
      ['client', call(2, 'wake')],
      ['server', result(1, 1)],
      ['server', result(2, 2)],
    ];
    const { problems } = await run(
      lines,
      ({ id }, { say }) => void (id === 2 && [result(1, 1), result(2, 2)].map(say)),
      { oneAtATime: true },
    );
    expect(problems).toEqual([]);
  });
});

describe('a timed run', () => {
  it('sends on schedule without waiting for answers, and compares them all the same', async () => {
    const lines: Line[] = [
      ['client', call(1, 'a'), 1, 0],
      ['server', result(1, 1), 1, 1],
      ['client', call(2, 'b'), 1, 400],
      ['server', result(2, 2), 1, 401],
    ];
    const began = performance.now();
    const { report, problems } = await run(
      lines,
      ({ id }, { say }) => void (id === 2 && [result(1, 1), result(2, 3)].map(say)),
      { speed: 4 },
    );
    expect(problems).toEqual(['changed 4 b: value.result: 2 → 3']);
    expect(report.counts.skipped).toBe(0);
    expect(performance.now() - began).toBeGreaterThan(99);
  });

  it('still waits for a token that it must send back', async () => {
    const lines = [...exchange(1, 'login', {}, { token: 'old' }), ...exchange(2, 'use', { token: 'old' }, true)];
    const { problems } = await run(
      lines,
      ({ params }) => (params.token ? params.token === 'new' : sleep(30, { token: 'new' })),
      { timed: true },
    );
    expect(problems).toEqual([]);
  });
});

describe('a control', () => {
  it('steps one message at a time, and a stop ends the run without passing it', async () => {
    const path = scratch();
    const { to, heard } = await serveLines(path('s.sock'), ({ id }) => id);
    const capture = await Capture.load(
      writeRecording(
        path('run.jsonl'),
        [1, 2, 3].flatMap((id) => exchange(id, 'go', {}, id)),
      ),
    );
    const [control, stopping] = [new ReplayControl(), new AbortController()];
    control.step();
    const running = replayCapture(capture, { to, control, signal: stopping.signal });
    await expect.poll(() => control.holding).toBe(3);
    control.step();
    await expect.poll(() => control.holding).toBe(5);
    stopping.abort();
    expect(await running).toMatchObject({ passed: false, stopped: 'it was stopped', counts: { same: 2, skipped: 2 } });
    expect(heard).toHaveLength(2);
    await capture.close();
  });
});

describe('a capture of several services', () => {
  it('needs an address for each one that is played', async () => {
    const path = scratch();
    const { to, heard } = await serveLines(path('s.sock'), () => undefined);
    const records = ['lamp', 'door'].flatMap((name, index) => [
      { type: 'source', source: index + 1, name, way: 'proxy', address: path(name) },
      { type: 'open', conn: index + 1, source: index + 1, t: index },
      {
        conn: index + 1,
        from: 'client',
        t: index,
        hex: Buffer.from(`${JSON.stringify(notification(name))}\n`).toString('hex'),
      },
    ]);
    writeFileSync(path('run.jsonl'), records.map((record) => JSON.stringify(record)).join('\n'));
    await expect(replay(path('run.jsonl'), { to })).rejects.toThrow('several services (lamp, door)');
    expect((await replay(path('run.jsonl'), { to: { door: to } })).passed).toBe(true);
    expect(heard).toEqual([notification('door')]);
  });
});
