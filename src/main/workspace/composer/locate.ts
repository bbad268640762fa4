import { setTimeout as sleep } from 'node:timers/promises';
import type { SentPlace } from '../../../common/composing.js';
import type { Capture } from '../../capture/capture.js';
import type { Connection } from '../../capture/outline.js';
import type { Message } from '../../codec/message.js';
import { firstNot } from '../../platform/bisect.js';
import { InspectorError } from '../../platform/failure.js';
import { inSlices, type LongWork } from '../../platform/slices.js';
import type { OpenCapture } from '../captures/open-capture.js';

/** The list is a moment behind the traffic. */
const CATCH_UP_MS = 3000;
const RETRY_MS = 50;
const MADE_BY_TAP: readonly (string | undefined)[] = ['injected', 'duplicated', 'changed', 'corrupted', 're-encoded'];

/** The connections that it may have been sent on, the likeliest first. A tap knows this app's only by its process. */
function connectionsOf({ outline }: Capture, { on, dialled }: SentPlace): Connection[] {
  return [...outline.connections.values()].filter(({ conn, source, opened, client }) =>
    typeof on === 'number'
      ? conn === on
      : source.info.address === on &&
        source.info.way !== 'client' &&
        opened >= dialled &&
        (client.pid ?? process.pid) === process.pid,
  );
}

/** The number of the first message that is no earlier than `t`. */
function firstFrom({ index, count }: Capture, t: number): number {
  return 1 + firstNot(count, (position) => index.timeOf(position + 1) < t);
}

async function find(capture: Capture, place: SentPlace, work: LongWork): Promise<Message | undefined> {
  const { cutAt = 0 } = capture.outline;
  if (place.sent < cutAt) throw new InspectorError('that message has been dropped with the older traffic');
  // With the start of the connection gone, it is the first of its size since it was sent.
  const cut = place.dialled < cutAt;
  const passed = new Map(connectionsOf(capture, place).map(({ conn }) => [conn, 0]));
  const found = new Map<number, Message>();
  const step = (n: number): void => {
    const message = capture.message(n);
    const { conn, from, size, intervention } = message;
    const before = passed.get(conn);
    if (before === undefined || from !== 'client' || found.has(conn) || MADE_BY_TAP.includes(intervention)) return;
    passed.set(conn, before + size);
    if (cut ? size === place.size : before + size > place.offset) found.set(conn, message);
  };
  await inSlices(firstFrom(capture, cut ? place.sent : place.dialled), capture.count, step, work);
  const candidates = [...passed.keys()].flatMap((conn) => found.get(conn) ?? []).filter(({ t }) => t >= place.sent);
  return candidates.find(({ size }) => size === place.size) ?? (passed.size === 1 ? candidates[0] : undefined);
}

/** The number of a message that the composer sent, by its place in its connection. */
export async function locate(open: OpenCapture, place: SentPlace, work: LongWork): Promise<number> {
  for (const end = performance.now() + CATCH_UP_MS; performance.now() < end; await sleep(RETRY_MS)) {
    const message = await find(open.capture, place, work);
    if (message) return message.n;
  }
  throw new InspectorError('that message is not listed yet: a tap may be holding it, or the list is catching up');
}
