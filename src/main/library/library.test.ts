import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { corpus } from '../../../test/support/corpus.js';
import { exchange, serveLines, writeRecording } from '../../../test/support/line-service.js';
import { loadTool } from '../../../test/support/load-tool.js';
import { jsonLines, start, startEchoService, sutra } from '../../../test/support/processes.js';
import { scratch } from '../../../test/support/scratch.js';
import * as library from './index.js';

const SERVICE = corpus('sutra', 'api-service.jsonl');

test('a capture reads with the keys and values that the command prints', async () => {
  const printed = jsonLines((await sutra('read', SERVICE, '--schema', 'dev.avyos.service', '--json')).stdout);
  const messages = await library.readCapture(SERVICE, { schema: 'dev.avyos.service' });
  expect(messages.map(({ bytes, payload, ...rest }) => ({ ...rest, payloadHex: payload?.toString('hex') }))).toEqual(
    printed,
  );
  expect(messages.map(({ bytes }) => bytes.length)).toEqual(printed.map(({ size }) => size));
});

test('large integers are bigints, and a filter selects', async () => {
  const path = writeRecording(scratch()('big.jsonl'), [
    ['client', '{"jsonrpc":"2.0","id":1,"method":"count"}\n'],
    ['server', '{"jsonrpc":"2.0","id":1,"result":18446744073709551617}\n'],
  ]);
  expect(await library.readCapture(path, { filter: 'kind == reply' })).toMatchObject([
    { n: 2, name: 'count', request: 1, value: { result: 18446744073709551617n } },
  ]);
});

test('a tap serves while its caller blocks, shows what has passed, and restores the socket', async () => {
  const at = scratch();
  await startEchoService(at('s'));
  const { ino } = statSync(at('s'));
  const tap = await library.startTap({ takeover: at('s'), record: at('run.pcapng') });
  onTestFinished(() => tap.stop());
  execFileSync(loadTool(), ['load', at('s'), '5', '1', '8']);
  expect(await tap.messages('kind == reply')).toHaveLength(5);
  await tap.stop();
  expect(statSync(at('s')).ino).toBe(ino);
  expect(await library.readCapture(at('run.pcapng'), { filter: 'kind == request' })).toHaveLength(5);
});

test('keepLast keeps the newest calls, and a filtered copy still says that older ones were dropped', async () => {
  const at = scratch();
  await startEchoService(at('s'));
  const tap = await library.startTap({ takeover: at('s'), record: at('run.pcapng'), keepLast: '64kb' });
  onTestFinished(() => tap.stop());
  execFileSync(loadTool(), ['load', at('s'), '2000', '8', '64']);
  const replies = await tap.messages('kind == reply');
  expect(replies.length).toBeLessThan(1500);
  expect(replies.at(-1)?.payload?.readUInt32LE()).toBe(1999);
  expect(replies.filter(({ request }) => request === undefined)).toEqual([]);
  await library.convertCapture(at('run.pcapng'), at('part.jsonl'), { filter: 'kind == reply' });
  expect(readFileSync(at('part.jsonl'), 'utf8')).toContain('older traffic was dropped');
});

test('a tap takes rules as text, and tells its real port', async () => {
  const { to } = await serveLines(scratch()('s'), ({ params }) => params);
  const text = 'rules:\n  - when: kind == request\n    do: [{ change: { value.params.a: 2 } }]';
  const tap = await library.startTap({ listen: ':0', to, rules: { text }, protocol: 'jsonrpc' });
  onTestFinished(() => tap.stop());
  const answer = await library.send(tap.address, 'echo', { a: 1 }, { protocol: 'jsonrpc' });
  expect(answer).toMatchObject({ kind: 'reply', value: { result: { a: 2 } } });
});

test('a tap that cannot start says why, leaves no file, and lets the process end', async () => {
  const at = scratch();
  const program = `import { startTap, InspectorError } from ${JSON.stringify(new URL('../../../dist/library.js', import.meta.url))};
    await startTap(${JSON.stringify({ takeover: at('none'), record: at('run.pcapng') })})
      .catch((error) => console.log(error instanceof InspectorError, error.message));`;
  const { status, stdout } = await start(process.execPath, ['--input-type=module', '-e', program]).done;
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^true cannot take over .*none/)]);
  expect(existsSync(at('run.pcapng'))).toBe(false);
});

test('replay names a changed field, learns noise, and minimises', async () => {
  const at = scratch();
  const path = writeRecording(at('run.jsonl'), [
    ...exchange(1, 'clock', [], { now: 0 }),
    ...exchange(2, 'level', [], { percent: 40 }),
  ]);
  let now = 0;
  const { to } = await serveLines(at('s'), ({ method }) => (method === 'clock' ? { now: ++now } : { percent: 41 }));
  const noise = await library.learnNoise(path, { to });
  const result = await library.replay(path, { to, ...noise });
  expect(result).toMatchObject({
    passed: false,
    problems: [
      { type: 'changed', name: 'level', differences: [{ path: 'value.result.percent', recorded: 40, live: 41 }] },
    ],
  });
  expect(result.text).toContain('40 → 41');
  expect(result.junit).toContain('<failure');
  expect(await library.minimiseCapture(path, at('min.jsonl'), { to, ...noise })).toBe(1);
  expect((await library.readCapture(at('min.jsonl'))).map(({ name }) => name)).toEqual(['level', 'level']);
});

test('captures are checked, counted, compared and redacted', async () => {
  const at = scratch();
  const a = writeRecording(at('a.jsonl'), exchange(1, 'login', { password: 'hunter2-hunter2' }, 1));
  const b = writeRecording(at('b.jsonl'), exchange(1, 'login', { password: 'hunter2-hunter2' }, 2));
  expect((await library.diffCaptures(a, b)).changes).toMatchObject([
    { differences: [{ path: 'value.result', a: 1, b: 2 }] },
  ]);
  expect((await library.captureStatistics(a)).names).toMatchObject([{ name: 'login', count: 1 }]);
  expect(await library.checkCapture(a)).toEqual([]);
  expect(await library.checkCapture(corpus('sutra', 'unknown-event.jsonl'))).toContainEqual(
    expect.objectContaining({ code: 'unknown-event' }),
  );
  await library.convertCapture(a, at('shared.pcapng'), { redact: true });
  expect(readFileSync(at('shared.pcapng'), 'latin1')).toContain('"password"');
  expect(readFileSync(at('shared.pcapng'), 'latin1')).not.toContain('hunter2');
});

test('bad input rejects with an InspectorError that names the cause', async () => {
  await expect(library.readCapture('/no/such/file')).rejects.toThrow(library.InspectorError);
  await expect(library.checkCapture(SERVICE, { protocol: 'sutr' })).rejects.toThrow(/did you mean/i);
  await expect(library.startTap({})).rejects.toThrow(/either/);
});

test.each([
  ['startMock needs the options { listen }', () => library.startMock({ address: 's' } as never)],
  ['startTap needs either { listen, to } or { takeover }', () => library.startTap(undefined as never)],
  ['replay needs the options { to }', () => library.replay(SERVICE, '/run/a.sock' as never)],
  ['learnNoise needs the options { to }', () => library.learnNoise(SERVICE, undefined as never)],
  ['minimiseCapture needs the options { to }', () => library.minimiseCapture(SERVICE, 'out.pcapng', {} as never)],
])('%s', async (message, call) => {
  await expect(call()).rejects.toEqual(new library.InspectorError(message));
});

test('gives HTTP requests as curl commands and as HAR', async () => {
  const [from, har] = [corpus('http', 'nginx-static.jsonl'), scratch()('run.har')];
  const requests = await library.readCapture(from, { filter: 'kind == request' });
  const lines = await library.curlCommands(from);
  expect(lines).toHaveLength(requests.length);
  expect(lines[0]).toMatch(/^curl --unix-socket /);
  expect(await library.curlCommands(from, { filter: `n == ${requests[1].n}` })).toEqual([lines[1]]);
  await library.convertCapture(from, har);
  expect(JSON.parse(readFileSync(har, 'utf8')).log.entries).toHaveLength(requests.length);
});
