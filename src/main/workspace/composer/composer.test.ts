import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { corpus } from '../../../../test/support/corpus.js';
import { CLI } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { startMock } from '../../library/index.js';
import { Workspace } from '../workspace.js';

function newWorkspace() {
  const workspace = new Workspace(scratch()('data'));
  onTestFinished(() => workspace.close());
  return workspace;
}

async function mockOf(options) {
  const mock = await startMock({ listen: scratch()('mock.sock'), ...options });
  onTestFinished(() => mock.stop());
  return mock.address;
}

async function opened(path) {
  const workspace = newWorkspace();
  await workspace.call('capture.open', { path });
  await workspace.current().capture.indexed;
  return workspace;
}

const send = (workspace, composition) => workspace.call('compose.send', { ...composition, allowDangerous: false });

/** The message that was sent, from the live capture. */
async function recorded(workspace, sent) {
  const { n } = await workspace.call('compose.locate', sent.place);
  return workspace.current().message(n);
}

describe('edit and resend', () => {
  it.each([
    ['sutra', 'api-service', 5],
    ['sutra2', 'nested', 2],
    ['sutra2', 'api-service', 4],
    ['vom', 'structs', 4],
    ['jsonrpc', 'concatenated-calls', 2],
    ['jsonrpc', 'header-both-directions', 1],
    ['swarm', 'sync-facts', 1],
  ])('sends a recorded %s message of %s to a mock, as previewed, also as a command', async (protocol, name, n) => {
    const from = corpus(protocol, `${name}.jsonl`);
    const [workspace, to] = await Promise.all([opened(from), mockOf({ from })]);
    const composition = { ...(await workspace.call('compose.recall', { n })), to };
    const { offers } = await workspace.call('compose.catalogue', composition);
    expect(offers.map((offer) => offer.name)).toContain(composition.name);
    const { preview } = await workspace.call('compose.preview', composition);
    const line = await workspace.call('compose.command', composition);

    const sent = await send(workspace, composition);
    expect(sent.answer.kind).toBe('reply');
    const message = await recorded(workspace, sent);
    // A Swarm handshake draws a new id and reads the clock each time.
    const steady = (bytes) => bytes.toString('latin1').replace(/"peer_\w+"|"timestamp":\d+/g, '');
    expect([message.protocol.name, steady(message.bytes)]).toEqual([
      protocol,
      steady(Buffer.from(preview.hex.text, 'hex')),
    ]);

    const shell = `sutra() { "$0" "${CLI}" "$@"; }; ${line} --json`;
    const { stdout } = await promisify(execFile)('bash', ['-c', shell, process.execPath]);
    expect(JSON.parse(stdout).kind).toBe('reply');
  });

  it('keeps the framing of a message that had headers', async () => {
    const workspace = await opened(corpus('jsonrpc', 'header-both-directions.jsonl'));
    const { preview } = await workspace.call('compose.preview', await workspace.call('compose.recall', { n: 1 }));
    expect(Buffer.from(preview.hex.text, 'hex').toString()).toMatch(/^Content-Length/);
  });
});

describe('the composer', () => {
  it("finds a dex kernel by its greeting, answers who, wraps a body and warns of the kernel's traps", async () => {
    const to = await mockOf({
      rules: { text: 'protocol: dex\nrules:\n- when: name == get\n  do: [{reply: {value: hi}}]' },
    });
    const workspace = newWorkspace();
    expect(await workspace.call('compose.preview', { to, name: 'get' })).toEqual({ secrets: [] });
    await workspace.call('client.attach', { to });
    const { protocol, offers } = await workspace.call('compose.catalogue', { to, name: '' });
    const sent = await send(workspace, { to, ...offers.find(({ name }) => name === 'get') });
    expect([protocol, sent.answer.kind]).toEqual(['dex', 'reply']);
    const { params } = JSON.parse((await recorded(workspace, sent)).bytes.toString().split('\r\n\r\n')[1]);
    expect(params).toMatchObject({ uid: { module: 'sutra-inspector' }, body: { item: 'key' } });
    expect([...workspace.current().capture].filter(({ name }) => name === 'who')).toHaveLength(2);
    const crash = { to, name: 'notify', json: '{"uid": "clock", "method": "stop"}' };
    expect((await send(workspace, crash)).danger).toMatch(/crashes/);
  });

  it('sends each of its own templates, in every protocol that has some', async () => {
    const workspace = newWorkspace();
    const misfits = [];
    for (const protocol of ['sutra', 'sutra2', 'jsonrpc', 'dex', 'sentinel', 'swarm']) {
      const destination = { to: '/run/dev.avyos.distro', protocol };
      const { offers } = await workspace.call('compose.catalogue', { ...destination, name: '' });
      expect(offers.length, protocol).toBeGreaterThan(0);
      for (const offer of offers) {
        misfits.push((await workspace.call('compose.preview', { ...destination, ...offer })).preview.misfit ?? []);
      }
    }
    expect(misfits.flat()).toEqual([]);
  });

  it("knows the schema behind one of the window's own proxies, and is recorded there once", async () => {
    const workspace = newWorkspace();
    await workspace.call('demo.start');
    const to = workspace.sources.list()[0].address;
    await expect
      .poll(async () => (await workspace.call('compose.catalogue', { to, name: '' })).schema)
      .toBe('dev.example.lamp');
    const sent = await send(workspace, { to, name: 'GetLamp', json: '{"Room": "cellar"}' });
    expect(sent.answer).toMatchObject({ kind: 'error', text: 'no lamp in room "cellar"' });
    await recorded(workspace, sent);
    expect(workspace.current().capture.outline.sources.size).toBe(1);
    expect(await workspace.call('compose.command', { to, name: 'GetLamp', json: '{"Room": "a"}' })).toBe(
      `sutra send ${to} 0x0202 --protocol sutra --hex 010061`,
    );
  });

  it.each(['directly', 'through a tap'])('finds its own message among equal ones, sent %s', async (way) => {
    const service = await mockOf({ rules: { text: 'protocol: jsonrpc\nrules:\n- do: [{reply: 1}]' } });
    const [workspace, listen] = [newWorkspace(), scratch()('tap')];
    await workspace.call('tap.start', { listen, to: service });
    const [{ id }] = await workspace.call('rules.list');
    await workspace.call('rules.apply', { id, text: 'rules:\n- when: name == first\n  do: [duplicate]' });
    const message = { to: way === 'directly' ? service : listen, protocol: 'jsonrpc', json: '[]', header: { id: '7' } };
    const exchanges = [];
    for (const name of ['first', 'same', 'same', 'same']) exchanges.push(await send(workspace, { ...message, name }));
    const found = [];
    for (const exchange of exchanges.slice(1)) found.push((await recorded(workspace, exchange)).n);
    const all = [...workspace.current().capture].filter(({ kind, name }) => kind === 'request' && name === 'same');
    expect(found).toEqual(all.map(({ n }) => n));
  });

  it('does not blame the service when a tap is stopped under it', async () => {
    const to = await mockOf({
      rules: { text: 'protocol: jsonrpc\nrules:\n- when: name == slow\n  do: [{delay: 60s}, {reply: 1}]' },
    });
    const [workspace, listen] = [newWorkspace(), scratch()('tap')];
    const notices = [];
    workspace.listen((event, data) => event === 'notice' && notices.push(data));
    const tap = await workspace.call('tap.start', { listen, to });
    const waiting = send(workspace, { to: listen, protocol: 'jsonrpc', name: 'slow' }).catch(String);
    await expect.poll(() => workspace.current().capture.count).toBe(1);
    await workspace.call('tap.close', tap);
    expect(await waiting).toContain('before the tap was stopped');
    expect([notices, workspace.sources.list()]).toMatchObject([[], [{ kind: 'tap' }]]);
  });

  it('says why it cannot send, and leaves no source behind', async () => {
    const workspace = newWorkspace();
    await expect(send(workspace, { to: scratch()('none.sock'), name: 'A' })).rejects.toThrow(/nothing is listening/);
    expect(workspace.sources.list()).toEqual([]);
  });
});
