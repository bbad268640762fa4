import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { corpus, fixture } from '../../../../test/support/corpus.js';
import { CLI, jsonLines, start, startSutra, sutra } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { serve } from '../../../../test/support/sockets.js';
import { buildProgram } from '../program.js';

const SERVICE = [corpus('sutra', 'api-service.jsonl'), '--schema', 'dev.avyos.service'];
const DBG = [corpus('sutra', 'api-dbg.jsonl'), '--schema', 'dbg'];

function recording(...texts: (string | Buffer)[]) {
  const path = scratch()('run.jsonl');
  writeFileSync(
    path,
    texts
      .map((text, t) => `${JSON.stringify({ conn: 1, from: 'client', t, hex: Buffer.from(text).toString('hex') })}\n`)
      .join(''),
  );
  return path;
}

test('every command has help with an example', async () => {
  const leaves = (await buildProgram()).commands.flatMap((command) =>
    command.commands.length > 0 ? command.commands : [command],
  );
  expect(leaves.length).toBeGreaterThan(5);
  for (const command of leaves) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help, command.name()).toMatch(/Examples?:\n.*sutra/);
  }
});

test('says once that payloads need a schema, where they do', async () => {
  const lamp = 'examples/captures/lamp/dim.jsonl';
  expect((await sutra('read', lamp)).stderr).toMatch(/^.*--schema FILE.*\n$/);
  expect((await sutra('read', lamp, '--schema', 'examples/lamp.json')).stderr).toBe('');
});

test('filters, counts and prints JSON', async () => {
  expect(await sutra('read', ...SERVICE, '--count')).toEqual({ status: 0, stdout: '11\n', stderr: '' });
  expect(jsonLines((await sutra('read', ...SERVICE, '--json', '--filter', 'kind == error')).stdout)).toMatchObject([
    { kind: 'error', name: 'StopService', value: 'service name is required', request: expect.any(Number) },
  ]);
});

test('a message must match every --filter', async () => {
  const filters = ['--filter', 'kind == reply || kind == error', '-f', 'name == StopService'];
  expect((await sutra('read', ...SERVICE, '--count', ...filters)).stdout).toBe('1\n');
  expect(JSON.parse((await sutra('stats', ...SERVICE, '--json', ...filters)).stdout).total.messages).toBe(1);
});

test('what --json printed, and a socket, are not taken for captures', async () => {
  const at = scratch();
  writeFileSync(at('printed.jsonl'), (await sutra('read', ...SERVICE, '--json')).stdout);
  await serve(at('s'), (socket) => socket.destroy());
  expect(await Promise.all([sutra('read', at('printed.jsonl')), sutra('read', at('s'))])).toMatchObject([
    { status: 2, stderr: expect.stringContaining('it is a message as --json prints it') },
    { status: 2, stderr: expect.stringContaining('it is a socket') },
  ]);
});

test('filters on findings', async () => {
  const flags = [corpus('sutra', 'unknown-event.jsonl'), '--filter', 'finding == unknown-event', '--json'];
  // The two requests that the service answers with "unknown method".
  expect(jsonLines((await sutra('read', ...flags)).stdout).map(({ n }) => n)).toEqual([2, 4]);
});

test('reads standard input', async () => {
  const reading = startSutra('read', '-', '--count');
  reading.child.stdin?.end(readFileSync(fixture('formats', 'capture-v1.pcapng')));
  expect((await reading.done).stdout).toBe('6\n');
});

test('masks secrets in text until revealed, and never in JSON', async () => {
  const { Password } = jsonLines((await sutra('read', ...DBG, '--json')).stdout)[1].value;
  expect((await sutra('read', ...DBG, '--full')).stdout).not.toContain(Password);
  expect((await sutra('read', ...DBG, '--reveal')).stdout).toContain(Password);
});

test('text from traffic cannot steer the terminal', async () => {
  const hostile = '\u001b[2J\u009b\u202e\r\n';
  const file = recording(`${JSON.stringify({ jsonrpc: '2.0', method: hostile, params: { [hostile]: hostile } })}\n`);
  for (const flags of [[], ['--json']])
    expect((await sutra('read', file, ...flags)).stdout).toMatch(/^[^\p{Cc}\u202e]+\n$/u);
  expect(jsonLines((await sutra('read', file, '--json')).stdout)[0].name).toBe(hostile);
});

test('a capture that was cut short is read with a warning, and status 0', async () => {
  const file = scratch()('cut.pcapng');
  writeFileSync(file, readFileSync(fixture('formats', 'capture-v1.pcapng')).subarray(0, -10));
  expect(await sutra('read', file, '--count')).toMatchObject({
    status: 0,
    stdout: '6\n',
    stderr: expect.stringContaining('cut short'),
  });
});

test('a closed pipe is not an error', async () => {
  const file = recording(...Array.from({ length: 20_000 }, () => '\x01\x02 some raw bytes'));
  const piped = start('bash', [
    '-c',
    'set -o pipefail; "$@" | head -n 1',
    'bash',
    process.execPath,
    CLI,
    'read',
    file,
    '--protocol',
    'raw',
  ]);
  expect(await piped.done).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  [['/no/such/file'], 'cannot read /no/such/file: no such file or folder'],
  [[fixture()], 'it is a folder'],
  [[corpus('sutra', 'probe.schema.json')], 'it is not a capture'],
  [[...SERVICE, '--filter', 'knid == error'], 'kind'],
  [[SERVICE[0], '--schema', 'dev.avyos.servise'], 'did you mean dev.avyos.service?'],
  [[SERVICE[0], '--protocol', 'sutr'], 'did you mean sutra?'],
  [[...SERVICE, '--filter', 'name == “GetStatus”'], 'column 9: “ is a curly quote'],
  [[...SERVICE, '--filter', 'name ~ /^get/i'], "did you mean '(?i)^get'?"],
  [['--filter', '--json', ...SERVICE], 'the filter is missing'],
  [[SERVICE[0], '--nope'], "unknown option '--nope'"],
])('read %j ends with 2 and names the cause', async (args, cause) => {
  const { status, stdout, stderr } = await sutra('read', ...args);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toContain(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('convert saves the schema, filters, redacts, and overwrites nothing', async () => {
  const at = scratch();
  const [file, ...schema] = DBG;
  const { stdout } = await sutra('read', ...DBG, '--json');
  await sutra('convert', file, at('all.pcapng'), ...schema);
  expect((await sutra('read', at('all.pcapng'), '--json')).stdout).toBe(stdout);
  expect(await sutra('convert', file, at('all.pcapng'))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--force'),
  });
  await sutra('convert', at('all.pcapng'), at('some.jsonl'), '--filter', 'name == Authenticate');
  expect((await sutra('read', at('some.jsonl'), '--count')).stdout).toBe('2\n');
  await sutra('convert', at('all.pcapng'), at('safe.pcapng'), '--redact');
  const { Password } = jsonLines(stdout)[1].value;
  expect([at('all.pcapng'), at('safe.pcapng')].map((path) => readFileSync(path).includes(Password))).toEqual([
    true,
    false,
  ]);
});
