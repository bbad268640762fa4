import assert from 'node:assert/strict';
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import type { Side } from '../../../src/common/words.js';
import { MessageReader } from '../../../src/main/capture/message-reader.js';
import { messageJson } from '../../../src/main/codec/message-json.js';
import { headerBlock } from '../../../src/main/protocols/grpc/hpack.js';
import { dataFrames, headerFrames, PREFACE } from '../../../src/main/protocols/grpc/wire.js';

// Changed bytes rarely pass a checksum, so here the input is the content, which is then compressed soundly.
const LIMIT = 2000;
const CODINGS = [
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', (bytes: Buffer) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } })],
  ['deflate, gzip', (bytes: Buffer) => gzipSync(deflateSync(bytes))],
] as const;
const TYPES = ['application/json', 'application/x-www-form-urlencoded', 'text/plain; charset=utf-16'];

export const seeds = () =>
  [
    '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"a","list":[1.5,null,"é"]}}',
    'room=hall&room=%C3%A9+x&token=abc',
    '\n\x04hall\x10\x28\x1a\x04\x08\x01\x10\x02',
    '['.repeat(500),
  ].map((text) => Buffer.from(text));

function firstOf(protocol: string, reads: [Side, Buffer][]) {
  const reader = new MessageReader({ protocol, maxMessage: LIMIT });
  return reader.take(reads.map(([from, bytes]) => ({ type: 'read', t: 0, conn: 1, from, bytes })))[0];
}

function overHttp(content: Buffer) {
  const [coding, pack] = CODINGS[content.length % CODINGS.length];
  const packed = pack(content);
  const head = `POST / HTTP/1.1\r\nContent-Type: ${TYPES[content.length % TYPES.length]}\r\nContent-Encoding: ${coding}\r\nContent-Length: ${packed.length}\r\n\r\n`;
  return firstOf('http', [['client', Buffer.concat([Buffer.from(head), packed])]]);
}

function overGrpc(content: Buffer) {
  const [coding, pack] = CODINGS[content.length % 2];
  const packed = pack(content);
  const prefix = Buffer.alloc(5, 1);
  prefix.writeUInt32BE(packed.length, 1);
  const type = content.length % 3 === 0 ? 'application/grpc+json' : 'application/grpc';
  const block = headerBlock(Object.entries({ ':path': '/a.B/C', 'content-type': type, 'grpc-encoding': coding }));
  const frames = [PREFACE, headerFrames(1, block, false), dataFrames(1, Buffer.concat([prefix, packed]))];
  return firstOf('grpc', [['client', Buffer.concat(frames)]]);
}

/** Any content is read without a crash, and one that unpacks past the limit is refused by that name. */
export function run(content: Buffer) {
  for (const message of [overHttp(content), overGrpc(content)]) {
    if (message.kind !== 'malformed') message.origin.framer.decode(message);
    JSON.parse(messageJson(message));
    if (content.length > LIMIT) assert.match(message.decoded.decodeError ?? '', /limit/);
  }
}
