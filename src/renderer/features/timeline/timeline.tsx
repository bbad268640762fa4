import './timeline.css';
import { X } from 'lucide-react';
import { type PointerEvent, type ReactNode, useRef, useState } from 'react';
import type { Timeline } from '../../../common/calls/rows.js';
import { Button } from '../../parts/controls.js';
import { formatDuration, plural } from '../../parts/format.js';
import { call } from '../../state/bridge.js';
import { useCapture, useRowsKey } from '../../state/session.js';
import { selectMessage, useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';

const REDRAW_MS = 300;
const MIN_BUCKETS = 128;
/** A press that moves less than this share of the width is a click. */
const CLICK = 0.004;

/** Bars in a box that is one unit high and one unit wide for each bucket. A lone message still shows. */
function bars(counts: number[], most: number): string {
  return counts
    .map((count, at) => (count === 0 ? '' : `M${at} 1h0.8v${-Math.max(0.1, count / most).toFixed(3)}h-0.8z`))
    .join('');
}

/** Errors are marked under the bars as well, by place and not by colour alone. */
function errorMarks(counts: number[]): string {
  return counts.map((count, at) => (count === 0 ? '' : `M${at} 1.04h0.8v0.1h-0.8z`)).join('');
}

/** A handful of round times between two. */
function ticksOf(start: number, length: number): { t: number; text: string }[] {
  const power = 10 ** Math.floor(Math.log10(length / 8));
  const step = ([1, 2, 5].find((factor) => length / (factor * power) <= 9) ?? 10) * power;
  const [unit, size] = start + length < 1000 ? ['ms', 1] : ['s', 1000];
  return Array.from({ length: 10 }, (_, index) => (Math.ceil(start / step) + index) * step)
    .filter((t) => t < start + length * 0.95)
    .map((t) => ({ t, text: `${Number((t / size).toPrecision(10))} ${unit}` }));
}

function Plot({ timeline: { startMs, bucketMs, all, shown, errors } }: { timeline: Timeline }): ReactNode {
  const range = useCapture((capture) => capture.range?.join())
    ?.split(',')
    .map(Number);
  const cursor = useUi(({ message }) => message?.t);
  const [drag, setDrag] = useState<[number, number]>();
  const plot = useRef<HTMLDivElement>(null);
  const buckets = Math.max(all.length, MIN_BUCKETS);
  const [length, most] = [buckets * bucketMs, Math.max(...all)];
  const percent = (ms: number): string => `${(ms / length) * 100}%`;
  const timeAt = ({ clientX, currentTarget }: PointerEvent): number => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return startMs + Math.max(0, Math.min(1, (clientX - left) / width)) * length;
  };
  const press = (event: PointerEvent): void => {
    if (event.button !== 0) return;
    plot.current?.setPointerCapture(event.pointerId);
    setDrag([timeAt(event), timeAt(event)]);
  };
  const release = async (event: PointerEvent): Promise<void> => {
    if (!drag) return;
    const [from, to] = [drag[0], timeAt(event)].sort((a, b) => a - b);
    setDrag(undefined);
    if (to - from > length * CLICK) await call('rows.narrow', { range: [from, to] });
    else selectMessage((await call('rows.atTime', { t: from })).n);
  };
  const [from, to] = (drag ?? range)?.toSorted((a, b) => a - b) ?? [];
  const failed = errors.reduce((sum, count) => sum + count, 0);
  return (
    <>
      <div
        ref={plot}
        className="timeline-plot"
        role="img"
        aria-label={`Timeline of ${formatDuration(all.length * bucketMs)}, with ${plural(failed, 'error')}`}
        title="Drag to narrow the list; click to go to that time"
        onPointerDown={press}
        onPointerMove={(event) => drag && setDrag([drag[0], timeAt(event)])}
        onPointerUp={release}
      >
        <svg className="timeline-bars" viewBox={`0 0 ${buckets} 1`} preserveAspectRatio="none" aria-hidden>
          <path className="timeline-all" d={bars(all, most)} />
          <path className="timeline-shown" d={bars(shown, most)} />
          <path className="timeline-errors" d={bars(errors, most) + errorMarks(errors)} />
        </svg>
        {ticksOf(startMs, length).map(({ t, text }) => (
          <span key={t} className="timeline-tick" style={{ left: percent(t - startMs) }}>
            {text}
          </span>
        ))}
        {from !== undefined && (
          <div className="timeline-range" style={{ left: percent(from - startMs), width: percent(to - from) }} />
        )}
        {cursor !== undefined && <div className="timeline-cursor" style={{ left: percent(cursor - startMs) }} />}
      </div>
      {range && !drag && (
        <Button
          icon={X}
          data-left={to > startMs + length * 0.8}
          title="Show all times"
          onClick={() => call('rows.narrow', { range: null })}
        >
          Narrowed to {formatDuration(to - from)}
        </Button>
      )}
    </>
  );
}

/** Messages over time: all of them, those that pass the filter, and the errors among those. */
export function TimelineStrip(): ReactNode {
  const progress = useCapture(({ count, shown }) => `${count} ${shown}`);
  const { data } = useCall('rows.timeline', undefined, { key: useRowsKey(), refresh: progress, restMs: REDRAW_MS });
  return <div className="timeline">{data && data.all.length > 0 && <Plot timeline={data} />}</div>;
}
