import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { corpus, messagesOf, printed, readsOf, recordingsOf, resplit } from '../../../../test/support/corpus.js';
import { sequenceOf } from '../../analysis/sequence/sequence.js';
import { withCapture } from '../../analysis/with-capture.js';
import { editOf } from '../../codec/edit.js';
import { summaryOf } from '../../codec/message-summary.js';
import { writeJson } from '../../codec/value/json-write.js';
import { parseValue } from '../../codec/value/typed-text.js';
import { checkCapture } from '../../library/analyses.js';
import { protocol } from './protocol.js';
import { bodyStart } from './wire.js';

const speaker = () => protocol.codec({ maxMessage: 1 << 26 }).speaker('client');
const call = (value, header) => ({
  kind: 'request',
  name: 'org.example.Lamp.Set',
  value: parseValue(JSON.stringify(value)),
  header: header && parseValue(JSON.stringify(header)),
});
const read = (bytes, options, size = 1e9) =>
  messagesOf(resplit([{ type: 'read', conn: 1, from: 'client', t: 0, bytes }], size), options);

describe.each(recordingsOf('dbus'))('%s', (name) => {
  const file = corpus('dbus', `${name}.jsonl`);
  const reads = readsOf(file);

  test.each([1e9, 1])('reads as GLib does, in reads of %i', (size) => {
    const messages = messagesOf(resplit(reads, size)).filter(({ kind }) => kind !== 'hello');
    const expected = JSON.parse(readFileSync(corpus('dbus', `${name}.expected.json`), 'utf8'));
    expect(messages).toHaveLength(expected.length);
    for (const [
      index,
      { conn, from, kind, name, request, texts, serial, signature = '', ...rest },
    ] of expected.entries()) {
      const message = printed(messages[index]);
      expect(message).toMatchObject({
        protocol: 'dbus',
        conn,
        from,
        kind,
        name,
        header: { id: serial },
        value: { signature },
      });
      expect([message.request, message.subject]).toEqual([messages[request]?.n, (expected[request] ?? rest).interface]);
      for (const text of texts) expect(JSON.stringify(message.value)).toContain(text);
    }
  });

  test('encodes each body again, from the JSON that is printed, to the same bytes', () => {
    for (const message of messagesOf(reads).filter(({ kind }) => kind !== 'hello')) {
      const { bytes } = speaker().encode(editOf(message, { value: parseValue(writeJson(message.decoded.value)) }));
      expect(bytes.subarray(bodyStart(bytes))).toEqual(message.bytes.subarray(bodyStart(message.bytes)));
      expect(printed(read(bytes)[0]).header).toEqual(printed(message).header);
    }
  });

  test('has no findings', async () => expect(await checkCapture(file)).toEqual([]));
});

test('well-known names stand beside unique ones, in rows and lanes', () =>
  withCapture(corpus('dbus', 'service-signals.jsonl'), {}, async (capture) => {
    const error = [...capture].find(({ kind, from, name }) => kind === 'error' && from === 'server' && name === 'Dim');
    expect(summaryOf(error, 100, false)).toMatch(
      /^Range \[".+"\] · org.example.Lamp \(:1.14\) org.example.Lamp.Error.Range$/,
    );
    expect(sequenceOf(capture, [error.n]).lanes.map(({ title }) => title)).toEqual([
      ':1.17',
      'org.example.Lamp (:1.14)',
    ]);
  }));

test('the bus has one lane, for its login and for its own methods', () =>
  withCapture(corpus('dbus', 'service-signals.jsonl'), {}, async (capture) => {
    const opening = [...capture].filter(({ kind, name, conn }) => conn === 1 && (kind === 'hello' || name === 'Hello'));
    const { lanes, arrows } = sequenceOf(
      capture,
      opening.map(({ n }) => n),
    );
    expect(arrows.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['hello', 'request', 'reply']));
    expect(lanes).toHaveLength(2);
  }));

const { typed } = fc.letrec((tie) => ({
  typed: fc.oneof(
    { depthSize: 'small', maxDepth: 3 },
    fc.tuple(fc.constant('y'), fc.nat(255)),
    fc.tuple(fc.constant('n'), fc.integer({ min: -32768, max: 32767 })),
    fc.tuple(fc.constant('t'), fc.bigInt({ min: 2n ** 53n, max: 2n ** 64n - 1n }).map(String)),
    fc.tuple(fc.constant('b'), fc.boolean()),
    fc.tuple(
      fc.constant('d'),
      fc.integer().map((whole) => whole / 8),
    ),
    fc.tuple(fc.constant('s'), fc.string({ unit: 'grapheme' })),
    tie('typed').map(([type, data]) => ['v', { type, data }]),
    fc.tuple(tie('typed'), fc.nat(3)).map(([[type, data], count]) => [`a(${type})`, Array(count).fill([data])]),
    tie('typed').map(([type, data]) => [`a{s${type}}`, { key: data }]),
    fc
      .array(tie('typed'), { minLength: 1, maxLength: 3 })
      .map((all) => [`(${all.map(([type]) => type).join('')})`, all.map(([, data]) => data)]),
  ),
}));

test('any value comes back as it was sent, in both byte orders', () =>
  fc.assert(
    fc.property(fc.array(typed, { maxLength: 3 }), fc.constantFrom('little', 'big'), (all, byteOrder) => {
      const value = { signature: all.map(([type]) => type).join(''), args: all.map(([, data]) => data) };
      const [message] = read(speaker().encode(call(value, { byteOrder })).bytes, {}, 7);
      expect(printed(message)).toMatchObject({ header: { byteOrder }, value: JSON.parse(JSON.stringify(value)) });
    }),
  ));

test.each([
  [{ signature: 'u', args: [-1] }, 'value.args[0]: -1 is outside the range of uint32'],
  [{ signature: 'su', args: ['hall'] }, 'expected a list of 2 for the signature "su"'],
  [{ signature: 'a{vs}', args: [{}] }, 'a basic type as its key'],
  [{ path: 'lamp' }, 'is no object path'],
  [{ destination: 'lamp' }, '"lamp" is no valid D-Bus destination'],
  [{ arg: [] }, 'did you mean'],
])('%j is refused', (value, cause) => expect(() => speaker().encode(call(value))).toThrow(cause));

test('a body that is not valid, or too large, does not hide the next message', () => {
  const { bytes } = speaker().encode(call({ signature: 'as', args: [['x'.repeat(500)]] }));
  const lying = Buffer.from(bytes);
  lying.writeUInt32LE(0x3ffffff, bodyStart(bytes));
  const next = speaker().encode(call([true])).bytes;
  expect(read(Buffer.concat([lying, next])).map(({ decoded }) => decoded.decodeError)).toEqual([
    expect.stringContaining('runs past the end'),
    undefined,
  ]);
  for (const size of [1, 100, 1e9]) {
    const messages = read(Buffer.concat([bytes, next]), { maxMessage: 300 }, size);
    expect(messages.map(({ kind, size }) => [kind, size])).toEqual([
      ['malformed', bytes.length],
      ['request', next.length],
    ]);
  }
});

test('a call or an answer past the size limit keeps its name and its partner', () => {
  const reads = readsOf(corpus('dbus', 'pipelined-big.jsonl'));
  const pairs = (messages) => messages.map(({ name, request, size }) => [name, request, size]);
  for (const records of [reads, resplit(reads)]) {
    const limited = messagesOf(records, { maxMessage: 1000 });
    expect(limited.map(({ kind }) => kind)).toContain('malformed');
    expect(pairs(limited)).toEqual(pairs(messagesOf(reads)));
  }
});
