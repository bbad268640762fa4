import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { checkCapture, convertCapture, learnNoise, replay, send } from '../src/main/library/index.js';
import { serverName } from '../src/main/peer/server-name.js';
import { isRunning } from '../src/main/platform/running.js';
import { call, exchange, wire, writeRecording } from './support/line-recording.js';
import { jsonLines, startSutra, sutra } from './support/processes.js';
import { scratch } from './support/scratch.js';

const COUNTER = [process.execPath, fileURLToPath(new URL('peers/counter.js', import.meta.url))];
const counter = (env = {}) => ({ command: COUNTER, env });
const COUNTING = [...exchange(1, 'add', { by: 1 }, 1), ...exchange(2, 'add', { by: 1 }, 2)];

test('send starts a server, prints its answer, and records no command', async () => {
  const file = scratch()('run.jsonl');
  const { status, stdout, stderr } = await sutra('send', '--stdio', 'add', '{"by":4}', '-w', file, '--', ...COUNTER);
  expect([status, JSON.parse(stdout).result]).toEqual([0, 4]);
  expect(stderr).toContain('counter is starting');
  expect(jsonLines(readFileSync(file, 'utf8')).at(-1)).toMatchObject({ type: 'exit', status: 0 });
  expect(readFileSync(file, 'utf8')).not.toContain('counter.js');
});

test('a server that fails or cannot start is named, and one that stays is ended with all that it started', async () => {
  const PIDS = scratch()('pids');
  await expect(send(counter({ FAULT: 'early' }), 'add', {})).rejects.toThrow('the server exited with status 3');
  await expect(send({ command: ['/no/such'] }, 'add')).rejects.toThrow('cannot run /no/such: no such file');
  await expect(send(counter({ FAULT: 'deaf', PIDS }), 'add', {}, { timeoutMs: 1000 })).rejects.toThrow('timed out');
  await expect.poll(() => jsonLines(readFileSync(PIDS, 'utf8')).map(isRunning)).toEqual([false, false]);
});

test.each([[[]], [['--protocol', 'sutra']]])('send %j records a server that dies at its start', async (flags) => {
  const file = scratch()('run.pcapng');
  const server = ['sh', '-c', 'echo "fatal: no config" >&2; exit 2'];
  const { status, stderr } = await sutra('send', '--stdio', '1', '-w', file, ...flags, '--', ...server);
  expect([status, stderr]).toEqual([1, expect.stringContaining('the server exited with status 2')]);
  expect(await checkCapture(file)).toMatchObject([{ text: expect.stringMatching(/status 2.*no config/) }]);
});

test.each([
  ['node notes-server.mjs', 'notes-server'],
  ['/usr/bin/node --import ./trace.js packages/notes/dist/index.js abc', 'notes'],
  ['node --inspect server.js hunter2', 'server'],
  ['TOKEN=abc npx -y @example/server-files /tmp', 'server-files'],
  ['python3 -m pylsp', 'pylsp'],
  ['docker run -i --rm -e TOKEN example/weather', 'weather'],
  ['clangd --log verbose a.js', 'clangd'],
  ['node -e code', 'node'],
  ['node run.js', 'run'],
  ['node index.js', 'index'],
])('the server %s is called %s', (line, name) => {
  expect(serverName({ command: [line], shell: true })).toBe(name);
  expect(serverName({ command: line.split(' ') })).toBe(name);
});

test('replay starts a server for each connection, and learns', async () => {
  const at = scratch();
  const path = writeRecording(at('run.jsonl'), [...COUNTING, ...exchange(1, 'add', { by: 5 }, 5, 2)]);
  expect(await replay(path, { to: counter() })).toMatchObject({ passed: true, counts: { same: 3 } });
  const clock = writeRecording(at('clock.jsonl'), exchange(1, 'now', {}, { at: '0' }));
  expect((await learnNoise(clock, { to: counter() })).ignore).toEqual(['now:value.result.at']);
  const { status, stdout } = await sutra('replay', at(), '--ignore', 'at', '--stdio', '--', ...COUNTER);
  expect([status, stdout.match(/^PASS .* against counter:/gm)?.length]).toEqual([0, 2]);
});

test('a crash fails a replay and shows why, also after the last answer', async () => {
  const at = scratch();
  const during = await replay(writeRecording(at('a.jsonl'), COUNTING), { to: counter({ FAULT: 'crash' }) });
  expect(during.text).toMatch(/exited with status 3[\s\S]*\| Error: the counter is broken[\s\S]*FAIL/);
  const after = await replay(writeRecording(at('b.jsonl'), COUNTING.slice(0, 2)), { to: counter({ FAULT: 'late' }) });
  expect(after).toMatchObject({ passed: false, problems: [{ reason: 'the server exited with status 3' }] });
});

test("a recording keeps the server's standard error and status, as a finding, and redacts them", async () => {
  const at = scratch();
  const script = 'read line; echo "$line"; echo "Error: no luck with password=hunter2hunter2" >&2; kill -SEGV $$';
  const tap = startSutra('tap', '--stdio', '-w', at('run.pcapng'), '--', 'sh', '-c', script);
  tap.child.stdin?.write(wire({ jsonrpc: '2.0', method: 'hello' }));
  expect((await tap.done).status).toBe(139);
  await convertCapture(at('run.pcapng'), at('clean.jsonl'), { redact: true });
  expect(readFileSync(at('clean.jsonl'), 'utf8')).not.toContain('hunter2');
  for (const name of ['run.pcapng', 'clean.jsonl']) {
    const [{ code, text }, ...others] = await checkCapture(at(name));
    expect([code, others]).toEqual(['crash', []]);
    expect(text).toMatch(/killed by SIGSEGV.*no luck with password=•/);
  }
  expect((await sutra('read', at('run.pcapng'), '--stderr', '--reveal')).stdout).toContain('password=hunter2hunter2');
});

test('a copy keeps the crash of a server that never spoke', async () => {
  const at = scratch();
  await sutra('tap', '--stdio', '-w', at('run.pcapng'), '--', 'sh', '-c', 'echo "fatal: no config" >&2; exit 2');
  await convertCapture(at('run.pcapng'), at('clean.jsonl'), { redact: true });
  expect(await checkCapture(at('clean.jsonl'))).toMatchObject([{ text: expect.stringMatching(/status 2.*no config/) }]);
});

test('a mock on standard streams answers all that it was sent, prints nothing else, and ends with its input', async () => {
  const path = writeRecording(scratch()('run.jsonl'), COUNTING);
  const mock = startSutra('mock', '--stdio', '--from', path);
  mock.child.stdin?.end(wire(call(7, 'add', { by: 1 })) + wire(call(8, 'add', { by: 1 })));
  const { status, stdout } = await mock.done;
  expect([status, ...jsonLines(stdout).map(({ id, result }) => [id, result])]).toEqual([0, [7, 1], [8, 2]]);
  const program = `import { mockStdio } from '${new URL('../dist/library.js', import.meta.url)}';
    await mockStdio({ from: process.argv[1] });`;
  const to = { command: [process.execPath, '--input-type=module', '-e', program, path] };
  expect(await replay(path, { to })).toMatchObject({ passed: true, warnings: undefined });
});

test('nothing that a capture says is run', async () => {
  const at = scratch();
  const path = writeRecording(at('run.jsonl'), COUNTING);
  const command = `touch ${at('ran')}`;
  const source = { type: 'source', source: 1, name: command, way: 'stdio', address: `stdio:${command}`, command };
  writeFileSync(path, `${JSON.stringify(source)}\n${readFileSync(path)}`);
  const { status, stderr } = await sutra('replay', path, '--stdio');
  expect([status, existsSync(at('ran'))]).toEqual([2, false]);
  expect(stderr).toContain("needs the server's command after --");
});
