import type { FieldChange, RelatedMessage } from '../../../common/calls/messages.js';
import type { Capture } from '../../capture/capture.js';
import type { Message } from '../../codec/message.js';
import { sameValue } from '../../codec/value/value.js';
import { Comparison, differenceAt } from '../../compare/comparison.js';
import { sidesOf } from '../../compare/difference-text.js';
import { Noise } from '../../compare/noise.js';
import { pairFields } from '../../compare/views.js';
import { printable } from '../../platform/printable.js';

const MAX_RELATED = 8;
const MAX_ANSWERS = 10;
const MAX_CHANGES = 20;

/**
 * Message `n` with its request or answer, their forms before and after a tap, and their copies on other connections; in order. Of
 * several answers it has those around `n`, and the last.
 */
export function relatedTo(capture: Capture, n: number, call: readonly number[]): number[] {
  const found = new Set([n]);
  for (const each of found) {
    const { request, cause } = capture.message(each);
    for (const other of [request ?? capture.index.answerTo(each), cause, capture.index.effectOf(each)]) {
      if (other !== undefined && found.size < MAX_RELATED) found.add(other);
    }
  }
  const first = Math.max(0, Math.min(call.indexOf(n) - MAX_ANSWERS / 2, call.length - MAX_ANSWERS));
  for (const each of [...call.slice(first, first + MAX_ANSWERS), ...call.slice(-1)]) found.add(each);
  return [...found].sort((a, b) => a - b);
}

function changesBetween(arrived: Message, sent: Message, reveal: boolean): FieldChange[] {
  const inHeader = pairFields(arrived.header?.fields ?? [], sent.header?.fields ?? [])
    .filter(([, before, after]) => !before || !after || !sameValue(before, after))
    .map(([name, before, after]) => differenceAt(['header', name], before, after));
  const inPayload = new Comparison(arrived, new Noise()).differences(sent);
  // A changed payload brings a changed size with it, which says nothing more.
  return [...inPayload, ...inHeader.filter(({ path }) => inPayload.length === 0 || path !== 'header.size')]
    .slice(0, MAX_CHANGES)
    .map((difference) => {
      const [before, after] = sidesOf(difference, reveal).map((text) => text && printable(text));
      return { path: printable(difference.path), before, after };
    });
}

/** How a message is tied to what caused it and to what it caused. On one connection, only a tap makes such a tie. */
export function causeAndEffect(
  capture: Capture,
  message: Message,
  reveal: boolean,
): { cause?: RelatedMessage; effect?: RelatedMessage } {
  const related = (n: number | undefined): RelatedMessage | undefined => {
    if (n === undefined) return undefined;
    const other = capture.message(n);
    const { label, program } = capture.outline.connection(other.conn, other.t).client;
    const changes = other.conn === message.conn && n < message.n ? changesBetween(other, message, reveal) : [];
    return { n, conn: other.conn, client: printable(label ?? program ?? ''), changes };
  };
  return { cause: related(message.cause), effect: related(capture.index.effectOf(message.n)) };
}
