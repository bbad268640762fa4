import type { Socket } from 'node:net';
import { describe, expect, it } from 'vitest';
import { corpus, describeCorpus, readsOf, recordingsOf } from '../../../../test/support/corpus.js';
import { mocking } from '../../../../test/support/mocks.js';
import { connectTo } from '../../../../test/support/sockets.js';
import { replay } from '../../replay/replay-file.js';
import { rulesOfRecording } from '../rules-export.js';
import { rulesFileText } from '../rules-saving.js';
import type { Recording } from './recording.js';

/** Writes a recording's client reads, each once what came before it has arrived. Gives what came, and what should have. */
async function repeat(path: string, address: string) {
  const sockets = new Map<number, Socket>();
  const [got, wanted]: Record<number, string>[] = [{}, {}];
  const reads = readsOf(path);
  for (const conn of [...new Set(reads.map((read) => read.conn))].sort()) {
    got[conn] = wanted[conn] = '';
  }
  for (const { conn, from, bytes } of reads) {
    for (let next = sockets.size + 1; next <= conn; next++) {
      const socket = await connectTo(address);
      sockets.set(
        next,
        socket.on('data', (chunk) => (got[next] += chunk.toString('latin1'))),
      );
    }
    if (from === 'client') sockets.get(conn)?.write(bytes);
    else {
      wanted[conn] += bytes.toString('latin1');
      await expect.poll(() => got[conn].length, { interval: 1 }).toBeGreaterThanOrEqual(wanted[conn].length);
    }
  }
  return { got, wanted };
}

/** No step calls a client other than the one that asked. Rules for dex run on a real kernel, which has its own answers. */
const CALLS_ANOTHER_CLIENT = 'two-clients-small-reads';

describeCorpus('a mock of a recording', () => {
  describe.each(['sutra', 'sutra2', 'jsonrpc', 'dex', 'sentinel', 'swarm', 'vom'])('%s', (folder) => {
    it.each(recordingsOf(folder))('gives a client that repeats %s the recorded bytes', async (name) => {
      const from = corpus(folder, `${name}.jsonl`);
      const { got, wanted } = await repeat(from, (await mocking({ from })).address);
      expect(got).toEqual(wanted);
    });

    const expressible = recordingsOf(folder).filter((name) => folder !== 'dex' && name !== CALLS_ANOTHER_CLIENT);
    it.each(expressible)('still replays %s once it is written out as rules', async (name) => {
      const from = corpus(folder, `${name}.jsonl`);
      const { recording, protocol, codecSettings } = (await mocking({ from })).setup;
      const rules = rulesFileText(
        protocol,
        codecSettings.schema?.source.name,
        rulesOfRecording(recording as Recording),
      );
      const mock = await mocking({ rules });
      expect((await replay(from, { to: mock.address, allowDangerous: true })).problems).toEqual([]);
    });
  });
});
