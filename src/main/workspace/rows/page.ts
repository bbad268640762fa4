import type { InputOf } from '../../../common/api.js';
import type { Row, RowPage } from '../../../common/calls/rows.js';
import type { Message } from '../../codec/message.js';
import type { OpenCapture } from '../captures/open-capture.js';
import type { Workspace } from '../workspace.js';
import { callAt, durationOf, lastFormOf, outcomeOf, sizeOf } from './call.js';
import { compileCell, MAX_SUMMARISED } from './cells.js';
import type { Line } from './listing.js';
import { interventionMark, rowOf } from './row.js';

/** A stored column or colour rule that no longer compiles must not take the list with it. */
function orElse<T>(compile: () => (message: Message) => T, fallback: T): (message: Message) => T {
  try {
    return compile();
  } catch {
    return () => fallback;
  }
}

/** A message's row, saying what went on in its place if a tap changed it. */
function asSent(arrived: Message, sent: Message, messageRow: (message: Message) => Row): Row {
  const row = messageRow(arrived);
  if (sent.n === arrived.n) return row;
  const { name, subject, summary, cells, marks } = messageRow(sent);
  const change = interventionMark(sent.intervention ?? 'changed', arrived.waitedMs);
  const others = [...row.marks, ...marks].filter(({ tone }) => tone !== change.tone);
  const once = new Map(others.map((mark) => [mark.label, mark]));
  return { ...row, name, subject, summary, cells, marks: [change, ...once.values()] };
}

/** A call's row is that of its first message, with what its last answer adds. */
function callRow(open: OpenCapture, n: number, messageRow: (message: Message) => Row): Row {
  const { capture } = open;
  const call = callAt(capture, n);
  const { inside, last } = call;
  const row = asSent(capture.message(n), capture.message(lastFormOf(capture, n)), messageRow);
  const answer = last === undefined ? undefined : messageRow(capture.message(last));
  const first = inside.find((each) => capture.index.requestOf(each) !== undefined);
  return {
    ...row,
    marks: [
      ...row.marks,
      ...(answer?.marks.filter((mark) => !row.marks.some(({ label }) => label === mark.label)) ?? []),
    ],
    cells: row.cells.map((cell, index) => cell || (answer?.cells[index] ?? '')),
    tone: row.tone ?? answer?.tone,
    call: {
      outcome: outcomeOf(capture, call, open.growing),
      result: answer?.summary,
      firstAnswerMs: first === undefined ? undefined : capture.index.timeOf(first) - row.t,
      durationMs: durationOf(capture, call),
      size: sizeOf(capture, call),
      inside: inside.length,
      expanded: open.lists.isExpanded(n),
    },
  };
}

/** Some lines of a list, with their custom cells and colours. */
export function pageOf(workspace: Workspace, open: OpenCapture, request: InputOf<'rows.get'>): RowPage {
  const { start, count, list, reveal = false, columns = [], colours = [] } = request;
  const { filtering } = workspace;
  const cells = columns.map((text) => orElse(() => compileCell(text, filtering.fields(open), reveal), ''));
  const rules = colours.map(({ filter, tone }) => ({
    tone,
    matches: orElse(() => filtering.compile(filter, open), false),
  }));
  const messageRow = (message: Message): Row => {
    const row = rowOf(workspace, open, message, reveal);
    if (message.size > MAX_SUMMARISED) return { ...row, cells: cells.map(() => '') };
    const tone = rules.find(({ matches }) => matches(message))?.tone;
    return { ...row, cells: cells.map((cell) => cell(message)), tone };
  };
  const lineRow = ({ n, within }: Line): Row =>
    list === 'calls' && within === undefined
      ? callRow(open, n, messageRow)
      : { ...messageRow(open.message(n)), within };
  return { start, rows: open.lists.get(list).lines(start, count).map(lineRow) };
}
