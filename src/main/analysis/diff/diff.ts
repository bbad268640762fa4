import type { Kind } from '../../../common/words.js';
import type { Capture } from '../../capture/capture.js';
import { Column } from '../../capture/column.js';
import type { Message } from '../../codec/message.js';
import { nameOf } from '../../codec/message-name.js';
import { summaryOf } from '../../codec/message-summary.js';
import { holdsOmitted } from '../../codec/value/omitted.js';
import { DISTANCE } from '../../compare/align.js';
import type { Carried } from '../../compare/comparison.js';
import { Comparison, type Difference, differenceAt, flagDifference } from '../../compare/comparison.js';
import { messageFingerprint } from '../../compare/fingerprint.js';
import { hash } from '../../compare/hash.js';
import { IssuedValues } from '../../compare/issued-values.js';
import { Noise, type NoiseSettings } from '../../compare/noise.js';
import { SentValues } from '../../compare/sent-values.js';
import { inSlices, type LongWork } from '../../platform/slices.js';
import { counted } from '../../platform/units.js';
import { unfinishedBytes } from '../unfinished.js';
import { CallPairing, type CallTraits } from './call-pairing.js';
import { Exchanges } from './exchanges.js';
import { OrderedPairing } from './ordered-pairing.js';
import { connectionsOf, matchConnections } from './places.js';

export interface DiffOptions extends NoiseSettings, LongWork {
  /** Compares only the messages that match, with their requests or answers. */
  filter?: (message: Message) => boolean;
  /** False reports ids and tokens that the service issued as differences. */
  carry?: boolean;
  /** Reads all that the first client sends beforehand, so that a long comparison never stalls its thread. */
  prepared?: boolean;
}

/** A message that differs, or that only one capture has. A call that was removed or added is listed without its answer. */
export interface Change {
  type: 'changed' | 'removed' | 'added';
  /** Its number in each capture. */
  a?: number;
  b?: number;
  kind: Kind;
  name: string;
  /** What a message without a partner said, with secrets masked. */
  summary?: string;
  differences: Difference[];
}

export interface Diff {
  same: boolean;
  /** `moved` counts calls that both have, in another order; that is no difference. */
  counts: Record<Change['type'] | 'same' | 'moved' | 'carried', number>;
  /** The first 1,000 of each. */
  changes: Change[];
  carried: Carried[];
  /** How many messages could not be compared whole, because a log omits their content. */
  omitted?: number;
}

const MAX_LISTED = 1000;

function emptyDiff(): Diff {
  return {
    same: true,
    counts: { same: 0, changed: 0, removed: 0, added: 0, moved: 0, carried: 0 },
    changes: [],
    carried: [],
  };
}

function note(diff: Diff, a: Message | undefined, b: Message | undefined, differences: Difference[] = []): void {
  const type = !a ? 'added' : !b ? 'removed' : differences.length > 0 ? 'changed' : 'same';
  const message = (a ?? b) as Message;
  if (a && b && (holdsOmitted(a) || holdsOmitted(b))) diff.omitted = (diff.omitted ?? 0) + 1;
  if (diff.counts[type]++ >= MAX_LISTED || type === 'same') return;
  const summary = a?.kind === b?.kind ? undefined : summaryOf(b ?? message, 200, false);
  diff.same = false;
  diff.changes.push({ type, a: a?.n, b: b?.n, kind: message.kind, name: nameOf(message), summary, differences });
}

/** Notes each connection that stops within a message, where the other capture has fewer of those. */
function noteUnfinished(diff: Diff, a: Capture, b: Capture): void {
  for (const side of ['client', 'server'] as const) {
    const [from, to] = [a, b].map(({ outline }) =>
      [...outline.connections.values()].filter((connection) => unfinishedBytes(connection, side) > 0),
    );
    const type = from.length > to.length ? 'removed' : 'added';
    for (const { conn, leftOver } of [...from.slice(to.length), ...to.slice(from.length)]) {
      const summary = `connection ${conn} ends with ${counted(leftOver[side], 'byte')} from the ${side} that form no whole message`;
      diff.same = false;
      if (diff.counts[type]++ < MAX_LISTED)
        diff.changes.push({ type, kind: 'malformed', name: '', summary, differences: [] });
    }
  }
}

/** What differs between two messages. */
export function diffMessages(a: Message, b: Message, settings: NoiseSettings = {}): Diff {
  const diff = emptyDiff();
  const [from, to] = [a, b].map((message) => ({ kind: 'string', value: nameOf(message) }) as const);
  const renamed = from.value === to.value ? [] : [differenceAt(['name'], from, to)];
  note(diff, a, b, [...renamed, ...new Comparison(a, new Noise(settings)).differences(b)]);
  return diff;
}

function* sentBy(capture: Capture): Iterable<Message> {
  for (const message of capture) if (message.from === 'client') yield message;
}

/** What differs between two captures. Calls are paired by name and content, so one that is added hides no other. */
export async function diffCaptures(a: Capture, b: Capture, options: DiffOptions = {}): Promise<Diff> {
  const { signal, filter } = options;
  const diff = emptyDiff();
  const noise = new Noise(options);
  const fromClient = (n: number): boolean => a.message(n).from === 'client';
  let sent = options.prepared ? await SentValues.gather(a, a.count, fromClient, signal) : undefined;
  const sentValues = (): SentValues => {
    sent ??= new SentValues(sentBy(a));
    return sent;
  };
  const onCarried = (carried: Carried): void => void (diff.counts.carried++ < MAX_LISTED && diff.carried.push(carried));
  const paired = new Column();
  const recording = { capture: a, sentValues, compared: (n: number) => paired.get(n) !== 0 };
  const issued = options.carry === false ? undefined : new IssuedValues(recording, onCarried);
  const [leftPlaces, rightPlaces] = await matchConnections(a, b, noise, { signal });
  const perConnection = connectionsOf(a).length === connectionsOf(b).length;
  const left = new Exchanges(a, perConnection ? leftPlaces : undefined);
  const right = new Exchanges(b, perConnection ? rightPlaces : undefined);
  for (const exchanges of [left, right]) await exchanges.sort(filter, { signal });

  const alike = (x: Message, y: Message): boolean => new Comparison(x, noise, issued).same(y);
  /** How many calls both captures began with, one at a time and in the same order. */
  let inStep = 0;
  const traits: CallTraits = {
    distance: (i, j) => {
      const [x, y] = [left.exchange(i), right.exchange(j)];
      if (!alike(x.first, y.first)) return DISTANCE.different;
      const same = x.answers.length === y.answers.length && x.answers.every((one, at) => alike(one, y.answers[at]));
      return same ? DISTANCE.same : DISTANCE.close;
    },
    fingerprint: (side, n, what) => {
      const { first, answers } = (side === 'left' ? left : right).exchange(n);
      const how = { noise, issuer: side === 'left' ? issued : undefined, withoutIds: what === 'asked without ids' };
      const messages = what === 'answered' ? [first, ...answers] : [first];
      return hash(messages.map((message) => messageFingerprint({ ...how, message })).join());
    },
    place: (side, n) => (side === 'left' ? leftPlaces.get(a.message(n).conn) : rightPlaces.get(b.message(n).conn)) ?? 0,
    inStep: (i, j) => left.sequential[inStep] === i && right.sequential[inStep] === j,
  };
  const compare = (x: Message | undefined, y: Message | undefined, besides: Difference[] = []): void => {
    const either = x ?? y;
    if (either && !noise.ignoresMessage(nameOf(either)))
      note(diff, x, y, x && y ? [...new Comparison(x, noise, issued).differences(y), ...besides] : []);
    if (x && y) paired.set(x.n, 1);
  };
  const compareExchanges = (i: number | undefined, j: number | undefined): void => {
    const [x, y] = [i === undefined ? undefined : left.exchange(i), j === undefined ? undefined : right.exchange(j)];
    const completed = x !== undefined && a.wasCompleted(x.first);
    const endsOtherwise = y && x?.answers.length === y.answers.length && completed !== b.wasCompleted(y.first);
    compare(x?.first, y?.first, endsOtherwise ? [flagDifference('complete', completed)] : []);
    if (!x || !y) return;
    // Whether a call that is cancelled still gets its result is a race.
    const cancelled = a.index.isCancelled(x.first.n) && b.index.isCancelled(y.first.n);
    if (cancelled && x.answers[0]?.kind !== y.answers[0]?.kind) return;
    for (let at = 0; at < Math.max(x.answers.length, y.answers.length); at++) compare(x.answers[at], y.answers[at]);
  };

  const pairings = new Map<string, CallPairing | OrderedPairing>();
  for (const key of new Set([...left.byKey.keys(), ...right.byKey.keys()])) {
    const sides = [left.byKey.get(key) ?? [], right.byKey.get(key) ?? []] as const;
    const calls = left.callKeys.has(key) && right.callKeys.has(key);
    pairings.set(key, calls ? new CallPairing(...sides, traits) : new OrderedPairing(...sides, traits.distance));
  }
  // In the order of the first capture, so that a token is known before the calls that use it.
  const order = Uint32Array.from([...left.byKey.values()].flat()).sort();
  const step = (index: number): void => {
    const n = order[index];
    const partner = pairings.get(left.keyOf(a.message(n)))?.partnerOf(n);
    if (partner === undefined) return;
    if (traits.inStep(n, partner)) inStep++;
    compareExchanges(n, partner);
  };
  await inSlices(0, order.length - 1, step, options);
  for (const pairing of pairings.values()) {
    for (const [i, j] of pairing.rest()) compareExchanges(i, j);
    if (pairing instanceof CallPairing) diff.counts.moved += pairing.moved;
  }
  diff.changes.sort((x, y) => Number(x.a ?? x.b) - Number(y.a ?? y.b));
  noteUnfinished(diff, a, b);
  return diff;
}
