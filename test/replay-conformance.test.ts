import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import type { Capture } from '../src/main/capture/capture.js';
import type { Choice } from '../src/main/capture/connection-copy.js';
import { rewriteCapture } from '../src/main/capture/rewrite.js';
import type { Message } from '../src/main/codec/message.js';
import { nameOf } from '../src/main/codec/message-name.js';
import { formatPath, type Path, walk, withValueAt } from '../src/main/codec/value/path.js';
import type { Value } from '../src/main/codec/value/value.js';
import { isVolatile } from '../src/main/compare/volatile.js';
import { loadSchemaSource } from '../src/main/protocols/schemas.js';
import { type RunOptions, replayCapture } from '../src/main/replay/replay.js';
import { reportText } from '../src/main/replay/report-text.js';
import { corpus, recordingsOf } from './support/corpus.js';
import { serve } from './support/line-service.js';
import { opened } from './support/made-capture.js';
import { mocking, mockingItsRules } from './support/mocks.js';
import { scratch } from './support/scratch.js';

const CORPORA = ['sutra', 'sutra2', 'vom', 'jsonrpc', 'dex', 'sentinel', 'swarm', 'dbus', 'http', 'grpc', 'redis'];

/** For a run that is meant to miss something. On a busy machine it may miss more. */
const IMPATIENT = { timeoutMs: 500 };

function schemaOf(id: string) {
  const [folder, name] = id.split('/');
  if (name.startsWith('api-')) return loadSchemaSource(name.slice('api-'.length));
  return folder === 'sutra' ? loadSchemaSource(corpus('sutra', 'probe.schema.json')) : undefined;
}

async function recorded(id: string) {
  const [from, schema] = [corpus(`${id}.jsonl`), schemaOf(id)];
  return { from, schema, capture: await opened(from, { schema }) };
}

const against = (capture: Capture, mock: { address: string }, options: Partial<RunOptions> = {}) =>
  replayCapture(capture, { to: mock.address, allowDangerous: true, ...options });

/** What is wrong with a replay: nothing, if every message was played and came as recorded. */
async function faultsOf(capture: Capture, mock: { address: string }, options?: Partial<RunOptions>) {
  const report = await against(capture, mock, options);
  return report.passed && report.counts.sent + report.counts.same === capture.count ? '' : reportText(report);
}

/** A mock of the recording with one message changed or left out. */
async function mockingWith(capture: Capture, id: string, n: number, choice: Choice) {
  const from = scratch()('changed.pcapng');
  await rewriteCapture(capture, from, (message) => message.n !== n || choice);
  return mocking({ from, schema: schemaOf(id) });
}

/** The last text, truth value or small number in a message, with another in its place. */
function changeIn(message: Message) {
  const { value } = message.decoded;
  let found: { path: string; value: Value } | undefined;
  const visit = (node: Value, path: Path) => {
    if (!value || node.fixed || isVolatile(message, ['value', ...path])) return;
    const put = (other: Value) => {
      found = { path: formatPath(['value', ...path]), value: withValueAt(value, path, other) };
    };
    if (node.kind === 'string' && node.value.length < 1000) put({ ...node, value: `${node.value}!` });
    if (node.kind === 'bool') put({ ...node, value: !node.value });
    if (node.kind === 'number' && [0, 1, 2, 3].includes(Number(node.value))) put({ ...node, value: 7 });
  };
  if (value) walk(value, visit);
  return found;
}

const said = (capture: Capture, ...kinds: Message['kind'][]) =>
  [...capture].filter(({ from, kind }) => from === 'server' && kinds.includes(kind));

// The recordings of a corpus are played side by side, since most of a short replay is listening for stragglers.
describe('replays of the corpus', () => {
  describe.each(CORPORA)('%s', (folder) => {
    const each = (check: (id: string) => Promise<void>) =>
      Promise.all(recordingsOf(folder).map((name) => check(`${folder}/${name}`)));

    it('pass against the mock made from each recording', () =>
      each(async (id) => {
        const { capture, ...settings } = await recorded(id);
        expect.soft(await faultsOf(capture, await mocking(settings)), id).toBe('');
      }));

    it('pass against the rules written out from each', () =>
      each(async (id) => {
        const { capture, ...settings } = await recorded(id);
        expect.soft(await faultsOf(capture, await mockingItsRules({ ...settings, exact: true })), id).toBe('');
      }));
  });

  const everywhere = async (check: (id: string, capture: Capture) => Promise<boolean>) => {
    const covered: string[] = [];
    for (const folder of CORPORA) {
      const ids = recordingsOf(folder).map((name) => `${folder}/${name}`);
      const applied = await Promise.all(ids.map(async (id) => check(id, (await recorded(id)).capture)));
      if (applied.includes(true)) covered.push(folder);
    }
    return covered;
  };

  it('name one changed field, and nothing else', async () => {
    const covered = await everywhere(async (id, capture) => {
      const message = said(capture, 'reply', 'event').findLast(changeIn);
      const change = message && changeIn(message);
      if (!message || !change) return false;
      const report = await against(capture, await mockingWith(capture, id, message.n, { value: change.value }));
      expect
        .soft(report.problems, reportText(report))
        .toMatchObject([{ type: 'changed', n: message.n, differences: [{ path: change.path }] }]);
      return true;
    });
    expect(covered).toEqual(CORPORA);
  });

  it('name one dropped event', async () => {
    const covered = await everywhere(async (id, capture) => {
      // Without a WebSocket's last word, the hang-up that follows it is what gets named.
      const event = said(capture, 'event').findLast(
        ({ n, subject }) => capture.index.answerTo(n) === undefined && subject !== 'close',
      );
      if (!event) return false;
      const { problems } = await against(capture, await mockingWith(capture, id, event.n, false), IMPATIENT);
      const missing = { type: 'missing', kind: 'event', name: nameOf(event), conn: event.conn };
      expect.soft(problems, id).toContainEqual(expect.objectContaining(missing));
      return true;
    });
    expect(covered).toEqual(['sutra', 'sutra2', 'jsonrpc', 'dex', 'sentinel', 'dbus', 'http', 'redis']);
  });

  it('name an early close', async () => {
    const covered = await everywhere(async (id, capture) => {
      const reply = said(capture, 'reply').at(0);
      if (!reply) return false;
      const { name, protocol } = capture.message(reply.request as number);
      const rules = `protocol: ${protocol.name}\nrules: [{ when: 'name == "${name}"', do: [close] }]`;
      const mock = await mocking({ from: capture.path, schema: schemaOf(id), rules });
      const report = await against(capture, mock, IMPATIENT);
      // In Sutra v2 a hang-up is the error, so it is the request's failure.
      const named =
        protocol.name === 'sutra2' ? /kind: reply → error/ : /^closed .*\n.*the service closed the connection/m;
      expect.soft(reportText(report), id).toMatch(named);
      return true;
    });
    expect(covered).toEqual(CORPORA.filter((folder) => folder !== 'sentinel'));
  });

  it('of SENTINEL events pass once all are delivered, with nothing said in return', async () => {
    const { capture } = await recorded('sentinel/buffered-burst');
    const chunks: Buffer[] = [];
    const address = await serve(scratch()('soc.sock'), (socket) =>
      socket.on('data', (bytes) => chunks.push(bytes)).on('end', () => socket.end()),
    );
    expect(await faultsOf(capture, { address })).toBe('');
    await expect.poll(() => Buffer.concat(chunks).toString()).toBe([...capture].map(({ bytes }) => bytes).join(''));
  });

  it('of SENTINEL events fail when the service hangs up on them', async () => {
    const { capture } = await recorded('sentinel/events');
    const address = await serve(scratch()('soc.sock'), (socket) => socket.destroy());
    expect(await faultsOf(capture, { address })).toMatch(/^closed /);
  });

  it('of Swarm send no facts before the ack', async () => {
    const { capture } = await recorded('swarm/sync-facts');
    const [hello, ack, facts] = capture;
    let heard = '';
    const address = await serve(scratch()('peer.sock'), (socket) => {
      socket.on('data', async (bytes) => {
        heard += bytes;
        if (heard !== String(hello.bytes)) return;
        await sleep(100);
        heard += '(ack)';
        socket.write(ack.bytes);
      });
    });
    expect(await faultsOf(capture, { address })).toBe('');
    await expect.poll(() => heard).toBe(`${hello.bytes}(ack)${facts.bytes}`);
  });
});
