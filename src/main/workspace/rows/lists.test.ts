import { expect, onTestFinished, test } from 'vitest';
import { runLoad, startEchoService } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { type Said, SHOP, writeJsonRpc } from '../../../../test/support/shop-capture.js';
import type { ListName, Sort } from '../../../common/calls/rows.js';
import { maskText } from '../../codec/value/secrets.js';
import { compileFilter } from '../../filter/filter.js';
import { Workspace } from '../workspace.js';
import { quickFiltersIn, toggled } from './quick-filters.js';

function start() {
  const at = scratch();
  const workspace = new Workspace(at('data'));
  onTestFinished(() => workspace.close());
  const call = workspace.call.bind(workspace);
  const rows = async (list: ListName = 'calls', start = 0, count = 500) => {
    await workspace.current().lists.settled(list);
    return (await call('rows.get', { list, start, count })).rows;
  };
  return {
    at,
    workspace,
    call,
    rows,
    state: () => workspace.current().state(),
    numbers: async (...page: Parameters<typeof rows>) => (await rows(...page)).map(({ n }) => n),
    sort: (by: Sort['by'], descending = false, field?: string) =>
      call('rows.sort', { sort: { by, descending, field } }),
    async open(said: Said[] = SHOP) {
      const { id } = await call('capture.open', { path: writeJsonRpc(at('shop.jsonl'), said) });
      await workspace.current().capture.indexed;
      return id;
    },
  };
}

test('a call is one row, with its outcome and duration, and is shown if any of its messages passes', async () => {
  const { open, rows, numbers, call } = start();
  await open();
  expect((await rows()).map(({ n, call: facts }) => [n, facts?.outcome, facts?.durationMs])).toEqual([
    [1, 'ok', 40],
    [2, 'error', 3],
    [5, 'ok', 9],
    [7, 'event', undefined],
    [8, 'ok', 1],
    [10, 'unanswered', undefined],
  ]);
  await call('filter.set', { text: 'from == server' });
  expect(await numbers()).toEqual([1, 2, 5, 8]);
});

test.each<[ListName, Sort['by'], boolean, string | undefined, number[]]>([
  ['calls', 'n', true, undefined, [10, 8, 7, 5, 2, 1]],
  ['calls', 'latency', true, undefined, [1, 5, 2, 8, 7, 10]],
  ['calls', 'latency', false, undefined, [8, 2, 5, 1, 7, 10]],
  ['calls', 'name', false, undefined, [5, 1, 2, 7, 8, 10]],
  ['calls', 'kind', false, undefined, [2, 7, 1, 5, 8, 10]],
  ['calls', 'field', false, 'value.params.qty', [2, 1, 5, 7, 8, 10]],
  ['calls', 'field', true, 'value.result.total', [5, 1, 2, 7, 8, 10]],
  ['messages', 'conn', true, undefined, [2, 3, 10, 1, 4, 5, 6, 7, 8, 9]],
])('%s by %s, descending %s %s, whichever calls are expanded', async (list, by, descending, field, expected) => {
  const { open, numbers, sort, call, state } = start();
  await open();
  await sort(by, descending, field);
  expect(await numbers(list)).toEqual(expected);
  const answers: Record<number, number> = list === 'calls' ? { 1: 4, 2: 3, 8: 9 } : {};
  for (const n of [1, 3, 8]) await call('rows.expand', { n, expanded: true });
  const lines = expected.flatMap((n) => (answers[n] ? [n, answers[n]] : [n]));
  expect(state().lines[list]).toBe(lines.length);
  for (const [index, n] of lines.entries()) {
    expect(await numbers(list, index, 3)).toEqual(lines.slice(index, index + 3));
    expect(await call('rows.locate', { n, list })).toEqual({ index, exact: true });
    expect((await call('rows.step', { from: n, by: 1, list })).n).toBe(lines[index + 1] ?? n);
  }
  expect(await call('selection.between', { list, from: lines[4], to: lines[1] })).toEqual(lines.slice(1, 5));
});

test('times that are out of order are sorted, and a column that names no field is refused', async () => {
  const { open, numbers, sort } = start();
  await open([5, 2, 9].map((t, index) => [t, index + 1, { method: 'tick' }]));
  await sort('time');
  await expect(sort('field', false, 'nonsense')).rejects.toThrow('nonsense cannot be a column');
  expect(await numbers()).toEqual([2, 1, 3]);
});

test('a sorted list takes live traffic in, and clearing hides what came before without stopping the tap', async () => {
  const { at, workspace, call, rows, sort, state } = start();
  await startEchoService(at('echo.sock'));
  await call('tap.start', { takeover: at('echo.sock') });
  await sort('latency', true);
  await rows();
  const load = async (calls: number, count: number) => {
    await runLoad(at('echo.sock'), calls, 1, 64);
    await expect.poll(() => state().count).toBe(count);
    return (await rows()).flatMap(({ call: facts }) => facts?.durationMs ?? []);
  };
  const durations = await load(300, 601);
  expect(durations).toHaveLength(300);
  expect(durations).toEqual(durations.toSorted((a, b) => b - a));
  await call('rows.clear');
  expect(state()).toMatchObject({ shown: 0, cleared: 601, lines: { calls: 0, messages: 0 }, narrowed: true });
  expect(await load(5, 612)).toHaveLength(5);
  expect((await call('statistics.get')).total.messages).toBe(11);
  await call('rows.unclear');
  expect(await rows()).toHaveLength(307);
  expect(workspace.state().sources).toMatchObject([{ running: true }]);
});

test('what a tap changed is one call, and the statistics account for every row', async () => {
  const { at, call, rows, state } = start();
  await startEchoService(at('echo.sock'));
  await call('tap.start', { takeover: at('echo.sock') });
  const [{ id }] = await call('rules.list');
  const text = `rules:\n  - when: size == 76\n    do: [{ change: { payload: "${'ab'.repeat(8)}" } }]\n`;
  await call('rules.apply', { id, text });
  await runLoad(at('echo.sock'), 1, 1, 64).catch(() => undefined);
  await expect.poll(() => state().count).toBe(4);
  expect((await rows()).map(({ n, call: facts }) => [n, facts?.outcome, facts?.inside])).toEqual([
    [1, 'hello', 0],
    [2, 'ok', 2],
  ]);
  expect(await call('statistics.get')).toMatchObject({ total: { messages: 3 }, asides: 1 });
});

test('selected calls are copied and saved whole', async () => {
  const { at, open, call, rows, workspace } = start();
  const id = await open();
  const copied = async (calls: boolean) =>
    (await call('selection.json', { rows: [5, 2], calls })).text.split('\n').map((line) => JSON.parse(line).n);
  expect([await copied(true), await copied(false)]).toEqual([
    [2, 3, 5, 6],
    [2, 5],
  ]);
  await call('capture.save', { id, path: at('part.jsonl'), selected: [3, 5] });
  await call('capture.open', { path: at('part.jsonl') });
  await workspace.current().capture.indexed;
  expect((await rows()).map(({ name, call: facts }) => `${name} ${facts?.outcome}`)).toEqual([
    'cart.add error',
    'Basket.total ok',
  ]);
});

test('a one-click filter joins what was typed, replaces its like, and goes again', async () => {
  const { open, call, state, numbers } = start();
  await open();
  await call('filter.set', { text: 'add || ship' });
  await call('filter.toggle', { quick: { conn: 1 } });
  await call('filter.toggle', { quick: 'failures' });
  await call('filter.toggle', { quick: { conn: 2 } });
  expect(state().quickFilters).toEqual(['failures', { conn: 2 }]);
  await expect.poll(numbers).toEqual([2, 10]);
  await call('filter.toggle', { quick: 'failures' });
  expect(state().filter).toBe('(add || ship) && conn == 2');
});

test('hints name paths that occur in the capture', async () => {
  const { open, call } = start();
  await open();
  const problem = async (text: string) => (await call('filter.check', { text })).problem?.message;
  expect(await problem('qty == 0')).toBe('there is no field qty (did you mean value.params.qty?)');
  expect(await problem('code < 0')).toContain('value.error.code?');
  expect(await problem('params.SKU == tea')).toContain('value.params.sku?');
  expect(await problem('totl > 1')).toContain('value.result.total?');
  expect(await problem('knid == error')).toContain('did you mean kind?');
  expect(await problem('weight > 1')).not.toContain('value.weight');
  await call('filter.set', { text: 'conn == 2 && value.qty == 0' });
  expect((await call('filter.hint')).hint?.options).toEqual([
    { path: 'value.params.qty', filter: 'conn == 2 && value.params.qty == 0' },
  ]);
  await call('filter.set', { text: 'value.params.qty == 99' });
  expect((await call('filter.hint')).hint).toBeUndefined();
});

test('showing only a source puts no secret of its name in the filter', () => {
  const name = 'notes (v2) --token=Zq81kfLw02mXc7Ab55 "a.*b" \\d';
  const quick = { source: maskText(name) };
  const filter = toggled('add', quick);
  expect([quick.source, filter].join()).not.toContain('Zq81');
  expect(quickFiltersIn(filter)).toEqual([quick]);
  expect(toggled(filter, quick)).toBe('add');
  const { matches } = compileFilter(toggled('', quick));
  expect([name, name.replace('v2', 'v3')].map((source) => matches({ source }))).toEqual([true, false]);
});
