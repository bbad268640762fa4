import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cases, corpus } from '../../../../test/support/corpus.js';
import {
  call,
  exchange,
  type Line,
  notification,
  result,
  writeRecording,
} from '../../../../test/support/line-service.js';
import { recording, rpc, said } from '../../../../test/support/made-capture.js';
import { lineClient, mocking, mockingItsRules } from '../../../../test/support/mocks.js';
import { sampleMessage } from '../../../../test/support/sample-message.js';
import { scratch } from '../../../../test/support/scratch.js';
import { connectTo, exchange as exchangeBytes } from '../../../../test/support/sockets.js';
import { fromPlain } from '../../codec/value/plain.js';
import { sameValue } from '../../codec/value/value.js';
import { parseRules } from '../../rules/parse-rules.js';
import { Rulebook } from '../../rules/rulebook.js';
import { Client } from '../../sdk/sutra/index.js';
import { ruleText } from '../rule-text.js';

const captureOf = (lines: Line[]) => writeRecording(scratch()('made.jsonl'), lines);

/** A mock of a capture, or of the rules that it is written out as. */
const mockOf = (way: string, lines: Line[], exact = false) =>
  (way === 'a capture' ? mocking : mockingItsRules)({ from: captureOf(lines), exact });

describe.each(['a capture', 'its rules'])('a mock of %s', (way) => {
  it('matches on content in any order of fields, falls back to the name, and misses the rest', async () => {
    const { address } = await mockOf(way, [
      ['client', call(1, 'get', { key: '' })],
      ['server', { jsonrpc: '2.0', id: 1, error: { code: 5, message: 'no key' } }],
      ...exchange(2, 'get', { key: 'a' }, 'A'),
      ...exchange(3, 'get', { key: 'a', deep: true }, 'deep'),
    ]);
    const client = await lineClient(address);
    expect(await client.ask('get', { deep: true, key: 'a' }, 'x')).toEqual(result('x', 'deep'));
    expect(await client.ask('get', { key: '' }, 9)).toMatchObject({ id: 9, error: { message: 'no key' } });
    expect(await client.ask('get', { key: 'new' })).toEqual(result(1, 'A'));
    expect((await client.ask('put')).error.code).toBe(-32601);
  });

  it('reports a borrowed answer once for each request, and counts the rest', async () => {
    const mock = await mockOf(way, exchange(1, 'get', { key: 'a' }, 'A'));
    const client = await lineClient(mock.address);
    await client.ask('get', { key: 'a' });
    expect(mock.said()).toBe('');
    for (const key of ['b', 'b', 'c']) expect((await client.ask('get', { key })).result).toBe('A');
    expect(mock.said().match(/"[bc]".* was not recorded, so it got an answer borrowed/g)).toHaveLength(2);
    expect(mock.status()).toMatchObject({ misses: [], borrowed: [{ name: 'get', count: 3 }] });
    expect(mock.status().borrowed[0].suggestion).toMatch(/when: .*name == get && value\.params\S* == "[bc]"/);
  });

  it('misses in place of borrowing when it is exact', async () => {
    const mock = await mockOf(way, exchange(1, 'get', { key: 'a' }, 'A'), true);
    const client = await lineClient(mock.address);
    for (const params of [{ key: 'b' }, { key: 'a', deep: true }, undefined])
      expect((await client.ask('get', params)).error.code).toBe(-32601);
    expect((await client.ask('get', { key: 'a' }, 'other id')).result).toBe('A');
    expect(mock.status()).toMatchObject({ misses: [{ name: 'get', count: 3 }], borrowed: [] });
  });

  it.each([false, true])('does not answer unknown bytes in silence (exact: %s)', async (exact) => {
    const mock = await mockOf(
      way,
      [
        ['client', 'get k\n'],
        ['server', 'v\n'],
      ],
      exact,
    );
    expect(String(await exchangeBytes(mock.address, 'del zzz\n'))).toBe(exact ? '' : 'v\n');
    expect(mock.said()).toMatch(exact ? /no rule matches .*del zzz/ : /del zzz.* borrowed/);
  });

  it('gives a repeated request its answers in recorded order, and then the last', async () => {
    const client = await lineClient(
      (
        await mockOf(
          way,
          [1, 2, 3].flatMap((n) => exchange(n, 'next', [], n, n === 2 ? 2 : 1)),
        )
      ).address,
    );
    for (const n of [1, 2, 3, 3]) expect((await client.ask('next', [])).result).toBe(n);
  });

  it('sends the events that came before and after a reply, and a broadcast to every client', async () => {
    const { address } = await mockOf(way, [
      ...exchange(1, 'watch', [], true, 2),
      ['client', call(1, 'set', [])],
      ['server', notification('before')],
      ['server', notification('changed'), 2],
      ['server', notification('changed')],
      ['server', result(1, true)],
      ['server', notification('after')],
    ]);
    const clients = [
      await lineClient(address),
      await lineClient(address),
      await lineClient(address),
      await lineClient(address),
    ];
    for (const client of clients.slice(1)) await client.ask('watch', []);
    const heard = [
      await clients[0].ask('set', []),
      await clients[0].next(),
      await clients[0].next(),
      await clients[0].next(),
    ];
    expect(heard.map(({ method }) => method)).toEqual(['before', 'changed', undefined, 'after']);
    for (const client of clients.slice(1)) expect(await client.next()).toEqual(notification('changed'));
  });

  it('answers a lone request that was overtaken in the recording', async () => {
    const lines: Line[] = [['client', call(1, 'slow')], ...exchange(2, 'quick', [], 2), ['server', result(1, 1)]];
    expect(await (await lineClient((await mockOf(way, lines)).address)).ask('slow')).toEqual(result(1, 1));
  });
});

describe('a mock of a capture', () => {
  it('starts over for a client that comes after the last answer was used', async () => {
    const { address } = await mockOf(
      'a capture',
      [1, 2].flatMap((n) => exchange(n, 'next', [], n)),
    );
    for (const n of [1, 2, 1]) expect((await (await lineClient(address)).ask('next', [])).result).toBe(n);
  });

  it('prefers the recorded request that is most alike', async () => {
    const lines = ['a', 'b', 'c'].flatMap((file, n) => exchange(n, 'hover', { file, line: n }, file));
    expect(
      (await (await lineClient((await mockOf('a capture', lines)).address)).ask('hover', { file: 'b', line: 70 }))
        .result,
    ).toBe('b');
  });

  it('quotes the live id where the service quoted the recorded one', async () => {
    const beat = (id: string) => ({ type: 'soc_heartbeat', id, ts: 1, payload: null });
    const from = captureOf([
      ['client', beat('1797824565206855130')],
      ['server', { type: 'soc_ack', id: '1', ts: 1, payload: { ref: '1797824565206855130' } }],
    ]);
    const client = await lineClient((await mocking({ from })).address);
    client.socket.write(`${JSON.stringify(beat('42'))}\n`);
    expect((await client.next()).payload).toEqual({ ref: '42' });
  });

  it('gives each Sutra client an id of its own, and addresses it by that', async () => {
    const { address } = await mocking({ from: corpus('sutra', 'calls.jsonl') });
    const clients = [await Client.connect(address), await Client.connect(address)];
    const replies = await Promise.all(clients.map((client) => client.call(1, 0x0101, Buffer.from('x'))));
    expect(replies.map(({ destination }) => destination)).toEqual([0x80000001, 0x80000002]);
    expect(clients.map(({ id }) => id)).toEqual([0x80000001, 0x80000002]);
    for (const client of clients) await client.close();
  });

  it('hangs up where the service did, but not where it was merely stopped later', async () => {
    const ending = (t: number) =>
      recording([
        rpc('client', 0, { id: 1, method: 'quit' }),
        rpc('server', 1, { id: 1, result: 0 }),
        { type: 'end', conn: 1, from: 'server', t },
      ]);
    const prompt = await lineClient((await mocking({ from: ending(2) })).address);
    await prompt.ask('quit');
    await prompt.ended();
    const late = await lineClient((await mocking({ from: ending(9000) })).address);
    for (const id of [1, 2]) expect(await late.ask('quit', undefined, id)).toEqual(result(id, 0));
  });

  it('takes a hang-up for the reaction to a request, though a late greeting came between', async () => {
    const { setup } = await mocking({ from: cases('peers', 'vom-empty-map-list.jsonl') });
    expect(setup.recording?.triggers.closedBy(2)).toEqual([1]);
  });

  it('keeps the recorded pauses only when asked to', async () => {
    const from = recording([
      rpc('client', 0, { id: 1, method: 'slow' }),
      rpc('server', 3_600_000, { id: 1, result: 1 }),
      rpc('client', 3_600_001, { id: 2, method: 'quick' }),
      rpc('server', 3_600_002, { id: 2, result: 2 }),
    ]);
    for (const [timed, first] of [
      [false, 1],
      [true, 2],
    ] as const) {
      const client = await lineClient((await mocking({ from, timed })).address);
      client.say({ id: 1, method: 'slow' }, { id: 2, method: 'quick' });
      expect((await client.next()).result).toBe(first);
    }
  });

  it('answers unframed bytes however they are cut into reads', async () => {
    const from = recording([
      said('server', 0, 'hi\n'),
      said('client', 1, 'PING\n'),
      said('server', 2, 'PONG\n'),
      said('client', 3, 'BYE\n'),
      said('server', 4, 'OK\n'),
    ]);
    const mock = await mocking({ from });
    expect(String(await exchangeBytes(mock.address, 'PING\nBYE\n'))).toBe('hi\nPONG\nOK\n');
    let got = '';
    const socket = (await connectTo(mock.address)).on('data', (bytes) => (got += bytes));
    socket.write('PI');
    await expect.poll(() => mock.status().heard).toBe(2);
    socket.write('NG\nBYE\n');
    await expect.poll(() => got).toBe('hi\nPONG\nOK\n');
  });

  it('lets rules override it', async () => {
    const from = captureOf([...exchange(1, 'a', [], 'recorded'), ...exchange(2, 'b', [], 'recorded')]);
    const client = await lineClient(
      (await mocking({ from, rules: 'rules:\n- when: name == a\n  do: [{ reply: ruled }]' })).address,
    );
    expect([(await client.ask('a')).result, (await client.ask('b')).result]).toEqual(['ruled', 'recorded']);
  });

  it('asks which service is meant when it holds several', async () => {
    const from = recording(
      [1, 2].flatMap((source) => [
        { type: 'source', source, name: `s${source}`, way: 'proxy', address: `/nowhere/s${source}` },
        { type: 'open', t: 0, conn: source, source },
        rpc('client', 0, { id: 1, method: 'who' }, source),
        rpc('server', 0, { id: 1, result: source }, source),
      ]),
    );
    await expect(mocking({ from })).rejects.toThrow('several services (s1, s2)');
    expect((await (await lineClient((await mocking({ from, source: 's2' })).address)).ask('who')).result).toBe(2);
  });
});

it('writes any value into a rule so that it reads back the same', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('{{x}}', '{{{', 'a: b #c', 'null', 'x'.repeat(120)),
  );
  const { data } = fc.letrec((self) => ({
    data: fc.oneof(
      { depthSize: 'small' },
      text,
      fc.bigInt(),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.uint8Array(),
      fc.constant(null),
      fc.array(self('data')),
      fc.dictionary(text, self('data')),
    ),
  }));
  fc.assert(
    fc.property(data, data, (...values) => {
      const turns = values.map((value) => fromPlain(value));
      const rules = ruleText(
        'when',
        'size >= 0',
        turns.map((value) => [
          ['delay', fromPlain('1ms')],
          ['reply', value],
        ]),
      );
      const book = new Rulebook(parseRules(`rules:\n${rules}`, { host: 'mock' }));
      return turns.every((value) => {
        const hit = book.match(sampleMessage({}, '{}'));
        const step = hit?.steps[1];
        return hit && step?.kind === 'reply' && step.value && sameValue(step.value.evaluate(hit), value);
      });
    }),
  );
});
