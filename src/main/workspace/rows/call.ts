import type { Outcome } from '../../../common/calls/rows.js';
import { otherSide } from '../../../common/words.js';
import type { Capture } from '../../capture/capture.js';

/** A message that answers nothing, with its answers and the forms that a tap gave to any of them; all by number. */
export interface Call {
  head: number;
  /** The others, in order. */
  inside: number[];
  /** The last answer, in the form in which it was sent on. */
  last: number | undefined;
}

/** Only a tap makes one message out of another on the same connection, and one of the two is then an aside. */
function isReworded(capture: Capture, before: number, after: number): boolean {
  const { index } = capture;
  return (
    (index.isAside(before) || index.isAside(after)) && capture.message(before).conn === capture.message(after).conn
  );
}

/** The form in which a tap sent message `n` on, if it changed it. */
function nextFormOf(capture: Capture, n: number): number | undefined {
  const effect = capture.index.effectOf(n);
  return effect !== undefined && isReworded(capture, n, effect) ? effect : undefined;
}

/** Message `n` as it was sent on. */
export function lastFormOf(capture: Capture, n: number): number {
  const next = nextFormOf(capture, n);
  return next === undefined ? n : lastFormOf(capture, next);
}

/** The message that begins the call to which message `n` belongs. */
export function headOf(capture: Capture, n: number): number {
  const request = capture.index.requestOf(n);
  if (request !== undefined) return headOf(capture, request);
  const cause = capture.index.causeOf(n);
  return cause !== undefined && isReworded(capture, cause, n) ? headOf(capture, cause) : n;
}

/** The call that begins with message `head`. */
export function callAt(capture: Capture, head: number): Call {
  const { index } = capture;
  const inside: number[] = [];
  let [last, changed] = [0, false];
  for (let asked: number | undefined = head; asked !== undefined; asked = nextFormOf(capture, asked)) {
    if (asked !== head) inside.push(asked);
    for (let answer = index.answerTo(asked); answer !== undefined; answer = index.answerAfter(answer)) {
      for (let form: number | undefined = answer; form !== undefined; form = nextFormOf(capture, form)) {
        inside.push(form);
        last = Math.max(last, form);
        changed ||= form !== answer || asked !== head;
      }
    }
  }
  return { head, inside: changed ? [...new Set(inside)].sort((a, b) => a - b) : inside, last: last || undefined };
}

/** The time from its first message to its last answer. */
export function durationOf({ index }: Capture, { head, last }: Call): number | undefined {
  return last && index.timeOf(last) - index.timeOf(head);
}

/** How a call ended. `growing` says that more traffic may come. */
export function outcomeOf(capture: Capture, call: Call, growing: boolean): Outcome {
  const [head, last] = [capture.message(call.head), call.last === undefined ? undefined : capture.message(call.last)];
  if ((last ?? head).intervention === 'dropped') return 'dropped';
  if (last && capture.index.isFailure(last.n)) return 'error';
  if (last && !last.more) return last.kind === 'malformed' ? last.kind : 'ok';
  const asked = last?.request === undefined ? head : capture.message(last.request);
  if (capture.outline.completedAt(asked.n) !== undefined) return capture.wasCompleted(asked) ? 'ok' : 'cancelled';
  if (capture.index.isCancelled(asked.n)) return 'cancelled';
  if (!last && head.kind !== 'request') return head.kind;
  const { ended, closed } = capture.outline.connection(head.conn, head.t);
  const open = growing && (ended[otherSide(head.from)] ?? closed) === undefined;
  return last ? (open ? 'streaming' : 'unfinished') : open ? 'waiting' : 'unanswered';
}

/** The bytes of all its messages. What a tap changed counts once. */
export function sizeOf(capture: Capture, { head, inside }: Call): number {
  const sent = (n: number): number => (nextFormOf(capture, n) === undefined ? capture.index.sizeOf(n) : 0);
  return inside.reduce((sum, n) => sum + sent(n), sent(head));
}

/** All the messages of the calls to which these belong, in order. */
export function wholeCalls(capture: Capture, messages: number[]): number[] {
  const heads = new Set(messages.map((n) => headOf(capture, n)));
  return [...heads].flatMap((n) => [n, ...callAt(capture, n).inside]).sort((a, b) => a - b);
}
