import type { Arrow, Course, Lane, Sequence } from '../../../common/analysis.js';
import { otherSide, type Side } from '../../../common/words.js';
import type { Capture } from '../../capture/capture.js';
import type { Message, Parties } from '../../codec/message.js';
import { summaryOf } from '../../codec/message-summary.js';
import { inSlices, type LongWork } from '../../platform/slices.js';
import { clipped, titleOf } from '../naming.js';
import { diagramLanesOf } from './lanes.js';

const SUMMARY_WIDTH = 60;

/** How many messages an exported diagram holds unless the user says otherwise. */
export const DEFAULT_ARROWS: number = 500;

/** The lanes of a message's sender and receiver, on a bus, where the service only stands for whoever it names. */
function busLanesOf({ outline }: Capture, { conn, from, decoded }: Message): [Lane, Lane] {
  const ends = diagramLanesOf(outline, conn);
  const { source, party: own } = outline.connection(conn, 0);
  const laneOf = (party: Parties['from'], side: Side): Lane => {
    if (!party || (party.isBus && side === 'server')) return ends[side];
    const connection = side === 'client' ? outline.connection(conn, 0) : source.parties.get(party.key);
    const named = { title: clipped(party.title), detail: party.title === party.key ? '' : party.key };
    if (!connection) return { key: `party ${source.id} ${party.key}`, ...named };
    const lane = diagramLanesOf(outline, connection.conn).client;
    // Its own connection need not show which well-known names it owns.
    return connection.client.label === party.key && named.detail ? { ...lane, ...named } : lane;
  };
  const parties = decoded.parties?.() ?? {};
  // A client that is a monitor receives what is meant for others.
  const overheard = from === 'server' && parties.to && own !== undefined && parties.to.key !== own;
  return [laneOf(parties.from, from), laneOf(parties.to, overheard ? from : otherSide(from))];
}

function lanesBetween(capture: Capture, message: Message): [sender: Lane, receiver: Lane] {
  if (message.protocol.traits.bus) return busLanesOf(capture, message);
  const ends = diagramLanesOf(capture.outline, message.conn);
  return [ends[message.from], ends[otherSide(message.from)]];
}

/** Where a message's arrow runs, and what it is called. Its two lanes are added to `lanes`. */
export function courseOf(capture: Capture, message: Message, lanes: Map<string, Lane>): Course {
  const { from, request } = message;
  const [sender, receiver] = lanesBetween(capture, message);
  for (const lane of from === 'client' ? [sender, receiver] : [receiver, sender])
    if (!lanes.has(lane.key)) lanes.set(lane.key, lane);
  return {
    from: sender.key,
    to: receiver.key,
    name: clipped(titleOf(request === undefined ? message : capture.message(request))),
  };
}

/** Draws just the messages numbered, so that the cost does not depend on the size of the capture. */
export function sequenceOf(capture: Capture, numbers: readonly number[], reveal: boolean = false): Sequence {
  const lanes = new Map<string, Lane>();
  const arrows = numbers.map((n): Arrow => {
    const message = capture.message(n);
    const { t, kind, request, latencyMs, intervention } = message;
    const summary = clipped(summaryOf(message, SUMMARY_WIDTH, reveal), SUMMARY_WIDTH);
    return { n, t, kind, ...courseOf(capture, message, lanes), summary, request, latencyMs, intervention };
  });
  return { lanes: [...lanes.values()], arrows };
}

/** The numbers of the first `limit` messages that match, and how many match in all. */
export async function firstMatches(
  capture: Capture,
  matches: (message: Message) => boolean,
  limit: number,
  work?: LongWork,
): Promise<{ numbers: number[]; total: number }> {
  const numbers: number[] = [];
  let total = 0;
  const step = (n: number): void => {
    if (matches(capture.message(n)) && ++total <= limit) numbers.push(n);
  };
  await inSlices(1, capture.count, step, work);
  return { numbers, total };
}
