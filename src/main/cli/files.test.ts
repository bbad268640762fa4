import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { exchange, serveLines, writeRecording } from '../../../test/support/line-service.js';
import { CLI, runLoad, start, startEchoService, startSutra, sutra } from '../../../test/support/processes.js';
import { scratch } from '../../../test/support/scratch.js';

function withOldFile() {
  const at = scratch();
  writeRecording(at('in.jsonl'), exchange(1, 'get', {}, 1));
  writeFileSync(at('out.pcapng'), 'precious');
  const untouched = () => {
    expect(readFileSync(at('out.pcapng'), 'utf8')).toBe('precious');
    expect(readdirSync(at()).filter((name) => name.startsWith('.'))).toEqual([]);
  };
  return { at, untouched, flags: ['-w', at('out.pcapng'), '--force'] };
}

test('a command that cannot do its work leaves the file that --force would replace', async () => {
  const { at, untouched, flags } = withOldFile();
  await serveLines(at('up'), () => 1);
  const runs = [
    ['replay', at('in.jsonl'), '--to', at('down'), ...flags],
    ['send', at('up'), 'get', '{}', '--protocol', 'sutra2', ...flags],
    ['tap', '--stdio', ...flags, '--', at('no-program')],
  ];
  for (const args of runs) {
    expect((await sutra(...args)).status, args[0]).toBe(2);
    untouched();
  }
});

test('a tap replaces a file once it has traffic, and otherwise says that it did not', async () => {
  const { at, untouched, flags } = withOldFile();
  await serveLines(at('up'), () => 1);
  const idle = startSutra('tap', '--listen', at('tap'), '--to', at('up'), ...flags);
  await idle.says('listening');
  expect((await idle.stop()).stderr).toContain('is left as it was');
  untouched();
  const busy = startSutra('tap', '--listen', at('tap'), '--to', at('up'), ...flags);
  await busy.says('listening');
  await sutra('send', at('tap'), 'get', '{}', '--protocol', 'jsonrpc');
  expect((await busy.stop()).stdout).toMatch(/request +get.*\n.*reply +get/);
  expect((await sutra('read', at('out.pcapng'), '--count')).stdout).toBe('2\n');
});

test('no output takes the place of an input', async () => {
  const { at } = withOldFile();
  const before = readFileSync(at('in.jsonl'), 'utf8');
  writeFileSync(at('in.txt'), before);
  for (const args of [
    ['mock', '--from', at('in.jsonl'), '--listen', at('s'), '-w', at('in.jsonl'), '--force'],
    ['mock', '--from', at('in.jsonl'), '--write-rules', at('in.jsonl'), '--force'],
    ['replay', at('in.txt'), '--to', at('s'), '--junit', at('in.txt')],
  ])
    expect(await sutra(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining('it is the capture') });
  for (const name of ['in.jsonl', 'in.txt']) expect(readFileSync(at(name), 'utf8')).toBe(before);
});

test('--junit before a list of captures does not take the first for its report', async () => {
  const { at } = withOldFile();
  for (const name of ['a.pcap', 'a.pcapng.gz', 'a.log']) {
    writeFileSync(at(name), 'precious');
    const { stderr } = await sutra('replay', '--junit', at(name), at('in.jsonl'), '--to', at('s'));
    expect(stderr).toContain('would overwrite a capture');
    expect(readFileSync(at(name), 'utf8')).toBe('precious');
  }
});

test('two taps that are given one file both run, and both captures survive', async () => {
  const { at, flags } = withOldFile();
  const taps = ['one', 'two'].map((word) => {
    const tap = startSutra('tap', '--stdio', ...flags, '--', 'cat');
    tap.child.stdin?.write(word);
    return tap;
  });
  await expect.poll(() => taps.map(({ stdout }) => stdout)).toEqual(['one', 'two']);
  const refused = await sutra('convert', at('in.jsonl'), at('out.pcapng'), '--force');
  expect(refused.stderr).toContain('it is still being recorded');
  for (const { child } of taps) child.stdin?.end();
  const said = (await Promise.all(taps.map(({ done }) => done))).map(({ stderr }) => stderr).join('');
  expect(said).toContain(`so this goes to ${at('out-2.pcapng')}`);
  const kept = ['out.pcapng', 'out-2.pcapng'].map((name) => /one|two/.exec(readFileSync(at(name), 'latin1'))?.[0]);
  expect(kept.sort()).toEqual(['one', 'two']);
});

test.each([
  ['SIGINT', ['--redact']],
  ['SIGKILL', ['--redact']],
  ['SIGKILL', []],
] as const)('%s leaves no traffic behind convert %j', async (signal, flags) => {
  const [{ at }, elsewhere] = [withOldFile(), scratch()];
  const folder = elsewhere('odd \\n\nname');
  mkdirSync(folder);
  const env = { ...process.env, TMPDIR: folder };
  const run = start(process.execPath, [CLI, 'convert', '-', `${folder}/out.jsonl`, ...flags], { env });
  run.child.stdin?.write(readFileSync(at('in.jsonl')));
  await expect.poll(() => readdirSync(folder)).not.toEqual([]);
  // Once it has read this much, it is past making the file.
  await new Promise((resolve) => run.child.stdin?.write('\n'.repeat(1 << 20), resolve));
  await run.stop(signal);
  expect(readdirSync(folder)).toEqual([]);
});

test('the next run removes a temporary folder that nothing else did, but not one in use', async () => {
  const [{ at }, temporary] = [withOldFile(), scratch()];
  const env = { ...process.env, TMPDIR: temporary() };
  const tap = start(process.execPath, [CLI, 'tap', '--listen', at('a'), '--to', at('b')], { env });
  await tap.says('listening on');
  const inUse = readdirSync(temporary());
  mkdirSync(temporary('sutra-tmp1-abcdef'));
  writeFileSync(temporary('sutra-tmp1-abcdef', 'live.pcapng'), 'secret');
  await start(process.execPath, [CLI, 'convert', at('in.jsonl'), at('new.jsonl'), '--redact'], { env }).done;
  expect([existsSync(at('new.jsonl')), inUse.length, readdirSync(temporary())]).toEqual([true, 1, inUse]);
});

test('a printing tap whose output nobody reads uses bounded space, and then says what it left out', async () => {
  const [at, temporary] = [scratch(), scratch()];
  await startEchoService(at('s'));
  const env = { ...process.env, TMPDIR: temporary() };
  const tap = start(process.execPath, [CLI, 'tap', '--listen', at('t'), '--to', at('s')], { env });
  await tap.says('listening on');
  tap.child.stdout?.pause();
  expect((await runLoad(at('t'), 3000, 2, 30_000)).status).toBe(0);
  const [folder] = readdirSync(temporary());
  const sizes = readdirSync(temporary(folder)).map(
    (name) => statSync(temporary(folder, name), { throwIfNoEntry: false })?.size ?? 0,
  );
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(48 * 1024 * 1024);
  tap.child.stdout?.resume();
  await runLoad(at('t'), 1);
  const { stdout, stderr } = await tap.stop();
  expect(stderr).toContain('are left out');
  expect(stdout).toMatch(/ 2 ← reply .*\n$/);
});

test('--keep-last needs a capture and a sensible size', async () => {
  const args = ['mock', '--listen', scratch()('s'), '--schema', 'dbg', '--keep-last'];
  expect((await sutra(...args, '1mb')).stderr).toContain('it needs -w FILE');
  expect((await sutra(...args, '100')).stderr).toContain('at least 8kb');
});
