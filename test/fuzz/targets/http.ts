import assert from 'node:assert/strict';
import { MessageReader } from '../../../src/main/capture/message-reader.js';
import type { CaptureRecord } from '../../../src/main/capture/records.js';
import { curlCommand, harEntry } from '../../../src/main/protocols/exports.js';
import { readsOf } from '../../support/recordings.js';

// An input is what the client sends, a mark, and what the service sends.
const MARK = '\x00\xa5\x5a';

export const seeds = () =>
  ['chunked-streams', 'nginx-static', 'pipelined', 'upgrade-websocket'].flatMap((name) => {
    const reads = readsOf(`test/corpus/http/${name}.jsonl`);
    return [...new Set(reads.map(({ conn }) => conn))].map((wanted) => {
      const sent = (side: string) =>
        Buffer.concat(reads.filter(({ conn, from }) => conn === wanted && from === side).map(({ bytes }) => bytes));
      return Buffer.concat([sent('client'), Buffer.from(MARK, 'latin1'), sent('server')]);
    });
  });

function read(input: Buffer, size: number) {
  const reader = new MessageReader({ protocol: 'http' });
  const records: CaptureRecord[] = [];
  for (const [index, text] of input.toString('latin1').split(MARK, 2).entries()) {
    const [from, bytes] = [index === 0 ? 'client' : 'server', Buffer.from(text, 'latin1')] as const;
    for (let at = 0; at < bytes.length; at += size)
      records.push({ type: 'read', t: 0, conn: 1, from, bytes: bytes.subarray(at, at + size) });
  }
  const messages = [...reader.take(records), ...reader.finish()];
  return messages.filter(({ kind, protocol }) => kind !== 'malformed' && protocol.name === 'http');
}

/** Messages do not depend on where reads end, and every call can be exported. */
export function run(input: Buffer) {
  const [whole, cut] = [input.length, 1 + (input.length >> 8)].map((size) => read(input, size));
  const sizes = (messages: typeof whole) =>
    ['client', 'server'].map((side) => messages.filter(({ from }) => from === side).map(({ size }) => size));
  assert.deepEqual(sizes(cut), sizes(whole));
  for (const message of whole) message.origin.framer.decode(message);
  for (const request of whole.filter(({ kind }) => kind === 'request')) {
    const answers = whole.filter((message) => message.request === request.n);
    const frames = whole.filter(({ name }) => name.startsWith('WebSocket'));
    for (const reveal of [false, true]) {
      assert.doesNotMatch(curlCommand(request, undefined, reveal), /\p{Cc}/u);
      JSON.stringify(harEntry({ request, answers, frames, epochMs: 0, reveal }));
    }
  }
}
