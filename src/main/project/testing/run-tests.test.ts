import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { exchange, serveLines, writeRecording } from '../../../../test/support/line-service.js';
import { CLI, jsonLines, start, startSutra, sutra } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { readCapture, send, startProject, testProject } from '../../library/index.js';
import { packageFile } from '../../platform/package-files.js';
import { isRunning } from '../../platform/running.js';

const COUNTER = `"${process.execPath}" "${packageFile('test', 'peers', 'counter.js')}"`;
const counting = (...totals) => totals.flatMap((total, index) => exchange(index + 1, 'add', { by: 1 }, total));

function projectOf(captures, keys = {}) {
  const at = scratch();
  mkdirSync(at('captures'));
  for (const [name, lines] of Object.entries(captures)) writeRecording(at('captures', `${name}.jsonl`), lines);
  const counter = { address: './run/s', start: `${COUNTER} run/s`, tests: 'captures/*', ...keys };
  writeFileSync(at('sutra.yaml'), JSON.stringify({ services: { counter } }, undefined, 2));
  const run = (FAULT = '', options = {}) => testProject({ project: at(), env: { FAULT, ...options.with }, ...options });
  const pids = () => (existsSync(at('pids')) ? jsonLines(readFileSync(at('pids'), 'utf8')) : []);
  return { at, run, pids };
}

test('each capture gets a fresh service, of which nothing is left, and shards share the tests out', async () => {
  const { at, run, pids } = projectOf({ a: counting(1, 2), b: counting(1), c: counting(1) }, { env: { PIDS: 'pids' } });
  expect(await run()).toMatchObject({ passed: true, counts: { passed: 3 } });
  expect([pids().length, pids().some(isRunning), existsSync(at('run', 's'))]).toEqual([6, false, false]);
  expect((await run('', { shard: '2/2' })).results).toMatchObject([{ capture: expect.stringMatching(/b.jsonl$/) }]);
});

test('a crash fails a test and shows the output, also after the last answer', async () => {
  const { passed, text, junit } = await projectOf({ a: counting(1) }).run('late');
  expect(passed).toBe(false);
  expect(text).toMatch(/FAIL[\s\S]*the service exited with status 3[\s\S]*\| Error: the counter is broken/);
  expect(junit).toMatch(/failures="1"[\s\S]*<system-err>counter is starting/);
});

test.each([
  ['goes into the background', `${COUNTER} run/s &`, ''],
  ['becomes a daemon', `setsid -f ${COUNTER} run/s >/dev/null 2>&1`, ''],
  ['ignores SIGTERM', `${COUNTER} run/s`, 'stubborn'],
  ['crashes', `${COUNTER} run/s`, 'crash'],
])('nothing is left of a service that %s', async (_, start, fault) => {
  const { run, pids } = projectOf({ a: counting(1, 2) }, { start, env: { PIDS: 'pids' } });
  expect((await run(fault)).passed).toBe(fault !== 'crash');
  expect(pids().map(isRunning)).toEqual([false, false]);
});

test('a call over its budget fails, and a budget that no call has is a mistake', async () => {
  const slow = await projectOf({ a: counting(1) }, { budgets: { add: '40ms' } }).run('slow');
  expect(slow).toMatchObject({ passed: false, results: [{ failures: [{ type: 'slow' }] }] });
  expect((await projectOf({ a: counting(1) }, { budgets: { add: '1h', '*': '1ms' } }).run('slow')).passed).toBe(true);
  await expect(projectOf({ a: counting(1) }, { budgets: { ad: '1s' } }).run()).rejects.toThrow('did you mean add');
});

test('what keeps a test from running is an error that says why', async () => {
  const { at, run } = projectOf({ a: counting(1) }, { startTimeout: '1s' });
  const errorOf = async (fault) => (await run(fault)).results[0].error;
  await expect(projectOf({}).run()).rejects.toThrow(/line \d+: no capture matches captures\/\*/);
  await expect(run('', { names: ['countr'] })).rejects.toThrow('did you mean counter');
  expect(await errorOf('deaf')).toContain('nothing listened on');
  expect((await run('early')).text).toMatch(/status 3 before it listened[\s\S]*the counter is broken/);
  const other = await serveLines(at('run', 's'), () => 1);
  expect(await errorOf('')).toContain('another program is already listening');
  expect(other.heard).toEqual([]);
});

test('a stale socket is not taken for the service', async () => {
  const { at, run } = projectOf({ a: counting(1) });
  const old = start(process.execPath, [packageFile('test', 'peers', 'counter.js'), at('s')]);
  await expect.poll(() => existsSync(at('s'))).toBe(true);
  await old.stop('SIGKILL');
  writeFileSync(at('sutra.yaml'), readFileSync(at('sutra.yaml'), 'utf8').replaceAll('run/s', 's'));
  const notices = [];
  expect((await run('', { onNotice: ({ text }) => notices.push(text) })).passed).toBe(true);
  expect(notices).toEqual([expect.stringContaining('removed the stale socket')]);
});

test('an update records what changed, leaves alone what passes, and refuses a crash', async () => {
  const { at, run } = projectOf({ a: counting(1, 2, 3), b: counting(1) });
  const stored = () => ['a', 'b'].map((name) => readFileSync(at('captures', `${name}.jsonl`), 'utf8'));
  const before = stored();
  expect((await run('crash', { update: true })).text).toContain('not updated: the service crashed');
  expect(stored()).toEqual(before);
  writeFileSync(
    at('captures', 'a.replay.yaml'),
    '# Mine.\naccept:\n  - { message: 6, path: value.result, json: "9" }\n',
  );
  const updated = await run('wrong', { update: true });
  expect(updated).toMatchObject({ passed: true, counts: { updated: 1, passed: 1 } });
  expect(updated.text).toMatch(/UPDATED[\s\S]*value.result.*4/);
  expect(stored()[1]).toBe(before[1]);
  expect(stored()[0]).not.toContain(at());
  expect((await run('', { names: ['a'] })).passed).toBe(false);
});

test('learning saves what differs between two fresh services', async () => {
  const { run } = projectOf({ a: [...counting(1), ...exchange(2, 'now', {}, { at: '0' })] });
  expect(await run('', { learn: true })).toMatchObject({
    passed: true,
    results: [{ notes: [expect.stringContaining('1 place')] }],
  });
});

test('minimising starts the service afresh for each trial', async () => {
  const noise = (id) => exchange(id, 'login', { password: 'x' }, { ok: false, echo: 'you said x' });
  const { at, run } = projectOf({ a: [...noise(8), ...counting(1, 2, 3, 4), ...noise(9)] });
  expect((await run('wrong', { minimise: true })).text).toContain('kept 3 of 6 requests');
  expect(await readCapture(at('captures', 'a.min.pcapng'))).toHaveLength(6);
  expect((await run()).results).toHaveLength(1);
});

test('a secret comes from the environment, and reaches neither a report nor a capture', async () => {
  const lines = exchange(1, 'login', { password: 'stand-in' }, { ok: true, echo: 'you said stand-in' });
  const { at, run } = projectOf({ a: lines }, { secrets: { PASSWORD: 'stand-in' } });
  const real = { with: { PASSWORD: 'the "real" one' } };
  await expect(run()).rejects.toThrow('the environment variable PASSWORD is not set');
  expect((await run('', real)).passed).toBe(true);
  const failed = await run('wrong', real);
  expect(failed.text).toContain('checking stand-in');
  expect(JSON.stringify(failed)).not.toContain('real');
  expect((await run('wrong', { ...real, update: true })).counts.updated).toBe(1);
  expect(await readCapture(at('captures', 'a.jsonl'))).toMatchObject([
    { value: { params: { password: 'stand-in' } } },
    { value: { result: { ok: false, echo: 'you said stand-in' } } },
  ]);
});

test("a secret in a call's name, or in a map's key, is put back too", async () => {
  const lines = exchange(1, 'now/stand-in', {}, { 'stand-in': { 'of stand-in': 1 } });
  const { run } = projectOf({ a: lines }, { secrets: { TOKEN: 'stand-in' }, budgets: { '*': '1us' } });
  const failed = await run('', { with: { TOKEN: 'the-real-one' } });
  expect(failed.text).toMatch(/changed .*now\/stand-in[\s\S]*slow .*now\/stand-in/);
  expect(JSON.stringify(failed)).not.toContain('real');
});

test.each([
  ['SIGINT', 'mute', 1],
  ['SIGKILL', 'deaf', null],
])('%s leaves no process behind', async (signal, FAULT, status) => {
  const { at, pids } = projectOf({ a: counting(1) }, { env: { PIDS: 'pids', FAULT } });
  const running = startSutra('test', '--project', at());
  await expect.poll(pids).toHaveLength(2);
  expect((await running.stop(signal)).status).toBe(status);
  await expect.poll(() => pids().filter(isRunning)).toEqual([]);
});

test('the example passes from a copy and tells its coverage, and its mocks serve a command', async () => {
  const at = scratch();
  cpSync(packageFile('examples'), at(), { recursive: true });
  const tested = await start(process.execPath, [CLI, 'test', '--json', '--junit', at('out', 'r.xml')], {
    cwd: at('captures'),
  }).done;
  expect(tested).toMatchObject({ status: 0, stderr: '' });
  expect(jsonLines(tested.stdout).at(-1)).toMatchObject({
    summary: { passed: 4 },
    coverage: [{ service: 'lamp', calls: 7, uncovered: ['Calibrate'] }],
  });
  expect(readFileSync(at('out', 'r.xml'), 'utf8')).toContain('failures="0" errors="0"');
  const client = `"$0" "$1" send "$SUTRA_LAMP_ADDRESS" GetLamp '{"Room":"hall"}' --schema "$2"; exit 7`;
  const served = await sutra('up', '--project', at(), '--', 'sh', '-c', client, process.execPath, CLI, at('lamp.json'));
  expect([served.status, JSON.parse(served.stdout).Percent, existsSync(at('run', 'lamp.sock'))]).toEqual([
    7,
    35,
    false,
  ]);
  const deaf = startSutra(
    'up',
    '--project',
    at(),
    '--',
    'sh',
    '-c',
    'trap "echo term >&2" TERM; echo up >&2; read a; read b',
  );
  await deaf.says(/^up$/m);
  deaf.child.kill();
  await deaf.says(/^term$/m);
  expect((await deaf.stop()).status).toBe(2);
  const mocks = await startProject({ project: at(), names: ['lamp'] });
  const answer = await send(
    mocks.addresses.lamp,
    'Dim',
    { Room: 'hall', Percent: 101 },
    { schema: at('lamp.json') },
  ).finally(mocks.stop);
  expect(answer.kind).toBe('error');
  const notes = { command: [process.execPath, CLI, 'up', '--stdio', 'notes'], cwd: at() };
  expect((await send(notes, 'notes/list')).kind).toBe('reply');
});
