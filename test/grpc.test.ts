import { readFileSync } from 'node:fs';
import { connect } from 'node:http2';
import { createConnection } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { redactCapture } from '../src/main/analysis/redact/redact.js';
import { anchorOf } from '../src/main/capture/anchor.js';
import { rewriteCapture } from '../src/main/capture/rewrite.js';
import type { Message } from '../src/main/codec/message.js';
import { loadSchemaSource } from '../src/main/protocols/schemas.js';
import { replayCapture } from '../src/main/replay/replay.js';
import { reportText } from '../src/main/replay/report-text.js';
import { send } from '../src/main/send/send.js';
import { printed } from './support/corpus.js';
import { LAMP_PROTO, LAMPS, lampClient, lampService } from './support/grpc-lamps.js';
import { opened } from './support/made-capture.js';
import { mocking, mockingItsRules } from './support/mocks.js';
import { scratch } from './support/scratch.js';
import { tapping } from './support/tapping.js';

const schema = loadSchemaSource(LAMP_PROTO);
const EVERYTHING = [
  { room: 'hall', lumens: 800 },
  { code: 5, details: 'no lamp: 100% Tür' },
  [
    { label: 'porch', lumens: 1 },
    { label: 'porch', lumens: 2 },
  ],
  { total_lumens: 6 },
  { total_lumens: 0 },
  ['heard one', 'heard two'],
];
/** Far more than any window. */
const LARGE = 'x'.repeat(3_000_000);
const shown = (message: Message | undefined) => message && printed(message).value;

async function tapped(rules?: string) {
  const service = await lampService();
  const listen = scratch()('tap.sock');
  const tap = await tapping({
    listen,
    to: service.path,
    protocol: undefined,
    schema,
    rules: rules ? { text: rules } : undefined,
  });
  return { ...tap, service, listen, client: lampClient(listen) };
}

async function recorded(rules?: string) {
  const { client, capture } = await tapped(rules);
  expect(await client.everything()).toEqual(EVERYTHING);
  return capture();
}

describe('a mock, to grpc-js', () => {
  it('answers every kind of call from a .proto alone', async () => {
    const client = lampClient((await mocking({ schema })).address);
    expect(await client.call('GetLamp', {})).toMatchObject({ room: 'room', mode: 'MODE_WARM' });
    expect(await client.watch({})).toEqual([{ label: 'label', lumens: 1 }]);
    expect(await client.upload(1, 2)).toMatchObject({ total_lumens: 1 });
    expect(await client.chat('one')).toEqual(['text']);
  });

  it('answers from rules, within the windows', async () => {
    const rules = `rules:
      - { when: value.room == attic, do: [error: { status: NOT_FOUND, message: "Tür 100%" }] }
      - { when: name ~ PutLamp, do: [reply: { room: "{{value.room}}" }] }
      - { when: name ~ Watch, do: [more: { lumens: 1 }, more: { lumens: 2 }, complete] }
      - { when: name ~ Chat && value.text == bye, do: [reply: { text: bye }] }
      - { when: name ~ Chat, do: [more: { text: "{{value.text}}!" }] }`;
    const client = lampClient((await mocking({ schema, rules })).address);
    await expect(client.call('GetLamp', { room: 'attic' })).rejects.toMatchObject({ code: 5, details: 'Tür 100%' });
    await expect(client.call('Ping', {})).rejects.toMatchObject({ code: 12 });
    expect(await client.watch({})).toEqual([{ lumens: 1 }, { lumens: 2 }]);
    expect(await client.chat('a', 'b', 'bye')).toEqual(['a!', 'b!', 'bye']);
    expect(await client.chat('a', 'b')).toEqual(['a!', 'b!']);
    const echoes = await Promise.all([1, 2, 3].map((n) => client.call('PutLamp', { room: LARGE + n })));
    expect(echoes.map(({ room }, index) => room === LARGE + (index + 1))).toEqual([true, true, true]);
  });

  it('answers from a capture, and from the rules written out from it', async () => {
    const { path: from } = await recorded();
    for (const mock of [await mocking({ from }), await mockingItsRules({ from })]) {
      const client = lampClient(mock.address);
      expect(await client.everything()).toEqual(EVERYTHING);
      // The second reply waits for the message that it answered.
      expect(await client.chat('one')).toEqual(['heard one']);
    }
  });

  it('passes every kind of call to a fallback', async () => {
    const mock = await mocking({ schema, fallback: (await lampService()).path });
    expect(await lampClient(mock.address).everything()).toEqual(EVERYTHING);
  });
});

describe('send, to grpc-js', () => {
  it('calls by field names, by numbers, and with a stream', async () => {
    const { path } = await lampService();
    const options = { schema: LAMP_PROTO };
    const reply = await send(path, 'GetLamp', { room: 'hall' }, options);
    expect(printed(reply as Message)).toMatchObject({ value: EVERYTHING[0], header: { trailers: { 'x-cost': '3' } } });
    expect(shown(await send(path, `${LAMPS}/GetLamp`, { 1: 'hall' }))).toEqual({ 1: 'hall', 2: 800 });
    expect(shown(await send(path, 'Upload', [{ lumens: 4 }, { lumens: 5 }], options))).toEqual({ total_lumens: 9 });
    expect(shown(await send(path, 'GetLamp', { room: 'attic' }, options))).toMatchObject({ status: 'NOT_FOUND' });
    expect(shown(await send(path, 'PutLamp', { room: LARGE }, options)).room === LARGE).toBe(true);
    await expect(send(path, `${LAMPS}/GetLamp`, { room: 'hall' })).rejects.toThrow(/field names need a schema/);
  });

  it('takes names from reflection when asked, and says when there is none', async () => {
    const { path } = await lampService({ reflects: true });
    expect(shown(await send(path, 'GetLamp', { room: 'hall' }, { reflect: true }))).toEqual(EVERYTHING[0]);
    const silent = await lampService();
    await expect(send(silent.path, 'GetLamp', {}, { reflect: true })).rejects.toThrow(/offers no server reflection/);
  });
});

describe('a recording of grpc-js', () => {
  it.each([undefined, 'rules: [{ when: name == none, do: [drop] }]'])(
    'replays against a restarted service, and fails on one changed value (rules: %s)',
    async (rules) => {
      const capture = await recorded(rules);
      const same = await lampService({ options: { 'grpc.max_concurrent_streams': 1 } });
      const report = await replayCapture(capture, { to: same.path });
      expect(report.passed, reportText(report)).toBe(true);
      expect(same.asked[0].metadata.authorization).toMatch(/^Bearer s3/);
      const { problems } = await replayCapture(capture, { to: (await lampService({ lumens: 801 })).path });
      expect(problems).toMatchObject([{ type: 'changed', differences: [{ path: 'value.lumens' }] }]);
    },
  );

  it('fails on changed metadata, whether it comes first or last, with replies or none', async () => {
    const says = { first: 'a', cost: 'b', late: 'c' };
    const listen = scratch()('tap.sock');
    const tap = await tapping({ listen, to: (await lampService({ says })).path, protocol: undefined, schema });
    const client = lampClient(listen);
    await client.call('GetLamp', { room: 'hall' });
    await client.call('GetLamp', { room: 'attic' }).catch(() => undefined);
    await client.watch({ count: 2 });
    await client.watch({ count: 0 });
    const capture = await tap.capture();
    const changes = async (to: string, noise = {}) =>
      (await replayCapture(capture, { to, ...noise })).problems.map(({ n, differences }) =>
        [n, ...differences.map(({ path }) => path)].join(' '),
      );
    const changed = async (changes: object) => (await lampService({ says: { ...says, ...changes } })).path;
    expect(await changes(await changed({}))).toEqual([]);
    expect(await changes(await changed({ first: 'x' }))).toEqual([
      '2 header.metadata["x-first"]',
      '4 header.trailers["x-first"]',
    ]);
    expect(await changes(await changed({ cost: 'x' }))).toEqual(['2 header.trailers["x-cost"]']);
    expect(await changes(await changed({ late: 'x' }))).toEqual([
      '6 header.trailers["x-late"]',
      '8 header.trailers["x-late"]',
    ]);
    expect(await changes(await changed({ late: 'x' }), { ignore: ['x-late'] })).toEqual([]);
    const copy = scratch()('copy.pcapng');
    await rewriteCapture(capture, copy, () => true);
    for (const settings of [{ from: capture.path }, { from: copy }, { schema, fallback: await changed({}) }])
      expect(await changes((await mocking(settings)).address)).toEqual([]);
    expect(await changes((await mockingItsRules({ from: capture.path })).address)).toEqual([]);
  });

  it('keeps each note on its message in a copy', async () => {
    const capture = await recorded();
    const numbers = [...capture].map(({ n }) => n);
    capture.notes.edit(
      numbers.map((n) => ({ type: 'note', n, bytes: anchorOf(capture, n), text: `on ${n}`, marked: false })),
    );
    const to = scratch()('copy.pcapng');
    await rewriteCapture(capture, to, () => true);
    const copy = await opened(to);
    expect([...copy].map(({ n }) => copy.notes.on(n)?.text)).toEqual(numbers.map((n) => `on ${n}`));
  });

  it('loses the secrets of its metadata when redacted, and still replays', async () => {
    const to = scratch()('redacted.pcapng');
    await redactCapture((await recorded()).path, to);
    const capture = await opened(to);
    expect(printed(capture.message(1)).header.metadata.authorization).toHaveLength(28);
    expect(readFileSync(to, 'latin1')).not.toContain('s3cr3t');
    expect((await replayCapture(capture, { to: (await lampService()).path })).passed).toBe(true);
  });
});

describe('a tap between two ends of grpc-js', () => {
  it('changes fields in flight, whatever their size', async () => {
    const { client, service, capture } = await tapped(`rules:
      - { when: from == client && value.room == hall, do: [change: { value.room: the great hall }] }
      - { when: kind == reply && name ~ "Lamp$", do: [change: { value.lumens: 123456 }] }
      - { when: kind == error, do: [change: { value.status: ABORTED }] }`);
    expect(await client.call('GetLamp', { room: 'hall' })).toEqual({ room: 'the great hall', lumens: 123456 });
    expect(service.asked[0].request).toEqual({ room: 'the great hall' });
    await expect(client.call('GetLamp', { room: 'attic' })).rejects.toMatchObject({ code: 10 });
    const echoes = await Promise.all([1, 2, 3].map(() => client.call('PutLamp', { room: LARGE })));
    expect(echoes.map(({ room, lumens }) => room === LARGE && lumens)).toEqual([123456, 123456, 123456]);
    expect([...(await capture())].filter(({ kind }) => kind === 'malformed')).toEqual([]);
  });

  it('answers and drops without stalling the connection', async () => {
    const { client, service, capture } = await tapped(`rules:
      - { when: kind == request && value.room == cellar, do: [reply: { lumens: 7 }] }
      - { when: kind == reply && name ~ Watch && value.lumens < 40, do: [drop] }`);
    expect(await client.call('GetLamp', { room: 'cellar' })).toEqual({ lumens: 7 });
    const changes = await client.watch({ room: LARGE.slice(0, 50_000), count: 40 });
    expect(changes.map(({ lumens }) => lumens)).toEqual([40]);
    expect(await client.everything()).toEqual(EVERYTHING.with(2, []));
    expect(service.asked.map(({ request }) => request.room)).toEqual(['hall', 'attic']);
    expect([...(await capture())].slice(0, 3).map(({ intervention }) => intervention)).toEqual([
      'answered',
      'injected',
      undefined,
    ]);
  });

  it('only passes on a connection that was open before its rules', async () => {
    const { client, tap, notices } = await tapped();
    await client.call('GetLamp', { room: 'hall' });
    await tap.interceptor.setRules({ text: 'rules: [{ when: kind == reply, do: [change: { value.lumens: 1 }] }]' });
    const echoes = await Promise.all([1, 2].map(() => client.call('PutLamp', { room: LARGE })));
    expect(echoes.map(({ room }) => room === LARGE)).toEqual([true, true]);
    expect(await client.call('GetLamp', { room: 'hall' })).toEqual(EVERYTHING[0]);
    expect(notices.join('\n')).toMatch(/before it connects/);
  });

  it('says that other HTTP/2 is not gRPC', async () => {
    const { listen, capture } = await tapped();
    const session = connect('http://localhost', { createConnection: () => createConnection(listen) });
    onTestFinished(() => session.destroy());
    await new Promise((resolve) => session.request({ ':path': '/index.html?a=1' }).on('response', resolve));
    expect([...(await capture())].map(printed)).toMatchObject([
      { kind: 'malformed', name: 'GET /index.html', decodeError: expect.stringMatching(/HTTP\/2 but not gRPC/) },
    ]);
    const [copy, notices] = [scratch()('copy.pcapng'), []];
    await rewriteCapture(await capture(), copy, () => true, { onNotice: (notice) => notices.push(notice) });
    expect(notices).toMatchObject([{ text: expect.stringMatching(/^the copy lacks 1 message /) }]);
    expect((await opened(copy)).outline.notices).toMatchObject(notices);
  });
});
