import { describe, expect, it } from 'vitest';
import { fixture } from '../../../../test/support/corpus.js';
import { exchange, type Line, notification, writeRecording } from '../../../../test/support/line-service.js';
import { jsonLines, sutra } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { Capture } from '../../capture/capture.js';
import { type DiffOptions, diffCaptures } from './diff.js';
import { changeSubject } from './diff-text.js';

async function diff(a: Line[], b: Line[], options: DiffOptions = {}, protocol?: string) {
  const path = scratch();
  const [x, y] = await Promise.all(
    [a, b].map((lines, index) => Capture.load(writeRecording(path(`${index}.jsonl`), lines), { protocol })),
  );
  const { changes, counts } = await diffCaptures(x, y, options);
  await Promise.all([x.close(), y.close()]);
  return {
    counts,
    changes: changes.map((change) =>
      [change.type, changeSubject(change), ...change.differences.map(({ path }) => path)].join(' '),
    ),
  };
}

const gets = (...keys: (number | [number, number])[]) =>
  keys.flatMap((key, index) => exchange(index + 1, 'get', [[key].flat()[0]], [key].flat().at(-1)));
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);

describe('a diff of two captures', () => {
  it('reports an added call alone, though it shifts every id after it', async () => {
    expect((await diff(gets(1, 2, 3), gets(1, 9, 2, 3))).changes).toEqual(['added #3 request get']);
  });

  it('pairs a call with the one that asks the same, when its answer changed', async () => {
    expect((await diff(gets(1), gets(9, [1, 5]))).changes).toEqual([
      'added #1 request get',
      'changed #2 → #4 reply get value.result',
    ]);
  });

  it('finds its way again after a long run that only one has', async () => {
    const { counts } = await diff(gets(...range(0, 300)), gets(...range(0, 50), ...range(200, 300)));
    expect(counts).toMatchObject({ removed: 150, changed: 0, added: 0, same: 300 });
  });

  it('lets calls change places, but not events of one name', async () => {
    expect(await diff(gets(1, 2), gets(2, 1))).toMatchObject({ changes: [], counts: { moved: 1 } });
    const focus = (...states: boolean[]) => states.map((on): Line => ['server', notification('focus', [on])]);
    expect((await diff(focus(true, false), focus(false, true))).changes).not.toEqual([]);
  });

  it('carries tokens and follows noise rules', async () => {
    const session = (token: string, at: number) => [
      ...exchange(1, 'login', {}, { token, at }),
      ...exchange(2, 'use', { token }, true),
    ];
    expect((await diff(session('a', 1), session('b', 2))).changes).toEqual(['changed #2 reply login value.result.at']);
    expect(await diff(session('a', 1), session('b', 2), { ignore: ['at'] })).toMatchObject({
      changes: [],
      counts: { carried: 1 },
    });
  });

  it('overlooks how raw bytes were split into reads', async () => {
    const raw = (...reads: string[]) => reads.map((read): Line => ['client', read]);
    expect((await diff(raw('ab', 'c'), raw('a', 'bc'), {}, 'raw')).changes).toEqual([]);
    expect((await diff(raw('ab', 'c'), raw('a', 'bd'), {}, 'raw')).changes).toEqual(['changed #1 event payload']);
  });
});

describe('sutra diff', () => {
  const file = fixture('sutra', 'api-display.jsonl');

  it('ends with 0 for equal captures, and 1 for different messages', async () => {
    expect(await sutra('diff', file, file)).toMatchObject({ status: 0, stdout: 'No differences: 58 same\n' });
    const { status, stdout } = await sutra(
      'diff',
      `${file}#12`,
      `${file}#13`,
      '--schema',
      'display',
      '--json',
      '--ignore',
      'Y',
    );
    expect(status).toBe(1);
    expect(jsonLines(stdout)).toMatchObject([
      { same: false, changes: [{ differences: [{ path: 'value.X', a: 3, b: 8 }] }] },
    ]);
  });

  it('ends with 2 for a message that does not exist', async () => {
    expect(await sutra('diff', `${file}#1`, `${file}#99`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('it has 58 messages'),
    });
  });
});
