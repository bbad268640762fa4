import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { PAYLOAD_FORMATS } from '../src/main/codec/payloads/formats.js';
import { fromPlain } from '../src/main/codec/value/plain.js';
import { marshalBody, marshalMessage } from '../src/main/protocols/dbus/marshal.js';
import { messagesOf } from './support/corpus.js';
import { said } from './support/made-capture.js';

// Reaching the real limit takes seconds.
vi.mock('../src/main/platform/limits.js', async (original) => ({ ...(await original<object>()), MAX_VALUES: 100 }));

const zeros = (count: number) => Array(count).fill(0);

function thrown(work: () => unknown) {
  try {
    work();
  } catch (error) {
    return String(error);
  }
  return undefined;
}

function posted(type: string, body: string) {
  const packed = gzipSync(body);
  const head = `POST / HTTP/1.1\r\nContent-Type: ${type}\r\nContent-Encoding: gzip\r\nContent-Length: ${packed.length}\r\n\r\n`;
  return messagesOf([said('client', 0, Buffer.concat([Buffer.from(head), packed]))])[0].decoded.decodeError;
}

const inFormat = (name: string) => (count: number) => {
  const format = PAYLOAD_FORMATS.get(name);
  return thrown(() => format.decode(format.encode(fromPlain({ 1: zeros(count) }))));
};

test.each(
  Object.entries({
    ...Object.fromEntries(['json', 'msgpack', 'cbor', 'protobuf'].map((name) => [name, inFormat(name)])),
    'a JSON body': (count) => posted('application/json', JSON.stringify(zeros(count))),
    'a form': (count) => posted('application/x-www-form-urlencoded', zeros(count).fill('a=1').join('&')),
    'D-Bus': (count) => {
      const head = { little: true, type: 1, flags: 0, serial: 1, path: '/', member: 'M', signature: 'an' };
      const bytes = marshalMessage(head, marshalBody(fromPlain([zeros(count)]), 'an', true));
      return messagesOf([said('client', 0, bytes)])[0].decoded.decodeError;
    },
  }),
)('%s is decoded up to the limit on values, and no further', (_, problemWith) => {
  expect(problemWith(101)).toMatch(/more values than the limit/);
  expect(problemWith(90)).toBeUndefined();
});
