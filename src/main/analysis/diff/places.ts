import type { Capture } from '../../capture/capture.js';
import { Candidates } from '../../compare/candidates.js';
import { messageFingerprint } from '../../compare/fingerprint.js';
import { hash } from '../../compare/hash.js';
import type { Noise } from '../../compare/noise.js';
import { inSlices, type LongWork } from '../../platform/slices.js';

/** For each connection, a number that its counterpart in the other capture has too. */
export type Places = ReadonlyMap<number, number>;

/** How many of a client's first messages tell it from the others. */
const TELLING = 64;

/** The connections that have messages, in order. */
export function connectionsOf({ outline }: Capture): number[] {
  return [...outline.connections.values()].filter(({ reading }) => reading).map(({ conn }) => conn);
}

/** What each client says, in any order: as it is, and without ids. */
async function fingerprintsOf(capture: Capture, noise: Noise, work: LongWork): Promise<Map<number, number[]>> {
  const fingerprints = new Map(connectionsOf(capture).map((conn) => [conn, [0, 0]]));
  const counts = new Map<number, number>();
  const step = (n: number): void => {
    const message = capture.message(n);
    const count = counts.get(message.conn) ?? 0;
    if (message.from !== 'client' || count >= TELLING) return;
    counts.set(message.conn, count + 1);
    const sums = fingerprints.get(message.conn) ?? [];
    for (const at of sums.keys())
      sums[at] += hash(`${message.name} ${messageFingerprint({ message, noise, withoutIds: at === 1 })}`) % 2 ** 40;
  };
  await inSlices(1, capture.count, step, work);
  return fingerprints;
}

/** Matches the connections of two captures: those whose clients say the same, and then the rest in order. */
export async function matchConnections(
  a: Capture,
  b: Capture,
  noise: Noise,
  work: LongWork,
): Promise<[Places, Places]> {
  const [left, right] = [connectionsOf(a), connectionsOf(b)];
  const several = left.length > 1 || right.length > 1;
  const [from, to] = several ? [await fingerprintsOf(a, noise, work), await fingerprintsOf(b, noise, work)] : [];
  const places = new Map<number, number>();
  const open = new Set(left);
  // No connection has a third fingerprint, so the last round takes them in order.
  for (const round of [0, 1, 2]) {
    const candidates = new Candidates((conn) => places.has(conn));
    for (const conn of right) candidates.add(to?.get(conn)?.[round] ?? 0, conn);
    for (const conn of open) {
      const match = candidates.find(from?.get(conn)?.[round] ?? 0, () => true);
      if (match === undefined) continue;
      places.set(match, conn);
      open.delete(conn);
    }
  }
  return [new Map(left.map((conn) => [conn, conn])), places];
}
