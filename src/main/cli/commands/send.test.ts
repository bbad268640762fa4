import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { corpus } from '../../../../test/support/corpus.js';
import { jsonLines, startEchoService, startSutra, sutra } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { Service } from '../../sdk/sutra/index.js';
import { send } from '../../send/send.js';
import { SourceThread } from '../../sources/source-thread.js';

const PROBE = corpus('sutra', 'probe.schema.json');

async function service(name = 'probe.sock') {
  const running = await Service.listen('probe', scratch()(name));
  onTestFinished(() => running.close());
  return running;
}

/** A service that says nothing first, and answers each read with what `answer` makes of it. */
async function silent(answer, name = 'silent.sock') {
  const path = scratch()(name);
  const server = createServer((socket) => socket.on('data', (bytes) => socket.write(answer(bytes)))).listen(path);
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return path;
}

describe('sutra send', () => {
  it('calls the C service by name, by number and with chosen header fields, and records it', async () => {
    const path = scratch();
    await startEchoService(path('c.sock'));
    const typed = await sutra('send', path('c.sock'), 'Slow', '{"Ms":5,"Tag":"é"}', '--schema', PROBE);
    expect([typed.status, JSON.parse(typed.stdout)]).toEqual([0, { Ms: 5, Tag: 'é' }]);
    const flags = ['--hex', '01 ff', '--json', '--header', 'destination=0xffffffff', '-w', path('run.pcapng')];
    const raw = await sutra('send', path('c.sock'), '0x0200', ...flags);
    expect(jsonLines(raw.stdout)).toMatchObject([{ kind: 'reply', payloadHex: '01ff', header: { event: 512 } }]);
    const recorded = jsonLines((await sutra('read', path('run.pcapng'), '--json')).stdout);
    expect(recorded[1].header).toEqual({ sender: 0x80000002, destination: 0xffffffff, event: 512, size: 2 });
  });

  it('ends with 1 for an error or no answer, and 2 when it cannot send', async () => {
    const { address } = (await service()).handle(0x101, () => new Promise(() => undefined));
    const outcomes = await Promise.all([
      sutra('send', address, '0x999'),
      sutra('send', address, '0x101', '--timeout', '1s'),
      sutra('send', address, 'Slow', '{"Ms":"x"}', '--schema', PROBE),
      sutra('send', `${address}.none`, 'Slow'),
      sutra('send', address, 'Slow', '--protocol', 'jsonrpc', '--set', 'frame=lines', '--timeout', '1s'),
    ]);
    expect(outcomes).toMatchObject([
      { status: 1, stdout: expect.stringContaining('unknown method') },
      { status: 1, stderr: expect.stringContaining('timed out') },
      { status: 2, stderr: expect.stringContaining('value.Ms must be a whole number') },
      { status: 2, stderr: expect.stringContaining('nothing is listening') },
      { status: 1, stderr: expect.stringMatching(/option frame is not used: JSON-RPC has framing.*no answer/s) },
    ]);
  });

  it("takes the schema from the socket's name, and sends a dangerous message only when allowed", async () => {
    let reboots = 0;
    const { address } = (await service('dev.avyos.service')).handle(0x116, () => void reboots++);
    expect(await sutra('send', address, 'SystemReboot')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--allow-dangerous'),
    });
    expect(reboots).toBe(0);
    expect((await sutra('send', address, 'SystemReboot', '--allow-dangerous')).status).toBe(0);
    expect(reboots).toBe(1);
  });

  it('follows broadcasts until it is interrupted', async () => {
    const running = await service();
    const following = startSutra('send', running.address, '--follow', '--json');
    await following.says('following');
    await running.broadcast(0x201, 'hi');
    await expect.poll(() => following.stdout).toContain('"payloadHex":"6869"');
    expect((await following.stop('SIGINT')).status).toBe(0);
  });

  it('does not end with 0 when a recorded call is interrupted before its answer', async () => {
    let asked = false;
    const path = await silent(() => {
      asked = true;
      return '';
    });
    const call = startSutra(
      'send',
      path,
      'ping',
      '--protocol',
      'jsonrpc',
      '--timeout',
      '60s',
      '-w',
      scratch()('a.jsonl'),
    );
    await expect.poll(() => asked).toBe(true);
    expect((await call.stop()).status).toBe(1);
  });

  it('passes raw bytes to any socket', async () => {
    const path = await silent((bytes) => bytes.toString().toUpperCase());
    expect((await sutra('send', path, '--hex', '6869', '--protocol', 'raw')).stdout).toContain('"HI"');
  });
});

describe('a service that says nothing', () => {
  it('is taken for Sutra v2 when its name or a number says so', async () => {
    const answer = await send(await silent((bytes) => bytes, 'dev.avyos.service'), 'StartService', { Name: 'net' });
    expect([answer.protocol.name, answer.code]).toEqual(['sutra2', 4]);
    expect((await send(await silent((bytes) => bytes), '2')).protocol.name).toBe('sutra2');
  });

  it('is taken for JSON-RPC when the method looks like one', async () => {
    const path = await silent((bytes) => `{"jsonrpc":"2.0","id":${JSON.parse(bytes).id},"result":3}\n`);
    expect((await send(path, 'math.add', [1, 2])).kind).toBe('reply');
  });
});

describe('a client source', () => {
  it('keeps its connection between messages, and connects again after losing it', async () => {
    const first = (await service()).handle(0x101, ({ sender }) => String(sender));
    const closings = [];
    const sourceThread = await SourceThread.open({ file: scratch()('live.pcapng') });
    onTestFinished(() => sourceThread.close());
    const client = await sourceThread.start(
      'client',
      { to: first.address },
      { onEvent: (closed) => closings.push(closed) },
    );
    const ask = async () => (await client.send({ name: '0x101' }, {}, false)).answer.text;
    expect([await ask(), await ask()]).toEqual(['"2147483649"', '"2147483649"']);
    expect(await client.send({ name: '4' }, {}, false)).toEqual({ danger: expect.stringContaining('clean-up') });
    await first.close();
    await expect.poll(() => closings).toEqual([{ cause: undefined }]);
    const second = await Service.listen('probe', first.address);
    onTestFinished(() => second.close());
    expect(await ask()).toBe('unknown method');
  });
});
