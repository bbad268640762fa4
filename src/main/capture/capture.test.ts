import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { corpus, fixture, messagesOf, printed, readsOf, resplit } from '../../../test/support/corpus.js';
import { scratch } from '../../../test/support/scratch.js';
import { Capture, type CaptureOptions } from './capture.js';
import { copyCapture } from './copy.js';
import { openInput } from './input.js';
import { writeCapture } from './output.js';
import { readNative } from './pcapng/reader.js';
import { Recorder } from './recorder.js';
import type { CaptureRecord, ReadRecord, RecordStream } from './records.js';
import { recordsOf } from './records.js';
import { rewriteCapture, withPartners } from './rewrite.js';

const SERVICE = { schema: { name: 'dev.avyos.service' } };
const apiService = readsOf(corpus('sutra', 'api-service.jsonl'));

async function load(path: string, options?: CaptureOptions) {
  const capture = await Capture.load(path, options);
  onTestFinished(() => capture.close());
  return capture;
}

async function saved(records: CaptureRecord[], name = 'run.pcapng') {
  const path = scratch()(name);
  await writeCapture(path, false, async (sink) => {
    for (const record of records) sink.write(record);
  });
  return path;
}

async function collect(records: RecordStream) {
  const all: CaptureRecord[] = [];
  for await (const batch of records) all.push(...batch);
  return all;
}

async function* inChunks(bytes: Buffer, size = bytes.length || 1) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

const isRead = (record: CaptureRecord): record is ReadRecord => record.type === 'read';
const withoutPosition = (record: CaptureRecord) => ({ ...record, position: undefined });

describe('stored forms', () => {
  const read = fc.record({
    type: fc.constant('read' as const),
    conn: fc.integer({ min: 1, max: 2 ** 32 - 1 }),
    from: fc.constantFrom('client' as const, 'server' as const),
    t: fc.nat(10_000_000_000).map((micros) => micros / 1000),
    bytes: fc.uint8Array({ minLength: 1 }).map((bytes) => Buffer.from(bytes)),
  });

  test.each(['run.pcapng', 'run.jsonl'])('%s gives back any reads', async (name) => {
    const property = fc.asyncProperty(fc.array(read, { minLength: 1 }), async (reads) => {
      const records: CaptureRecord[] = [{ type: 'start', epochMs: 1_797_835_274_887.123 }, ...reads];
      const { records: stored } = await openInput(await saved(records, name));
      expect((await collect(stored)).map(withoutPosition)).toEqual(records);
    });
    await fc.assert(property, { numRuns: 30 });
  });

  test('a capture survives the round trip through recording lines, byte for byte', async () => {
    const at = scratch();
    await copyCapture(fixture('formats', 'capture-v2.pcapng'), at('a.jsonl'));
    await copyCapture(at('a.jsonl'), at('b.pcapng'));
    expect(readFileSync(at('b.pcapng'))).toEqual(readFileSync(fixture('formats', 'capture-v2.pcapng')));
  });

  test('a capture of version 1 keeps every record when it is saved again', async () => {
    const copy = scratch()('copy.pcapng');
    await copyCapture(fixture('formats', 'capture-v1.pcapng'), copy);
    const old = readFileSync(fixture('formats', 'capture-v1.pcapng'), 'latin1');
    expect(readFileSync(copy, 'latin1')).toBe(old.replace('"version":1', '"version":2'));
  });

  test.each(['capture-v1.pcapng', 'capture-v1.jsonl'])('%s opens whole', async (name) => {
    const capture = await load(fixture('formats', name));
    const lines = readFileSync(fixture('formats', 'capture-v1.messages.jsonl'), 'utf8').trim().split('\n');
    expect([...capture].map(printed)).toMatchObject(lines.map((line) => JSON.parse(line)));
    expect(capture.notes.on(3)).toEqual({ text: 'the first reply', marked: true });
    expect(capture.outline.notices).toEqual([{ level: 'warning', text: 'a notice' }]);
    expect(capture.outline.connections.get(1)).toMatchObject({
      client: { pid: 12, uid: 1000, program: 'ctl' },
      closed: 9,
    });
  });

  test.each(['capture-v2.pcapng', 'capture-v2.jsonl'])('%s opens whole, and is rewritten whole', async (name) => {
    const capture = await load(fixture('formats', name));
    const copy = scratch()(name);
    await rewriteCapture(capture, copy, () => true);
    for (const opened of [capture, await load(copy)]) {
      expect(
        [...opened].map(printed).map(({ name, descriptors, payloadHex }) => [name ?? payloadHex, descriptors]),
      ).toEqual([
        ['copy', [{ kind: 'pipe' }, { kind: 'file', path: '/tmp/a.txt' }]],
        ['copy', undefined],
        ['6f6e65', undefined],
        ['74776f', undefined],
      ]);
      expect([...opened.outline.connections.values()].map(({ socket }) => socket)).toEqual(['stream', 'datagram']);
    }
  });

  test.each(['run.pcapng', 'run.jsonl'])('%s from a newer release is refused, saying so', async (name) => {
    const path = await saved([{ type: 'start', epochMs: 0 }, ...apiService], name);
    writeFileSync(path, readFileSync(path, 'latin1').replace('"version":2', '"version":3'), 'latin1');
    await expect(Capture.load(path)).rejects.toThrow(/format version 3.*update Sutra Inspector/);
  });

  test('only the owner can read a capture, and none is overwritten without force', async () => {
    const path = await saved(apiService);
    const before = readFileSync(path);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(() => new Recorder(path)).toThrow('it already exists');
    await expect(copyCapture(path, path)).rejects.toThrow('it already exists');
    await expect(copyCapture(`${path}.missing`, path, { force: true })).rejects.toThrow('no such file');
    expect(readFileSync(path)).toEqual(before);
  });
});

describe('damage', () => {
  test('a capture cut at any byte gives every whole read, and says when a block was cut', async () => {
    const whole = readFileSync(await saved(apiService));
    const reads = (await collect(recordsOf(readNative(inChunks(whole))))).filter(isRead);
    const blockEnds = new Set([0]);
    for (let at = 0; at < whole.length; blockEnds.add(at)) at += whole.readUInt32LE(at + 4);
    for (let cut = 1; cut < whole.length; cut++) {
      const records = await collect(recordsOf(readNative(inChunks(whole.subarray(0, cut), 333))));
      const lastEnd = Math.max(...[...blockEnds].filter((end) => end <= cut));
      expect(records.filter(isRead)).toEqual(reads.filter(({ position = 0 }) => position < lastEnd));
      expect(records.some((record) => record.type === 'notice' && /cut short/.test(record.text))).toBe(
        !blockEnds.has(cut),
      );
    }
  });

  test.each([1, 3, 11, 60])('a file of only %i bytes opens as an empty capture that was cut short', async (cut) => {
    const path = await saved(apiService);
    writeFileSync(path, readFileSync(path).subarray(0, cut));
    expect((await load(path)).outline.notices[0].text).toContain('cut short');
  });

  test('any changed byte gives messages or a clear error, never a crash', async () => {
    const whole = readFileSync(fixture('formats', 'capture-v1.pcapng'));
    const damage = fc.asyncProperty(fc.nat(whole.length - 1), fc.nat(255), async (at, byte) => {
      const damaged = Buffer.from(whole).fill(byte, at, at + 1);
      const outcome = await collect(recordsOf(readNative(inChunks(damaged)))).then(
        (records) => messagesOf(records).map(printed),
        (error) => error,
      );
      if (!Array.isArray(outcome)) expect(outcome.name).toBe('InspectorError');
    });
    await fc.assert(damage, { numRuns: 400 });
  });

  test('a broken recording line is named, and what came before it is kept', async () => {
    const path = await saved(apiService, 'run.jsonl');
    writeFileSync(path, '{"conn":1,"from":"client","t":9,"hex":"0g"}\n', { flag: 'a' });
    const capture = await Capture.open(path);
    onTestFinished(() => capture.close());
    await expect(capture.indexed).rejects.toThrow(`line ${apiService.length + 1}: "g" is not a hex digit`);
    expect(capture.count).toBe(11);
  });

  test('a recording reads inside a Markdown fence, and as a JSON array is refused with the remedy', async () => {
    const path = await saved(apiService, 'run.jsonl');
    const lines = readFileSync(path, 'utf8').trim().split('\n');
    writeFileSync(path, ['```json', ...lines, '```', ''].join('\r\n'));
    expect((await load(path)).count).toBe(11);
    for (const indent of [0, 2]) {
      writeFileSync(path, JSON.stringify(JSON.parse(`[${lines}]`), undefined, indent));
      await expect(load(path)).rejects.toThrow('it is one JSON array');
    }
  });

  test('a close in mid-message shows the bytes as malformed; an unrecorded end only warns', async () => {
    const cut: CaptureRecord = { type: 'read', conn: 1, from: 'client', t: 9, bytes: Buffer.from('0100', 'hex') };
    const closed = messagesOf([...apiService, cut, { type: 'close', conn: 1, t: 10 }]);
    expect(printed(closed[11])).toMatchObject({
      kind: 'malformed',
      payloadHex: '0100',
      decodeError: 'the client closed the connection 2 bytes into a message',
    });
    const open = await load(await saved([...apiService, cut]));
    expect(open.count).toBe(11);
    expect(open.outline.notices[0].text).toContain('the last 2 bytes from the client formed no whole message');
  });

  test('after a gap inside a message, the messages that follow are read again', () => {
    const [hello, request, reply, ...rest] = apiService;
    const gap: CaptureRecord = { type: 'gap', conn: 1, from: 'server', t: reply.t, missing: 5, reason: 'use -s' };
    const [head, tail] = [reply.bytes.subarray(0, 14), reply.bytes.subarray(19)].map((bytes) => ({ ...reply, bytes }));
    const messages = messagesOf([hello, request, head, gap, tail, ...rest]).map(printed);
    expect(messages[2]).toMatchObject({ kind: 'malformed', decodeError: '5 bytes are missing here: use -s' });
    expect(messages.slice(4).map(({ payloadHex }) => payloadHex)).toEqual(
      messagesOf(apiService)
        .slice(3)
        .map((message) => printed(message).payloadHex),
    );
  });
});

describe('the index', () => {
  test('gives the same messages as streaming, however the reads were split', async () => {
    const expected = messagesOf(apiService, SERVICE).map(printed);
    for (const size of [1, 7, 1000]) {
      for (const name of ['run.pcapng', 'run.jsonl']) {
        const capture = await load(await saved(resplit(apiService, size), name), SERVICE);
        expect([...capture].map(printed)).toEqual(expected);
        expect(capture.answerTo(capture.message(2))?.n).toBe(3);
      }
    }
  });

  test('follows a capture as it is recorded, with the schema that its address implies', async () => {
    const recorder = new Recorder(scratch()('live.pcapng'));
    const capture = await Capture.open(recorder.path, { follow: true });
    onTestFinished(() => capture.close().then(() => recorder.close()));
    const connection = recorder
      .addSource({ name: 'init', way: 'proxy', address: '/cache/runtime/dev.avyos.service' })
      .open();
    for (const { from, bytes } of apiService) connection.read(from, bytes);
    await expect.poll(() => capture.count).toBe(11);
    expect(capture.message(2)).toMatchObject({ name: 'ListServices', source: 'init' });
  });

  test('shows live traffic that fits no protocol as raw', async () => {
    const recorder = new Recorder(scratch()('live.pcapng'));
    const capture = await Capture.open(recorder.path, { follow: true });
    onTestFinished(() => capture.close().then(() => recorder.close()));
    recorder.addSource({ name: 'other', way: 'proxy' }).open().read('client', Buffer.from('{'));
    await expect.poll(() => capture.count).toBe(1);
    expect(printed(capture.message(1))).toMatchObject({ protocol: 'raw', payloadHex: '7b' });
  });

  test('removes its temporary copy of another format when closed', async () => {
    const capture = await Capture.load(corpus('sutra', 'api-service.jsonl'));
    expect(existsSync(capture.file)).toBe(true);
    await capture.close();
    expect(existsSync(capture.file)).toBe(false);
  });
});

test('a filtered copy keeps each match with its partner, and still decodes with no flags', async () => {
  const capture = await load(corpus('sutra', 'api-service.jsonl'), SERVICE);
  const path = scratch()('errors.jsonl');
  await rewriteCapture(
    capture,
    path,
    withPartners(capture, ({ kind }) => kind === 'error'),
  );
  expect([...(await load(path))].map(printed)).toMatchObject([
    { kind: 'request', name: 'StopService', value: { Name: '' } },
    { kind: 'error', name: 'StopService', request: 1, value: 'service name is required' },
  ]);
});
