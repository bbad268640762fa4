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

  it('lose no match to a filter that turns messages away as they are framed', () => {
    for (const reads of recordings) {
      const all = oneByOne(reads);
      const wanted = all.map(({ n, header }) => compileFilter(header ? clauseFor(['header'], header) : `n == ${n}`));
      const reader = new MessageReader();
      reader.only = (message) => message.n % 2 === 0 && wanted[message.n - 1].mayMatch(message);
      const kept = oneByOne(reads, reader).filter((message) => wanted[message.n - 1].matches(message));
      expect(kept.map(({ n }) => n)).toEqual(all.map(({ n }) => n).filter((n) => n % 2 === 0));
    }
  });
});
