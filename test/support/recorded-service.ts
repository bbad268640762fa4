import type { Capture } from '../../src/main/capture/capture.js';
import type { Reading } from '../../src/main/capture/outline.js';
import type { Draft, Message } from '../../src/main/codec/message.js';
import { repeatOf } from '../../src/main/codec/repeat.js';
import { Peer } from '../../src/main/peer/peer.js';
import { DEFAULT_MAX_MESSAGE } from '../../src/main/platform/limits.js';
import { serve } from './line-service.js';
import { scratch } from './scratch.js';

/** Says one recorded message of the service, or whatever is to stand in its place. */
export type Saying = (message: Message, say: (change?: Partial<Draft>) => Message | undefined) => void;

/**
 * A service that says what the recorded one did, each message once the client has sent as much as it had then.
 * Unlike a mock it matches nothing and mends nothing, so that a fault that is put in reaches the client as it is.
 */
export function recordedService(capture: Capture, saying: Saying) {
  const spoken = [...capture.outline.connections.values()].filter(({ reading }) => reading);
  const live = new Map<number, { peer: Peer; heard: Message[]; bytes: number }>();
  const requests = new Map<number, Message | undefined>();
  let n = 1;
  const advance = () => {
    for (; n <= capture.count; n++) {
      const message = capture.message(n);
      const connection = live.get(message.conn);
      if (!connection) return;
      const { peer, heard } = connection;
      if (message.from === 'client') {
        if (message.protocol.traits.unframed ? connection.bytes < message.size : heard.length === 0) return;
        connection.bytes -= message.size;
        requests.set(n, heard.shift());
        continue;
      }
      saying(message, (change) => {
        if (!peer.writable) return undefined;
        if (message.kind === 'malformed') return peer.sendBytes(message.bytes).at(-1);
        return peer.send({ ...repeatOf(message, requests.get(message.request ?? 0)), ...change });
      });
      const asked = message.more && capture.index.answerAfter(n) === undefined && requests.get(message.request ?? 0);
      if (asked && capture.wasCompleted(capture.message(message.request as number))) peer.complete(asked);
    }
  };
  return serve(scratch()('service.sock'), (socket, count) => {
    const { conn, reading } = spoken[count - 1];
    const { protocol, schema } = reading as Reading;
    const onMessage = (message: Message) => {
      connection.heard.push(message);
      connection.bytes += message.size;
      advance();
    };
    socket.allowHalfOpen = true;
    const codec = protocol.codec({ schema, maxMessage: DEFAULT_MAX_MESSAGE });
    const peer = new Peer(socket, { side: 'server', protocol, codec, sendsRequired: false, onMessage, onEnd: advance });
    const connection = { peer, heard: [] as Message[], bytes: 0 };
    live.set(conn, connection);
    advance();
  });
}
