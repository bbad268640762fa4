import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { mocking, mockingItsRules } from '../../../../test/support/mocks.js';
import { start } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { connectTo } from '../../../../test/support/sockets.js';
import { describeWith } from '../../../../test/support/system-tools.js';
import { tapping } from '../../../../test/support/tapping.js';
import { convertCapture } from '../../analysis/convert.js';
import { curlFor } from '../../analysis/web-exports.js';
import { toPlain } from '../../codec/value/plain.js';
import { replay } from '../../replay/replay-file.js';
import { send } from '../../send/send.js';

const curl = async (socket, path, ...args) =>
  (
    await start('curl', ['-q', '-sS', '--noproxy', '*', '--unix-socket', socket, ...args, `http://localhost${path}`])
      .done
  ).stdout;
const failures = ({ problems }) =>
  problems.flatMap(({ type, differences }) => (differences.length ? differences.map(({ path }) => path) : type));

async function tapTo(to, rules?) {
  const listen = scratch()('tap.sock');
  const { capture } = await tapping({ listen, to, protocol: undefined, rules: rules && { text: rules } });
  return { listen, capture };
}

async function nginx(percent, modified) {
  const at = scratch();
  const [root, socket] = [at('site'), at('nginx.sock')];
  mkdirSync(root);
  writeFileSync(`${root}/lamp.json`, JSON.stringify({ room: 'hall', percent, pad: 'x'.repeat(99) }));
  utimesSync(`${root}/lamp.json`, modified, modified);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((one) => `${one}_temp_path ${at(one)};`);
  writeFileSync(
    at('nginx.conf'),
    `daemon off; master_process off; pid ${at('pid')}; events {}
    http { access_log off; ${temporary.join(' ')} default_type application/json; gzip on; gzip_types *;
      server { listen unix:${socket}; root ${root}; location /echo { return 200 '{"room":"$arg_room"}'; } } }`,
  );
  start('nginx', ['-p', root, '-e', 'stderr', '-c', at('nginx.conf')]);
  await expect.poll(() => existsSync(at('pid'))).toBe(true);
  return socket;
}

async function serving(handler) {
  const path = scratch()('http.sock');
  const server = createServer(handler).listen(path);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return Object.assign(server, { path });
}

describeWith('curl', 'nginx')('curl and nginx', () => {
  it('replays uploads that were refused before their end', async () => {
    const { listen, capture } = await tapTo(await nginx(40, 1e9));
    for (const rest of ['Expect: 100-continue\r\n\r\n', '\r\nthe start']) {
      const socket = await connectTo(listen);
      socket.write(`POST /echo HTTP/1.1\r\nHost: a\r\nContent-Length: 9000000\r\n${rest}`);
      await once(socket, 'data');
      await once(socket.end().resume(), 'close');
    }
    const recorded = await capture();
    expect([...recorded].map(({ kind }) => kind)).toEqual(['request', 'error', 'malformed', 'error']);
    expect(failures(await replay(recorded.path, { to: await nginx(40, 1e9) }))).toEqual([]);
  });

  it('records, mocks and replays, and fails on one changed value', async () => {
    const { listen, capture } = await tapTo(await nginx(40, 1e9));
    const body = await curl(listen, '/lamp.json', '--compressed');
    const [, etag] = /etag: (.*)\r/i.exec(await curl(listen, '/lamp.json', '--head'));
    expect(await curl(listen, '/lamp.json', '-H', `If-None-Match: ${etag}`, '-w', '%{http_code}')).toBe('304');
    const { path: from } = await capture();
    for (const mock of [mocking, mockingItsRules]) {
      const { address } = await mock({ from });
      expect(await curl(address, '/lamp.json', '--compressed')).toBe(body);
      expect(await curl(address, '/other.json', '-w', ' %{http_code}')).toMatch(/GET \/other.json"} 404$/);
    }
    expect(failures(await replay(from, { to: await nginx(40, 1.5e9) }))).toEqual([]);
    expect(failures(await replay(from, { to: await nginx(41, 1.5e9) }))).toEqual(['value.body.percent']);
  });

  it('sends with no flag', async () => {
    const socket = await nginx(40, 1e9);
    expect(toPlain((await send(socket, 'GET /echo?room=den')).decoded.value)).toMatchObject({
      status: 200,
      body: { room: 'den' },
    });
    expect((await send(socket, 'HEAD /lamp.json')).kind).toBe('reply');
    expect((await send(socket, 'POST /lamp.json', { percent: 1 })).code).toBe(405);
  });

  it('changes fields in flight, in a query and in a compressed body', async () => {
    const { listen } = await tapTo(
      await nginx(40, 1e9),
      `rules:
        - { when: 'kind == request && name == "GET /echo"', do: [{ change: { value.query.room: attic } }] }
        - { when: value.body.percent == 40, do: [{ change: { value.body.percent: 100 } }] }`,
    );
    expect(await curl(listen, '/echo?room=hall')).toBe('{"room":"attic"}');
    for (const flags of [[], ['--compressed'], ['--http1.0']])
      expect(JSON.parse(await curl(listen, '/lamp.json', ...flags)).percent).toBe(100);
  });
});

describeWith('curl')('curl', () => {
  it('is served by rules', async () => {
    const { address } = await mocking({
      rules: `protocol: http
rules:
  - { when: name == "POST /lamp", do: [{ reply: { status: 201, body: { got: "{{value.body.percent}}" } } }] }
  - { when: name == "GET /ok", do: [{ reply: { status: ok } }] }
  - { when: name == "GET /boom", do: [{ error: blown }] }
  - { when: name == "GET /sse", do: [{ more: { event: a, data: { n: 1 } } }, { more: { data: two } }, complete] }
  - { when: name == "GET /lines", do: [{ more: { n: 1 } }, { reply: { n: 2 } }] }`,
    });
    const status = ['-w', ' %{http_code}'];
    const expecting = ['-H', 'Expect: 100-continue', '--expect100-timeout', '600'];
    expect(await curl(address, '/lamp', '-d', '{"percent":7}', ...expecting, ...status)).toBe('{"got":7} 201');
    expect(await curl(address, '/ok', '--http1.0')).toBe('{"status":"ok"}');
    expect(await curl(address, '/boom', ...status)).toBe('blown 500');
    expect(await curl(address, '/sse')).toBe('event: a\ndata: {"n":1}\n\ndata: two\n\n');
    expect(await curl(address, '/lines')).toBe('{"n":1}\n{"n":2}\n');
  });

  it('replays and mocks a request that waited for 100 Continue', async () => {
    const server = await serving((request, response) => request.pipe(response));
    const { listen, capture } = await tapTo(server.path);
    const args = ['-d', 'a=1', '-H', 'Expect: 100-continue', '--expect100-timeout', '600'];
    expect(await curl(listen, '/up', ...args)).toBe('a=1');
    const { path: from } = await capture();
    expect(failures(await replay(from, { to: server.path }))).toEqual([]);
    const changing = await tapTo(
      server.path,
      'rules: [{ when: value.form.a, do: [{ change: { value.form.a: 22 } }] }]',
    );
    expect(await curl(changing.listen, '/up', ...args)).toBe('a=22');
    for (const mock of [mocking, mockingItsRules])
      expect(await curl((await mock({ from })).address, '/up', ...args)).toBe('a=1');
  });

  it('is written out as a command that makes the same request, and as HAR', async () => {
    const heard = [];
    const server = await serving(async (request, response) => {
      heard.push([request.method, request.url, request.headers, Buffer.concat(await request.toArray())]);
      response.end('{"token":"t0ps3cr3t-t0k3n"}');
    });
    const { listen, capture } = await tapTo(server.path);
    const file = scratch()('body');
    writeFileSync(file, Buffer.of(0, 255, 1));
    await curl(
      listen,
      '/a?key=k3y-in-query&b=%20',
      '-X',
      'PUT',
      '-b',
      'sid=c00kie-value',
      '--data-raw',
      "@it's $(x)\n",
    );
    await curl(listen, '/b', '--data-binary', `@${file}`, '-H', 'Authorization: Bearer b3arer-t0k3n');
    const recorded = await capture();
    for (const n of [2, 3]) await start('bash', ['-c', curlFor(recorded, recorded.message(n), true)]).done;
    expect(heard.slice(2)).toEqual(heard.slice(0, 2));
    const secrets = /k3y-in|c00kie|b3arer|t0ps3/;
    expect([1, 3].map((n) => curlFor(recorded, recorded.message(n), false)).join()).not.toMatch(secrets);
    const har = scratch()('run.har');
    await convertCapture(recorded.path, har);
    expect(JSON.parse(readFileSync(har, 'utf8')).log.entries).toMatchObject([
      {
        request: { method: 'PUT', url: 'http://localhost/a?key=k3y-in-query&b=%20', cookies: [{ name: 'sid' }] },
        response: { status: 200, content: { text: '{"token":"t0ps3cr3t-t0k3n"}' } },
      },
      { request: { postData: { text: 'AP8B' } } },
    ]);
    rmSync(har);
    await convertCapture(recorded.path, har, { redact: {} });
    expect(readFileSync(har, 'utf8')).not.toMatch(secrets);
  });

  it.each([
    ['text/event-stream', 'data: {"n":1}\n\ndata: {"n":2}\n\n', 'value.data.n'],
    ['application/json', '{"n":1}\n{"n":2}\n', 'value.body.n'],
    ['application/json', '{"n":2,"more":[1]}\n', 'value.body.n'],
  ])('replays and changes %s however it is cut: %j', async (type, text, path) => {
    const cutting = async (body, size) =>
      (
        await serving((_, response) => {
          response.setHeader('content-type', type);
          for (let at = 0; at < body.length; at += size) response.write(body.slice(at, at + size));
          response.end();
        })
      ).path;
    const { listen, capture } = await tapTo(await cutting(text, 5));
    await curl(listen, '/s');
    const { path: from } = await capture();
    for (const size of [1, 99]) expect(failures(await replay(from, { to: await cutting(text, size) }))).toEqual([]);
    expect(failures(await replay(from, { to: await cutting(text.replace('2', '3'), 7) }))).toEqual([path]);
    const changing = await tapTo(
      await cutting(text, 11),
      `rules: [{ when: ${path} == 2, do: [{ change: { ${path}: 200 } }] }]`,
    );
    expect((await curl(changing.listen, '/s')).trim()).toBe(text.replace('2', '200').trim());
  });

  it('is answered under its own JSON-RPC id', async () => {
    const server = await serving(async (request, response) => {
      const { id, params } = JSON.parse(Buffer.concat(await request.toArray()));
      response.setHeader('content-type', 'text/event-stream');
      response.write(`data: ${JSON.stringify({ jsonrpc: '2.0', id, result: params.arguments })}\n\n`);
      response.end();
    });
    const call = (to, id, room) =>
      curl(
        to,
        '/mcp',
        '-d',
        JSON.stringify({ jsonrpc: '2.0', id, method: 'tools/call', params: { name: 'dim', arguments: { room } } }),
      );
    const { listen, capture } = await tapTo(server.path);
    await call(listen, 1, 'hall');
    await call(listen, 2, 'den');
    const { path: from } = await capture();
    for (const mock of [mocking, mockingItsRules])
      expect(await call((await mock({ from })).address, 1, 'den')).toBe(
        'data: {"jsonrpc":"2.0","id":1,"result":{"room":"den"}}\n\n',
      );
  });

  it('carries a session cookie and an id in a path over', async () => {
    const service = async (sid, id) =>
      (
        await serving((request, response) => {
          if (request.method === 'POST')
            response.setHeader('set-cookie', `sid=${sid}; Path=/; HttpOnly`).end(`{"Id":"${id}"}`);
          else response.end(String(request.headers.cookie === `sid=${sid}` && request.url === `/things/${id}/json`));
        })
      ).path;
    const [sid, id] = ['9f8e7d6c5b4a39281706', '4be1c0de77aa19f3'];
    const { listen, capture } = await tapTo(await service(sid, id));
    await curl(listen, '/things/create', '-d', '');
    expect(await curl(listen, `/things/${id}/json`, '-b', `sid=${sid}`)).toBe('true');
    const to = await service('0a1b2c3d4e5f60718293', 'a07f55e2913bc4d8');
    expect(failures(await replay((await capture()).path, { to }))).toEqual([]);
  });
});

describe('after an upgrade', () => {
  async function echoes(path, ...texts) {
    const socket = new WebSocket(`ws+unix://${path}:/ws`, { perMessageDeflate: { threshold: 0 } });
    await once(socket, 'open');
    const heard = [];
    for (const text of texts) {
      socket.send(text);
      heard.push(String((await once(socket, 'message'))[0]));
    }
    socket.close(1000);
    await once(socket, 'close');
    return heard;
  }

  it('reads, changes, mocks and replays a compressed WebSocket', async () => {
    const server = await serving(() => undefined);
    new WebSocketServer({ server, perMessageDeflate: { threshold: 0 } }).on('connection', (socket) =>
      socket.on('message', (data) => socket.send(String(data))),
    );
    const texts = ['{"room":"the long hall","n":1}', '{"room":"the long hall","n":2}'];
    const { listen, capture } = await tapTo(server.path);
    await echoes(listen, ...texts);
    const recorded = await capture();
    expect(toPlain(recorded.message(6).decoded.value)).toEqual({ type: 'text', data: JSON.parse(texts[1]) });
    expect(failures(await replay(recorded.path, { to: server.path }))).toEqual([]);
    for (const mock of [mocking, mockingItsRules])
      expect(await echoes((await mock({ from: recorded.path })).address, ...texts)).toEqual(texts);
    const changing = await tapTo(
      server.path,
      'rules: [{ when: from == client && value.data.n == 1, do: [{ change: { value.data.n: 9 } }] }]',
    );
    expect(await echoes(changing.listen, ...texts)).toEqual([texts[0].replace('1', '9'), texts[1]]);
  });

  it("passes, mocks, replays and copies the bytes after Docker's hijack", async () => {
    const server = await serving(() => undefined);
    server.on('upgrade', (_, socket) => {
      socket.write('HTTP/1.1 101 UPGRADED\r\nConnection: Upgrade\r\nUpgrade: tcp\r\n\r\n$ ');
      socket.pipe(socket);
    });
    const attach = async (path) => {
      const socket = await connectTo(path);
      let heard = '';
      socket.on('data', (bytes) => (heard += bytes));
      socket.write('POST /containers/c/attach HTTP/1.1\r\nHost: d\r\nConnection: Upgrade\r\nUpgrade: tcp\r\n\r\n');
      await expect.poll(() => heard).toMatch(/\$ $/);
      socket.write('ls\n');
      await expect.poll(() => heard).toMatch(/\$ ls\n$/);
      await once(socket.end(), 'close');
    };
    const { listen, capture } = await tapTo(server.path, 'rules: [{ when: name == none, do: [drop] }]');
    await attach(listen);
    const recorded = await capture();
    expect([...recorded].map(({ protocol }) => protocol.name).join()).toBe('http,http,raw,raw,raw');
    const from = scratch()('copy.jsonl');
    await convertCapture(recorded.path, from, { filter: 'conn == 1' });
    expect(failures(await replay(from, { to: server.path }))).toEqual([]);
    for (const mock of [mocking, mockingItsRules]) await attach((await mock({ from })).address);
  });
});

it('sends the fields of a header as HTTP headers', async () => {
  const { path } = await serving(({ headers }, answer) => answer.end(`${headers.authorization} ${headers['x-n']}`));
  const value = { headers: { Authorization: 'old' } };
  const answer = await send(path, 'GET /', value, {
    protocol: 'http',
    header: { authorization: 'Bearer abc', 'X-N': '007' },
  });
  expect(toPlain(answer.decoded.value).body).toBe('Bearer abc 007');
});
