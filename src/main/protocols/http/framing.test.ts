import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { messagesOf, printed, resplit } from '../../../../test/support/corpus.js';
import { opened, recording, said } from '../../../../test/support/made-capture.js';
import { scratch } from '../../../../test/support/scratch.js';
import { convertCapture } from '../../analysis/convert.js';
import { redactCapture } from '../../analysis/redact/redact.js';
import { summaryOf } from '../../codec/message-summary.js';
import { writeJson } from '../../codec/value/json-write.js';
import { fromPlain } from '../../codec/value/plain.js';
import { maskSecrets } from '../../codec/value/secrets.js';
import { protocol } from './protocol.js';

const GET = (target = '/a') => ['client', `GET ${target} HTTP/1.1\r\n\r\n`];
const OK = ['server', 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok'];
const UPGRADED = [
  ['client', 'GET /ws HTTP/1.1\r\nUpgrade: websocket\r\n\r\n'],
  ['server', 'HTTP/1.1 101 \r\nUpgrade: WebSocket\r\n\r\n'],
];
const answer = (headers, body) => [
  'server',
  `HTTP/1.1 200 OK\r\n${headers}\r\nContent-Length: ${body.length}\r\n\r\n${body.toString('latin1')}`,
];
const chunked = (type, ...chunks) => [
  'server',
  `HTTP/1.1 200 OK\r\nContent-Type: ${type}\r\nTransfer-Encoding: chunked\r\n\r\n${chunks.map((one) => `${one.length.toString(16)}\r\n${one}\r\n`).join('')}`,
];

/** The messages of some reads, which must be the same in single bytes. */
function read(reads, options = {}) {
  const records = reads.map(([from, text], t) => said(from, t, Buffer.from(text, 'latin1')));
  const [whole, single] = [records, resplit(records)].map((each) => messagesOf(each, options));
  expect(outline(single)).toEqual(outline(whole));
  return whole;
}
const outline = (messages) =>
  messages.map(({ kind, name, request = '', more }) => `${kind} ${name} ${request}${more ? '+' : ''}`.trim());
const values = (messages) => messages.map((message) => printed(message).value);

describe('a call that is out of the ordinary', () => {
  const POST = ['client', 'POST /up HTTP/1.1\r\nContent-Length: 4\r\n\r\nab'];
  const recordsOf = (reads) => reads.map(([from, text], t) => said(from, t * 10, text));

  it('has no negative latency when its answer overtakes its upload', async () => {
    const records = recordsOf([POST, OK, ['client', 'cd']]);
    for (const messages of [messagesOf(records), [...(await opened(records))]])
      expect(messages[1]).toMatchObject({ request: 1, t: 10, latencyMs: 0 });
  });

  it.each([
    ['request', [['client', `POST /big HTTP/1.1\r\nContent-Length: 40000\r\n\r\n${'x'.repeat(40_000)}`], OK]],
    ['answer', [GET('/big'), answer('A: b', 'x'.repeat(40_000))]],
  ])('is left out of a copy, with a notice, when its %s is past the limit', async (_, big) => {
    const from = recording(recordsOf([...big, GET('/next'), OK]));
    for (const options of [{ filter: 'n > 0' }, { redact: {} }]) {
      const [to, told] = [scratch()('copy.pcapng'), []];
      await convertCapture(from, to, { ...options, maxMessage: 1000, onNotice: ({ text }) => told.push(text) });
      expect(outline([...(await opened(to))])).toEqual(['request GET /next', 'reply GET /next 1']);
      expect(told.filter((text) => /2 messages .*cannot be written again/.test(text))).toHaveLength(1);
    }
  });
});

describe('bodies', () => {
  it.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['Deflate', deflateRawSync],
    ['br', brotliCompressSync],
    ['deflate, gzip', (text) => gzipSync(deflateSync(text))],
  ])('unpacks %s, within the limit', (coding, pack) => {
    const reads = [GET(), answer(`Content-Encoding: ${coding}`, pack(JSON.stringify({ pad: ' '.repeat(5000) })))];
    expect(values(read(reads))[1].body.pad).toHaveLength(5000);
    expect(read(reads, { maxMessage: 1000 })[1].decoded.decodeError).toMatch(/unpacks to more than the limit/);
  });

  it('reads forms, queries, repeated and folded headers, and bare line feeds', () => {
    const head = 'POST /f?a=1&a=%C3%BC&flag HTTP/1.0\nX: 1\nx: 2\n 3\nContent-Type: application/x-www-form-urlencoded';
    expect(values(read([['client', `${head}\nContent-Length: 8\n\nn=a+b%26`]]))[0]).toMatchObject({
      query: { a: ['1', 'ü'], flag: null },
      headers: { x: ['1', '2 3'] },
      form: { n: 'a b&' },
    });
  });

  it('says so of a body that it cannot unpack, also in redacting', async () => {
    const reads = [GET(), answer('Content-Encoding: zstd', 'abc')];
    expect(printed(read(reads)[1])).toMatchObject({
      value: { packed: { $hex: '616263' } },
      decodeError: expect.stringMatching(/zstd/),
    });
    const from = recording(reads.map(([side, text], t) => said(side, t, text)));
    expect((await redactCapture(from, scratch()('out.jsonl'))).undecoded.count).toBe(1);
  });

  it('refuses JSON that nests too deep', () => {
    expect(read([GET(), answer('X: y', '['.repeat(600))])[1].decoded.decodeError).toMatch(/512/);
  });

  it.each([answer('X: y', 'x'.repeat(900)), chunked('text/plain', 'x'.repeat(300), 'x'.repeat(300), '')])(
    'marks a message past the limit, and pairs those after it (%#)',
    (...large) => {
      const messages = read([GET(), GET('/b'), large, OK], { maxMessage: 400 });
      expect(outline(messages).slice(2)).toEqual(['malformed GET /a 1', 'reply GET /b 2']);
      expect(messages[2].size).toBe(large[1].length);
    },
  );

  it.each(['Content-Length: 1\r\nContent-Length: 2', 'Content-Length: -1', 'Transfer-Encoding: gzip'])(
    'does not guess a length from %j',
    (header) => {
      expect(outline(read([['client', `POST /a HTTP/1.1\r\n${header}\r\n\r\n`], GET('/b')]))).toEqual([
        'malformed POST /a',
        'request GET /b',
      ]);
    },
  );
});

describe('pairing', () => {
  it('finds the next message after the rest of a body whose start was missed', () => {
    expect(outline(read([GET(), ['server', `"end":1}${OK[1]}`]], { protocol: 'http' }))).toEqual([
      'request GET /a',
      'malformed',
      'reply GET /a 1',
    ]);
  });

  it('pairs an answer that came before its request was whole', () => {
    const reads = [['client', 'PUT /a HTTP/1.1\r\nContent-Length: 2\r\n\r\nx'], OK, ['client', 'y'], GET('/b'), OK];
    expect(outline(read(reads))).toEqual(['request PUT /a', 'reply PUT /a 1', 'request GET /b', 'reply GET /b 3']);
  });

  it('expects no body after a refused Expect', () => {
    const asked = ['client', 'PUT /a HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\n'];
    const reads = [asked, ['server', 'HTTP/1.1 401 No\r\nContent-Length: 0\r\n\r\n'], GET('/b'), OK];
    expect(outline(read(reads))).toEqual(['request PUT /a', 'error PUT /a 1', 'request GET /b', 'reply GET /b 3']);
  });

  it('takes the subject from JSON-RPC', () => {
    const body = '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"dim"}}';
    const messages = read([['client', `POST /mcp HTTP/1.1\r\nContent-Length: ${body.length}\r\n\r\n${body}`], OK]);
    expect(messages.map(({ subject }) => subject)).toEqual(['dim', 'dim']);
  });

  it('names TLS', () => {
    const [hello] = messagesOf([said('client', 0, Buffer.from('1603010200010001fc0303', 'hex'))]);
    expect([hello.protocol.name, summaryOf(hello, 80, false)]).toEqual(['tls', expect.stringMatching(/^TLS/)]);
  });
});

describe('streams', () => {
  it("shows Docker's first event before another follows", () => {
    const messages = read([GET('/v1.43/events'), chunked('application/json', '{"Action":"start"}\n')]);
    expect(outline(messages).slice(1)).toEqual(['reply GET /v1.43/events 1+', 'reply GET /v1.43/events 1+']);
  });

  it("divides Docker's logs into frames", () => {
    const logs = chunked(
      'application/vnd.docker.multiplexed-stream',
      '\x01\0\0\0\0\0\0\na\nbcdefgh\n\x02\0',
      '\0\0\0\0\0\x01e',
    );
    expect(values(read([GET(), logs])).slice(2)).toEqual([
      { status: 200, stream: 'stdout', body: 'a\nbcdefgh\n' },
      { status: 200, stream: 'stderr', body: 'e' },
    ]);
  });

  it('joins the fragments of a WebSocket message around a ping', () => {
    const messages = read([...UPGRADED, ['server', '\x01\x02he\x89\x00\x80\x03llo']]);
    expect(values(messages).slice(2)).toEqual([
      { type: 'ping', data: '' },
      { type: 'text', data: 'hello' },
    ]);
  });

  it('passes over a WebSocket message past the limit', () => {
    const messages = read([...UPGRADED, ['server', `\x82\x7e\x01\x00${'x'.repeat(256)}\x81\x01a`]], {
      maxMessage: 100,
    });
    expect(messages.slice(2).map(({ kind, size }) => [kind, size])).toEqual([
      ['malformed', 260],
      ['event', 3],
    ]);
  });
});

it('masks credentials in headers, cookies and queries', () => {
  const head =
    'GET /a?key=hid1&access_token=hid2&sig=hid3&room=hall HTTP/1.1\r\nAuthorization: hid4\r\nCookie: a=hid5; b=hid6';
  const messages = read([
    ['client', `${head}\r\nX-Api-Key: hid7\r\nX-Registry-Auth: hid8\r\n\r\n`],
    answer('Set-Cookie: s=hid9; Path=/app', ''),
  ]);
  const shown = messages.map((one) => writeJson(maskSecrets(one.decoded.value)) + summaryOf(one, 500, false)).join();
  expect(shown).not.toContain('hid');
  expect(shown).toMatch(/hall.*\/app/);
});

it.each([
  ['lamp', undefined, /write a method and a path/],
  ['GET /a', { headers: { x: 'a\r\nb: c' } }, /line end/],
  ['GET /a', { method: 'GET', path: '/b' }, /not those of/],
  ['PUT /a', { method: 'PUT', headers: {}, bdy: 1 }, /"bdy".*body/],
])('refuses to send %s with %j', (name, value, mistake) => {
  const speaker = protocol.codec({ maxMessage: 1000 }).speaker('client');
  expect(() => speaker.encode({ kind: 'request', name, value: value && fromPlain(value) })).toThrow(mistake);
});
