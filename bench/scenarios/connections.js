import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { atLeast, CLI, run, serving, withEchoService } from '../harness.js';

const CONNECTIONS = 1000;
const CALLS = 20;

async function take(socket, count) {
  for (;;) {
    const bytes = socket.read(count);
    if (bytes) return bytes;
    await once(socket, 'readable');
  }
}

async function greeted(path) {
  const socket = connect(path);
  try {
    return { socket, id: (await take(socket, 16)).readUInt32LE(12) };
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
    return sleep(5).then(() => greeted(path));
  }
}

/** Whether every reply came back with this connection's id and this call's number. */
async function servedRightly({ socket, id }) {
  let right = true;
  for (let call = 0; call < CALLS; call++) {
    const frame = Buffer.from(Uint32Array.of(id, 1, 0x200 + (8 << 16), id, call).buffer);
    socket.write(frame);
    const reply = await take(socket, frame.length);
    right &&= reply.readUInt32LE(4) === id && reply.subarray(8).equals(frame.subarray(8));
  }
  return right;
}

export default async function connections(fresh) {
  const [service, tap, file] = ['service.sock', 'tap.sock', 'run.pcapng'].map(fresh);
  const served = await withEchoService(service, () =>
    serving(process.execPath, [CLI, 'tap', '--listen', tap, '--to', service, '-w', file, '--quiet'], tap, async () => {
      const clients = await Promise.all(Array.from({ length: CONNECTIONS }, () => greeted(tap)));
      const outcomes = await Promise.all(clients.map(servedRightly));
      for (const { socket } of clients) socket.destroy();
      return outcomes.filter(Boolean).length;
    }),
  );
  const paired = Number(
    (await run(process.execPath, [CLI, 'read', file, '--count', '--filter', 'kind == reply && request'])).stdout,
  );
  return [
    atLeast('connections served at once through one tap, with no reply mixed up', served, CONNECTIONS),
    atLeast('their replies that the capture holds and pairs', paired, CONNECTIONS * CALLS),
  ];
}
