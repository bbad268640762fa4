import { Bookmark, CircleAlert, Lock, type LucideIcon, StickyNote, TriangleAlert } from 'lucide-react';
import type { ComponentProps, MouseEvent, ReactNode } from 'react';
import type { Outcome, Row, RowMark, Tone } from '../../../common/calls/rows.js';
import { Badge, KIND_TONES } from '../../parts/feedback.js';
import { formatCount } from '../../parts/format.js';
import { MessageName } from '../../parts/message-name.js';
import { call } from '../../state/bridge.js';

const MARK_ICONS: Record<NonNullable<RowMark['icon']>, LucideIcon> = {
  error: CircleAlert,
  warning: TriangleAlert,
  note: StickyNote,
  bookmark: Bookmark,
  lock: Lock,
};

/** The colour of each outcome, and what it means. */
export const OUTCOMES: Record<Outcome, [tone: Tone, meaning: string]> = {
  ok: ['green', 'It was answered'],
  error: ['red', 'It was answered with an error'],
  waiting: ['blue', 'No answer has come yet'],
  streaming: ['blue', 'Answers have come, and more may follow'],
  unanswered: ['amber', 'No answer came before the connection or the capture ended'],
  unfinished: ['amber', 'More answers could have followed when the connection or the capture ended'],
  cancelled: ['grey', 'The caller gave it up'],
  dropped: ['purple', 'A tap dropped it, or its answer'],
  hello: [KIND_TONES.hello, 'A greeting'],
  event: [KIND_TONES.event, 'It expects no answer'],
  reply: ['grey', 'A reply to no request that the capture holds'],
  malformed: [KIND_TONES.malformed, 'It is not a valid message'],
};

/** The handlers of a button in a row. With a key held, a click selects rows as it does anywhere else. */
function inRow(run: () => unknown): Pick<ComponentProps<'button'>, 'onPointerDown' | 'onClick'> {
  const plain = ({ button, shiftKey, ctrlKey, metaKey }: MouseEvent): boolean =>
    button === 0 && !shiftKey && !ctrlKey && !metaKey;
  return {
    // Selecting the row now could open the details, and move the button from under the pointer.
    onPointerDown: (event) => plain(event) && event.stopPropagation(),
    onClick: (event) => {
      document.getElementById('messages')?.focus();
      if (plain(event)) void run();
    },
  };
}

function Mark({ label, tone, icon, title }: RowMark): ReactNode {
  if (!icon)
    return (
      <Badge tone={tone} title={title}>
        {label}
      </Badge>
    );
  const Icon = MARK_ICONS[icon];
  return (
    <span className="list-mark" data-tone={tone} title={title ?? label} role="img" aria-label={label}>
      <Icon size={12} aria-hidden />
    </span>
  );
}

export function connCell({ conn, from, source }: Row): ReactNode {
  return (
    <button
      type="button"
      tabIndex={-1}
      className="list-conn"
      title={`From the ${from}${source && ` of ${source}`}. Click to show only this connection, or all again.`}
      {...inRow(() => call('filter.toggle', { quick: { conn } }))}
    >
      {conn} {from === 'client' ? '→' : '←'}
    </button>
  );
}

/** A call's outcome, or a message's kind. */
export function kindCell({ kind, more, call: facts }: Row): ReactNode {
  const [tone, meaning] = facts ? OUTCOMES[facts.outcome] : [KIND_TONES[kind], more ? 'More answers may follow' : kind];
  return (
    <span className="list-kind" data-tone={tone} title={meaning}>
      {facts?.outcome ?? (more ? `${kind}…` : kind)}
    </span>
  );
}

export function nameCell({ name, code, subject }: Row): ReactNode {
  return <MessageName {...{ name, code, subject }} />;
}

/** The name, after the arrow that shows a call's answers. */
export function callNameCell(row: Row): ReactNode {
  const { n, call: { inside = 0, expanded = false } = {} } = row;
  return (
    <>
      {inside === 0 ? (
        <span className="list-twist" />
      ) : (
        <button
          type="button"
          tabIndex={-1}
          className="list-twist"
          aria-label={expanded ? 'Hide its answers' : 'Show its answers'}
          aria-expanded={expanded}
          {...inRow(() => call('rows.expand', { n, expanded: !expanded }))}
        />
      )}
      {nameCell(row)}
      {inside > 1 && <Badge title={`${formatCount(inside)} messages inside`}>{formatCount(inside)}</Badge>}
    </>
  );
}

/** What a call asked, and what came of it. Without `room` for both: why it failed, or else what it asked. */
export function summaryCell({ marks, summary, call: facts }: Row, room: boolean): ReactNode {
  const failed = facts?.outcome === 'error';
  const result = !facts?.expanded && (room || failed || !summary) ? facts?.result : undefined;
  return (
    <>
      {marks.map((mark) => (
        <Mark key={`${mark.label} ${mark.title}`} {...mark} />
      ))}
      {(!result || (room && summary)) && <span className="mono ellipsis">{summary}</span>}
      {result && (
        <span className="mono ellipsis list-result" data-failed={failed}>
          → {result}
        </span>
      )}
    </>
  );
}
