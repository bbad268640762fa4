import assert from 'node:assert/strict';
import { MessageReader } from '../../../src/main/capture/message-reader.js';
import type { ReadRecord } from '../../../src/main/capture/records.js';
import { messageJson } from '../../../src/main/codec/message-json.js';
import { writeJson } from '../../../src/main/codec/value/json-write.js';
import { fromPlain } from '../../../src/main/codec/value/plain.js';
import { fieldOf } from '../../../src/main/codec/value/value.js';
import { headOf, isLine } from '../../../src/main/protocols/dbus/decode.js';
import { marshalBody, marshalMessage } from '../../../src/main/protocols/dbus/marshal.js';
import { protocol } from '../../../src/main/protocols/dbus/protocol.js';
import { bodyStart } from '../../../src/main/protocols/dbus/wire.js';
import { readsOf } from '../../support/recordings.js';

// An input begins with a letter for what it is: a client's stream, a signature and a body, or introspection XML.
const CALL = { type: 1, flags: 0, serial: 1, path: '/', member: 'M' };
const EVERY_TYPE = 'ybnqiuxtdsogha{sv}a(ia{uv})aay';
const VALUES = [
  ...[1, true, -2, 3, -4, 5, -6, 7, 0.5, 'é', '/a', 'a{sv}', 0],
  { key: { type: 'v', data: { type: 'as', data: ['x'] } } },
  [[1, [[2, { type: '(sd)', data: ['y', 1] }]]]],
  [Buffer.of(1, 2)],
];
const XML = `<!DOCTYPE node><node name="/a"><interface name="a.B"><method name="M"><arg name="x" type="a{s(iv)}"/>
<arg direction="out" type="aay"/></method><signal name="S"><arg type="u"/></signal>
<property name="P" type="s" access="read"/></interface><node name="child"/></node>`;

function read(bytes: Buffer, size: number, maxMessage?: number) {
  const reader = new MessageReader({ protocol: 'dbus', maxMessage });
  const reads: ReadRecord[] = [];
  for (let at = 0; at < bytes.length; at += size)
    reads.push({ type: 'read', t: 0, conn: 1, from: 'client', bytes: bytes.subarray(at, at + size) });
  return [...reader.take(reads), ...reader.finish()].filter(({ kind }) => kind !== 'malformed');
}

export function seeds() {
  const streams = ['three-clients', 'service-signals', 'unix-fd'].flatMap((name) =>
    ['client', 'server'].map((side) => {
      const reads = readsOf(`test/corpus/dbus/${name}.jsonl`).filter(({ conn, from }) => conn === 1 && from === side);
      return Buffer.concat([Buffer.from('s'), ...reads.map(({ bytes }) => bytes)]);
    }),
  );
  const bodies = [true, false].map((little) =>
    Buffer.concat([
      Buffer.from(`${little ? 'l' : 'B'}${EVERY_TYPE}\0`),
      marshalBody(fromPlain(VALUES), EVERY_TYPE, little),
    ]),
  );
  return [...streams, ...bodies, ...bodies, Buffer.from(`x${XML}`)];
}

/** Messages do not depend on where reads end, keep to the size limit, and are written again as they were read. */
function check(bytes: Buffer) {
  const limit = bytes.length % 4 === 0 ? 150 : undefined;
  const messages = read(bytes, bytes.length, limit);
  assert.deepEqual(read(bytes, 1 + (bytes.length >> 6), limit).map(messageJson), messages.map(messageJson));
  for (const message of messages.filter((each) => !isLine(each.bytes))) {
    assert(message.size <= (limit ?? message.size), 'a message is past the limit');
    const { value, surplus, parties } = message.origin.framer.decode(message);
    parties?.();
    protocol.monitoring?.routeOf(message.bytes);
    const args = fieldOf(value, 'args');
    if (!args || surplus) continue;
    const { signature = '', little } = headOf(message.bytes);
    let body: Buffer;
    try {
      body = marshalBody(args, signature, little);
    } catch (error) {
      throw new Error(`what was read cannot be written: ${error}`);
    }
    // The bits of a NaN, and of the padding before an array's first item, are not kept.
    const [again] = read(marshalMessage({ ...CALL, signature, little }, body), 1 << 20);
    assert.equal(body.length, message.size - bodyStart(message.bytes));
    assert.equal(writeJson(fieldOf(again.decoded.value, 'args') ?? fromPlain(null)), writeJson(args));
  }
}

export function run(input: Buffer) {
  const [form, rest] = [input.toString('latin1', 0, 1), input.subarray(1)];
  if (form === 'x') {
    const schema = protocol.schemas?.parse('fuzz.xml', rest.toString());
    protocol.codec({ schema, maxMessage: 1 << 20 }).vocabulary();
  } else if (form === 'l' || form === 'B') {
    const end = Math.max(0, rest.indexOf(0));
    const head = { ...CALL, little: form === 'l', signature: rest.toString('latin1', 0, end) };
    check(marshalMessage(head, rest.subarray(end + 1)));
  } else check(rest);
}
