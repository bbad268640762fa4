import type { Row, RowMark } from '../../../common/calls/rows.js';
import type { Message } from '../../codec/message.js';
import { goesByCode, nameOf } from '../../codec/message-name.js';
import { summaryOf } from '../../codec/message-summary.js';
import { maskText } from '../../codec/value/secrets.js';
import { printable } from '../../platform/printable.js';
import { counted } from '../../platform/units.js';
import type { OpenCapture } from '../captures/open-capture.js';
import type { Workspace } from '../workspace.js';
import { MAX_SUMMARISED } from './cells.js';

const SUMMARY_WIDTH = 160;
const NAME_WIDTH = 200;

/** What a tap did, with the time for which it made the message wait. */
export function interventionMark(action: string, waitedMs: number | undefined): RowMark {
  if (waitedMs === undefined) return { label: printable(action), tone: 'purple' };
  const wait = waitedMs < 999.5 ? `${Math.round(waitedMs)} ms` : `${(waitedMs / 1000).toFixed(1)} s`;
  const label =
    action === 'held' || action === 'delayed' ? `${action} ${wait}` : `${printable(action)}, waited ${wait}`;
  return { label, tone: 'purple', title: `It waited in the tap for ${wait}. Its time is that of the end of the wait.` };
}

function ownMarks(
  { n, intervention, waitedMs, descriptors }: Message,
  open: OpenCapture,
  shown: (text: string) => string,
): RowMark[] {
  const note = open.noteOn(n);
  const marks: RowMark[] = [];
  if (note?.marked) marks.push({ label: 'Marked', tone: 'blue', icon: 'bookmark' });
  if (note?.text) marks.push({ label: 'Note', tone: 'amber', icon: 'note', title: shown(note.text).slice(0, 500) });
  if (intervention !== undefined) marks.push(interventionMark(intervention, waitedMs));
  if (descriptors) {
    const title = `Passes ${printable(descriptors.map(({ kind }) => kind).join(', '))}`;
    marks.push({ label: counted(descriptors.length, 'fd'), tone: 'blue', title });
  }
  return marks;
}

/** An answer goes by its request's number. */
function codeOf(message: Message, open: OpenCapture): string | undefined {
  return goesByCode(message) ? nameOf(open.message(message.request ?? message.n)) : undefined;
}

/** A message as one line of the list, without custom columns or colour. */
export function rowOf(workspace: Workspace, open: OpenCapture, message: Message, reveal: boolean): Row {
  const { n, t, conn, from, kind, size, request, latencyMs } = message;
  const shown = (text: string): string => (reveal ? text : maskText(text));
  const large = size > MAX_SUMMARISED && kind !== 'malformed';
  return {
    n,
    t,
    conn,
    from,
    kind,
    size,
    request,
    latencyMs,
    answer: open.capture.index.answerTo(n),
    protocol: message.protocol.name,
    name: printable(message.name.slice(0, NAME_WIDTH)),
    subject: message.subject && printable(shown(message.subject).slice(0, NAME_WIDTH)),
    more: message.more || undefined,
    code: codeOf(message, open),
    source: printable(shown(message.source)),
    summary: large
      ? 'a large message: select it to decode it'
      : printable(summaryOf(message, SUMMARY_WIDTH, reveal).slice(0, 500)),
    marks: [...ownMarks(message, open, shown), ...workspace.markers.flatMap((marker) => marker(message, open))],
    cells: [],
  };
}
