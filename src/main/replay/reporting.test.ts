import { describe, expect, it } from 'vitest';
import {
  call,
  exchange,
  type Line,
  notification,
  result,
  serve,
  type serveLines,
  writeRecording,
} from '../../../test/support/line-service.js';
import { problemsOf, run, TICKING, ticking } from '../../../test/support/replaying.js';
import { scratch } from '../../../test/support/scratch.js';
import { replay } from './replay-file.js';

describe('problems', () => {
  it('names a changed field by its path', async () => {
    const items = (pid: number) => ({ Items: [{ PID: 1 }, { PID: 2 }, { PID: pid }] });
    const { problems } = await run(exchange(1, 'list', {}, items(212)), () => items(97));
    expect(problems).toEqual(['changed 2 list: value.result.Items[2].PID: 212 → 97']);
  });

  it('names an error that was a reply', async () => {
    const { problems } = await run(exchange(1, 'go', {}, 1), ({ id }, { say }) =>
      say({ jsonrpc: '2.0', id, error: { code: 1, message: 'no' } }),
    );
    expect(problems).toEqual(['changed 2 go: kind: reply → error']);
  });

  it.each([
    ['dropped', [1, 2, 4, 5], ['missing 5 tick: later ones came without it']],
    ['dropped last', [1, 2, 3, 4], [expect.stringMatching(/^missing 7 tick: timeout/)]],
    ['added', [1, 2, 9, 3, 4, 5], [expect.stringMatching(/^unexpected - tick: .*9/)]],
    ['added last', [1, 2, 3, 4, 5, 6], [expect.stringMatching(/^unexpected - tick: .*6/)]],
    ['changed', [1, 2, 9, 4, 5], ['changed 5 tick: value.params.count: 3 → 9']],
  ])('reports only the event that was %s', async (_, counts, expected) => {
    expect((await run(TICKING, ticking(...counts), { timeoutMs: 400 })).problems).toEqual(expected);
  });

  it('names the changed field of an event, wherever it stands among others', async () => {
    const changed = async (...counts: number[]) => (await run(TICKING, ticking(...counts))).problems;
    expect(await changed(1, 2, 3, 4, 9)).toEqual(['changed 7 tick: value.params.count: 5 → 9']);
    expect(await changed(1, 8, 9, 4, 5)).toEqual([
      'changed 4 tick: value.params.count: 2 → 8',
      'changed 5 tick: value.params.count: 3 → 9',
    ]);
    expect((await changed(11, 12, 13, 14, 15)).map((line) => line.split(' ')[0])).toEqual(Array(5).fill('changed'));
  });

  it('names a wrong id in an event, rather than taking it for a fresh one', async () => {
    const lines: Line[] = [
      ...exchange(1, 'openShell', {}, { sessionId: 1 }),
      ['server', notification('output', { sessionId: 1 })],
      ...exchange(2, 'input', { sessionId: 1 }, true),
    ];
    const { problems } = await run(lines, ({ id, method }, { say }) => {
      say(result(id, method === 'input' || { sessionId: 1 }));
      if (method !== 'input') say(notification('output', { sessionId: 2 }));
    });
    expect(problems).toEqual(['changed 3 output: value.params.sessionId: 1 → 2']);
  });

  it('does not let events of one name change places', async () => {
    expect((await run(TICKING, ticking(1, 3, 2, 4, 5))).report.passed).toBe(false);
  });

  it('lets an ignored message be missing or extra without waiting for it', async () => {
    expect((await run(TICKING, ticking(8), { ignoreMessages: ['tick'], timeoutMs: 600_000 })).problems).toEqual([]);
  });

  it('names an early close once, and counts what could not be played', async () => {
    const lines = [1, 2, 3, 4].flatMap((id) => exchange(id, `call${id}`, {}, id));
    const { report, problems } = await run(lines, ({ id }, { socket }) => (id === 2 ? void socket.destroy() : id));
    expect(problems).toEqual(['closed 4 call2: the service closed the connection before it came']);
    expect(report.counts.skipped).toBe(5);
  });

  it('waits less after each timeout', async () => {
    const lines = [1, 2, 3].flatMap((id) => exchange(id, 'go', {}, id));
    const { problems } = await run(lines, () => undefined, { timeoutMs: 240 });
    expect(problems.map((problem) => /timeout: .* (\d+) ms/.exec(problem)?.[1])).toEqual(['240', '120', '60']);
  });

  it('does not blame the service for answering a call at which the recording ends', async () => {
    expect((await run([...exchange(1, 'a', {}, 1), ['client', call(2, 'a')]], () => 1)).problems).toEqual([]);
  });

  it('rejects when nothing is listening', async () => {
    const path = scratch();
    const running = replay(writeRecording(path('run.jsonl'), TICKING), { to: path('none.sock') });
    await expect(running).rejects.toThrow(/cannot connect to .*nothing is listening/);
  });
});

describe('half a message after the last reply', () => {
  const HALF = '{"jsonrpc":"2.0","meth';
  const halfOn =
    (wanted: number): Parameters<typeof serveLines>[1] =>
    ({ id }, { say, conn }) =>
      void [result(id, 1), conn === wanted ? HALF : ''].map(say);
  const lines = [...exchange(1, 'a', {}, 1), ...exchange(1, 'a', {}, 1, 2)];

  it.each([
    ['on the last connection', 2, {}],
    ['on an earlier connection', 1, {}],
    ['under a filter', 2, { filter: 'name == a' }],
    ['in a timed run', 2, { timed: true }],
  ])('fails %s', async (_, conn, options) => {
    expect((await run(lines, halfOn(conn), options)).problems).toEqual([
      expect.stringMatching(/^unexpected .*22 bytes into a message/),
    ]);
  });

  it('passes when the recording ends so too', async () => {
    expect((await run([...lines, ['server', HALF, 2]], halfOn(2))).problems).toEqual([]);
  });
});

describe('one-way traffic', () => {
  const flood = Array.from(
    { length: 300 },
    (_, count): Line => ['client', notification('log', [count, 'x'.repeat(4000)])],
  );

  it('passes when all of it is delivered', async () => {
    const { report, heard } = await run(flood, () => undefined);
    expect(report.passed).toBe(true);
    await expect.poll(() => heard.length).toBe(300);
  });

  it('fails when the service stops reading', async () => {
    const path = scratch();
    const to = await serve(path('s.sock'), (socket) => socket.pause());
    const report = await replay(writeRecording(path('run.jsonl'), flood), { to, timeoutMs: 200 });
    expect(problemsOf(report)).toEqual([expect.stringMatching(/^closed .*stopped reading/)]);
  });
});

describe('a filter', () => {
  it('plays the matching calls, and overlooks the events that it left out', async () => {
    const { problems, heard } = await run([...exchange(7, 'other', {}, 0), ...TICKING], ticking(9), {
      filter: 'name == go',
    });
    expect(problems).toEqual([]);
    expect(heard.map(({ method }) => method)).toEqual(['go']);
  });

  it('that matches nothing is refused, rather than passing', async () => {
    await expect(run(TICKING, ticking(), { filter: 'name == none' })).rejects.toThrow('no message matches');
  });
});

describe('raw bytes', () => {
  async function runRaw(...answers: string[][]) {
    const path = scratch();
    const lines: Line[] = [
      ['client', 'ping'],
      ['server', 'po'],
      ['server', 'ng!'],
      ['client', 'bye'],
      ['server', 'ok'],
    ];
    const to = await serve(path('s.sock'), (socket) =>
      socket.on('data', async () => {
        for (const part of answers.shift() ?? [])
          await new Promise((done) => socket.write(part, () => setTimeout(done, 2)));
      }),
    );
    return problemsOf(await replay(writeRecording(path('run.jsonl'), lines), { to, protocol: 'raw', timeoutMs: 400 }));
  }

  it('pass however their reads are split', async () => {
    expect(await runRaw(['p', 'ong', '!'], ['o', 'k'])).toEqual([]);
  });

  it('differ in the turn that changed, and in no later one', async () => {
    expect(await runRaw(['pa'], ['ok'])).toEqual(['changed 2 : payload: "pong!" → "pa"']);
    expect(await runRaw(['pong!?'], ['ok'])).toEqual([expect.stringMatching(/^unexpected/)]);
    expect(await runRaw(['pong!'], ['ok?'])).toEqual([expect.stringMatching(/^unexpected/)]);
    expect(await runRaw(['pong!'], ['o'])).toEqual(['changed 5 : payload: "ok" → "o"']);
  });
});
