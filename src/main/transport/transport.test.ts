import { once } from 'node:events';
import { existsSync, linkSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { start } from '../../../test/support/processes.js';
import { scratch } from '../../../test/support/scratch.js';
import { echo, exchange, serve } from '../../../test/support/sockets.js';
import { formatAddress, MAX_SOCKET_PATH, parseAddress } from './address.js';
import { peerCredentials } from './credentials.js';
import { dial } from './dial.js';
import { listen } from './listen.js';
import { listSockets, localTcpUser } from './sockets.js';

async function listening(address: string, accept: (socket: Socket) => void = (socket) => socket.destroy()) {
  const listener = await listen(parseAddress(address), accept, { mode: 0o640 });
  onTestFinished(() => listener.close());
  return listener;
}

async function staleSocket(path: string) {
  const listener = await listening(`${path}.live`);
  linkSync(`${path}.live`, path);
  listener.close();
}

test.each([
  [':80', { kind: 'tcp', host: '127.0.0.1', port: 80 }],
  ['[::1]:80', { kind: 'tcp', host: '::1', port: 80 }],
  ['@lamp', { kind: 'abstract', name: 'lamp' }],
  ['unix:path=/tmp/a%20b+c,guid=01', { kind: 'path', path: '/tmp/a b+c' }],
  ['kernel:path=/x;unix:abstract=/tmp/dbus-x,guid=01', { kind: 'abstract', name: '/tmp/dbus-x' }],
  ['tcp:host=localhost,port=80,family=ipv4', { kind: 'tcp', host: 'localhost', port: 80 }],
  ['./a:80', { kind: 'path', path: './a:80' }],
])('%s is an address', (text, address) => {
  expect(parseAddress(text)).toEqual(address);
});

test.each([
  ['unix:/run/a.sock', 'write /run/a.sock'],
  ['unix:///run/a.sock', 'write /run/a.sock'],
  ['UNIX-CONNECT:a.sock', 'write a.sock'],
  ['tcp://127.0.0.1:80', 'write 127.0.0.1:80'],
  ['TCP:localhost:80', 'write localhost:80'],
  ['5037', 'write :5037 for a port'],
])('%s is not taken for a path', (text, advice) => {
  expect(() => parseAddress(text)).toThrow(advice);
});

test('a path of the greatest length is used whole, and a longer one is refused', async () => {
  const path = scratch()('s').padEnd(MAX_SOCKET_PATH, 's');
  await listening(path);
  expect(statSync(path).mode & 0o777).toBe(0o640);
  expect(() => parseAddress(`${path}s`)).toThrow(`too long (${MAX_SOCKET_PATH + 1} bytes`);
});

test('a failed connection names its cause', async () => {
  const at = scratch();
  await staleSocket(at('stale'));
  writeFileSync(at('file'), '');
  await expect(dial(parseAddress(at('none')))).rejects.toThrow('there is no such socket file');
  await expect(dial(parseAddress(at('stale')))).rejects.toThrow('the socket file is stale');
  await expect(dial(parseAddress(at('file')))).rejects.toThrow('it is not a socket');
});

test('listening replaces a stale socket, but never a live one or another kind of file', async () => {
  const at = scratch();
  await staleSocket(at('s'));
  await listening(at('s'));
  await expect(listening(at('s'))).rejects.toThrow('already listening');
  expect(existsSync(at('s'))).toBe(true);
  writeFileSync(at('file'), 'precious');
  await expect(listening(at('file'))).rejects.toThrow('not a socket');
  expect(readFileSync(at('file'), 'utf8')).toBe('precious');
});

test("the peer's user and process come from the kernel", async () => {
  const seen: unknown[] = [];
  for (const [address, ask] of [
    [scratch()('s'), peerCredentials],
    [':0', localTcpUser],
  ] as const) {
    const listener = await listening(address, (socket) => {
      seen.push(ask(socket));
      socket.destroy();
    });
    await once(await dial(listener.address), 'close');
  }
  expect(seen).toEqual([{ pid: process.pid, uid: process.geteuid?.() }, process.geteuid?.()]);
});

test('the list of sockets names their processes and connects to none', async () => {
  let connections = 0;
  const addresses = [scratch()('a b'), ':0', `@sutra-test-${process.pid}`];
  const listeners = await Promise.all(addresses.map((address) => listening(address, () => connections++)));
  const listed = await listSockets();
  for (const { address } of listeners) {
    expect(listed).toContainEqual(expect.objectContaining({ address: formatAddress(address), pid: process.pid }));
  }
  expect(connections).toBe(0);
});

test.each([1, 0])('an abstract name reaches and serves other programs, with unix-tightsocklen=%i', async (tight) => {
  const name = `sutra-test-${process.pid}-${tight}`;
  const theirs = start('socat', ['-d', '-d', `ABSTRACT-LISTEN:${name}-theirs,unix-tightsocklen=${tight}`, 'PIPE']);
  await theirs.says('listening');
  expect(String(await exchange(`@${name}-theirs`, 'to them'))).toBe('to them');
  await serve(`@${name}-ours`, echo);
  const caller = start('socat', ['-t', '9', '-', `ABSTRACT-CONNECT:${name}-ours,unix-tightsocklen=${tight}`]);
  caller.child.stdin?.end('to us');
  expect((await caller.done).stdout).toBe('to us');
});
