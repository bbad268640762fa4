import type { Duplex } from 'node:stream';
import { expect } from 'vitest';

/** One end of a Content-Length stream that shares no code with the product. */
export function headerPeer(socket: Duplex) {
  const bodies: string[] = [];
  let [rest, ended] = [Buffer.alloc(0), false];
  socket.on('data', (bytes) => {
    rest = Buffer.concat([rest, bytes]);
    for (;;) {
      const header = /^Content-Length: (\d+)\r\n\r\n/.exec(rest.toString('latin1', 0, 40));
      const end = header ? header[0].length + Number(header[1]) : Number.POSITIVE_INFINITY;
      if (!header || rest.length < end) return;
      bodies.push(rest.toString('utf8', header[0].length, end));
      rest = rest.subarray(end);
    }
  });
  for (const event of ['end', 'close']) {
    socket.on(event, () => {
      ended = true;
    });
  }
  const peer = {
    socket,
    bodies,
    isEnded: () => ended,
    /** Text goes as it is; an object gets its version. */
    say(message: object | string) {
      const text = typeof message === 'string' ? message : JSON.stringify({ jsonrpc: '2.0', ...message });
      socket.write(`Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
    },
    async text() {
      await expect.poll(() => bodies.length > 0 || ended, { interval: 1 }).toBe(true);
      return bodies.shift() ?? '"closed"';
    },
    next: async () => JSON.parse(await peer.text()),
    /** The next message after a call. */
    ask(method: string, params?: unknown, id: unknown = 1) {
      peer.say({ id, method, params });
      return peer.next();
    },
    ended: () => expect.poll(() => ended).toBe(true),
  };
  return peer;
}
