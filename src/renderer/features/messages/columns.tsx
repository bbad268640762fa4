import { Bookmark, CircleAlert, Lock, type LucideIcon, StickyNote, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Row, RowMark } from '../../../common/calls/rows.js';
import { Badge, KIND_TONES } from '../../parts/feedback.js';
import { formatDuration, formatSize, formatTime } from '../../parts/format.js';

/** One column of the message list. */
export interface ListColumn {
  title: string;
  /** As a CSS grid takes it. */
  width: string;
  className?: string;
  /** It gives way when the list is narrower than this. */
  needs?: number;
  /** The user added it. */
  custom?: boolean;
  cell(row: Row): ReactNode;
}

const MARK_ICONS: Record<NonNullable<RowMark['icon']>, LucideIcon> = {
  error: CircleAlert,
  warning: TriangleAlert,
  note: StickyNote,
  bookmark: Bookmark,
  lock: Lock,
};
const DIGIT_WIDTH = 7.5;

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

function summaryCell({ marks, summary }: Row): ReactNode {
  return (
    <>
      {marks.map((mark) => (
        <Mark key={`${mark.label} ${mark.title}`} {...mark} />
      ))}
      <span className="mono ellipsis">{summary}</span>
    </>
  );
}

/** The columns that fit in `width`. The first two are as wide as the numbers and times in `last` need. */
export function columnsFor(
  width: number,
  custom: string[],
  last: { digits: number; timeDigits: number; fine: boolean },
): ListColumn[] {
  const fitting = (digits: number): string => `${Math.ceil(digits * DIGIT_WIDTH) + 12}px`;
  const all: ListColumn[] = [
    { title: '#', width: fitting(Math.max(3, last.digits)), className: 'number', cell: ({ n }) => n },
    {
      title: 'Time',
      width: fitting(Math.max(6, last.timeDigits)),
      className: 'number',
      needs: 420,
      cell: ({ t }) => formatTime(t, last.fine),
    },
    {
      title: 'Conn',
      width: '54px',
      className: 'number',
      cell: ({ conn, from, source }) => (
        <span title={`From the ${from}${source && ` of ${source}`}`}>
          {conn} {from === 'client' ? '→' : '←'}
        </span>
      ),
    },
    {
      title: 'Kind',
      width: '70px',
      cell: ({ kind }) => (
        <span className="list-kind" data-tone={KIND_TONES[kind]} title={kind}>
          {kind}
        </span>
      ),
    },
    {
      title: 'Name',
      width: 'minmax(90px, 1fr)',
      className: 'list-name',
      cell: ({ name, code }) => (code ? <span className="mono muted">{code}</span> : <span title={name}>{name}</span>),
    },
    ...custom.map(
      (title, index): ListColumn => ({
        title,
        width: 'minmax(50px, 0.8fr)',
        custom: true,
        cell: ({ cells }) => <span className="mono">{cells[index]}</span>,
      }),
    ),
    {
      title: 'Summary',
      width: `minmax(60px, ${width > 900 ? 3.4 : 2}fr)`,
      className: 'list-summary',
      cell: summaryCell,
    },
    {
      title: 'Latency',
      width: '62px',
      className: 'number',
      needs: 540,
      cell: ({ latencyMs }) => latencyMs !== undefined && formatDuration(latencyMs),
    },
    { title: 'Size', width: '58px', className: 'number', needs: 720, cell: ({ size }) => formatSize(size) },
  ];
  return all.filter(({ needs = 0 }) => width >= needs);
}
