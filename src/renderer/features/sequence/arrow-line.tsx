import type { MouseEvent, ReactNode } from 'react';
import type { RowMark } from '../../../common/calls/rows.js';
import type { ArrowRow } from '../../../common/calls/sequence.js';
import { KIND_TONES, LEVELS } from '../../parts/feedback.js';
import { formatDuration, formatTime } from '../../parts/format.js';
import { selectMessage } from '../../state/ui.js';
import type { Layout } from './layout.js';

/** An arrow stops short of the lifelines, at the edge of an activation. */
const CLEARANCE = 4;
/** A row has one arrow, so its label may run on to the edge of the diagram, less this. */
const LABEL_MARGINS = 24;

interface ArrowLineProps {
  row: ArrowRow;
  layout: Layout;
  top: number;
  selected: number | undefined;
  onMenu(event: MouseEvent, row: ArrowRow): void;
}

function FindingSign({ icon, tone, label, title }: RowMark): ReactNode {
  if (icon !== 'error' && icon !== 'warning') return null;
  const Icon = LEVELS[icon].icon;
  return (
    <span className="arrow-sign toned" data-tone={tone} title={title} role="img" aria-label={label}>
      <Icon size={13} aria-hidden />
    </span>
  );
}

/** One message: its number and time, and an arrow from its sender's lane to its receiver's. */
export function ArrowLine({ row, layout, top, selected, onMenu }: ArrowLineProps): ReactNode {
  const { n, t, kind, course, summary, latencyMs, marks } = row;
  const [from, to] = [layout.x(course.from), layout.x(course.to)];
  const [sender, receiver] = [course.from, course.to].map(
    (key) => layout.lanes.find((lane) => lane.key === key)?.title,
  );
  const latency = latencyMs === undefined ? '' : formatDuration(latencyMs);
  const partner = selected !== undefined && (row.request === selected || row.answer === selected);
  return (
    // biome-ignore lint/a11y: the diagram holds the focus and takes the keys
    <div
      id={`arrow-${n}`}
      className="arrow-line"
      role="option"
      aria-selected={n === selected}
      data-partner={partner}
      style={{ top }}
      onClick={() => selectMessage(n)}
      onContextMenu={(event) => onMenu(event, row)}
    >
      <span className="arrow-gutter mono" style={{ width: layout.gutter }}>
        {marks.map((mark) => (
          <FindingSign key={mark.label} {...mark} />
        ))}
        <span className="grow number">{n}</span>
        <span>{formatTime(t)}</span>
      </span>
      <span className="offscreen">{`${kind} from ${sender} to ${receiver}`}</span>
      <span
        className="arrow"
        data-tone={KIND_TONES[kind]}
        data-kind={kind}
        data-leftward={to < from}
        style={{ left: Math.min(from, to) + CLEARANCE, width: Math.max(0, Math.abs(to - from) - 2 * CLEARANCE + 1) }}
        title={[course.name, latency, summary].filter(Boolean).join('  ')}
      >
        <span className="arrow-label ellipsis" style={{ maxWidth: layout.width - Math.min(from, to) - LABEL_MARGINS }}>
          <b>{kind === 'error' ? `${course.name} failed` : course.name}</b>
          {row.marks.map(({ icon, label }) => !icon && <i key={label}>{label}</i>)}
          {latency && <span className="arrow-latency">{latency}</span>}
          {summary && <span className="mono">{summary}</span>}
        </span>
      </span>
    </div>
  );
}
