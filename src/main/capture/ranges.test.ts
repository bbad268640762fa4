import { describe, expect, it } from 'vitest';
import { corpus, printed, readsOf, recordingsOf, resplit } from '../../../test/support/corpus.js';
import { clauseFor } from '../filter/clause.js';
import { compileFilter } from '../filter/filter.js';
import { MessageReader } from './message-reader.js';
import type { RangeRecord, ReadRecord } from './records.js';

const FOLDERS = ['sutra', 'sutra2', 'jsonrpc', 'dex', 'sentinel', 'swarm', 'vom', 'dbus', 'http', 'grpc'];

/** The same read, with other bytes on both sides of it. */
function asRange({ bytes, ...read }: ReadRecord): RangeRecord {
  const chunk = Buffer.concat([Buffer.alloc(3, 0xee), bytes, Buffer.alloc(40, 0xee)]);
  return { ...read, type: 'range', chunk, start: 3, end: 3 + bytes.length };
}

const oneByOne = (records, reader = new MessageReader()) => [
  ...records.flatMap((record) => reader.take([record])),
  ...reader.finish(),
];

const shown = (message) => ({ ...printed(message), hex: message.bytes.toString('hex') });

describe.each(FOLDERS)('the recordings of %s', (folder) => {
  const recordings = recordingsOf(folder).map((name) => readsOf(corpus(folder, `${name}.jsonl`)));

  it('read alike from ranges of a chunk, whole and cut across frames', () => {
    for (const reads of recordings) {
      const size = reads.reduce((sum, { bytes }) => sum + bytes.length, 0);
      for (const cut of [reads, resplit(reads, size < 5000 ? 7 : 701)])
        expect(oneByOne(cut.map(asRange)).map(shown)).toEqual(oneByOne(cut).map(shown));
    }
  });

  it('give a filter the same messages when those that cannot match are never made', () => {
    for (const reads of recordings) {
      const all = oneByOne(reads);
      const { name, header } = all[all.length >> 1];
      const byHeader = (header?.fields ?? []).map(([field, value]) => clauseFor(['header', field], value));
      const byName = clauseFor(['name'], { kind: 'string', value: name });
      for (const text of [...byHeader, byName, `!(${byName}) || size > 40`, 'from == server && latency >= 0']) {
        const { matches, mayMatch } = compileFilter(text);
        const reader = new MessageReader();
        reader.wanted = mayMatch;
        expect(oneByOne(reads, reader).filter(matches).map(shown)).toEqual(all.filter(matches).map(shown));
      }
    }
  });
});

it('makes no message that its name, kind or event rules out', () => {
  const reads = readsOf(corpus('sutra', 'api-service.jsonl'));
  const { code } = oneByOne(reads).findLast(({ kind }) => kind === 'reply');
  const reader = new MessageReader();
  reader.wanted = compileFilter(`kind == reply && header.event == ${code} && size > 0`).mayMatch;
  expect(new Set(oneByOne(reads, reader).map((message) => `${message.kind} ${message.code}`))).toEqual(
    new Set([`reply ${code}`]),
  );
});
