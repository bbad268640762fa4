import {
  type KeyboardEvent,
  type ReactNode,
  type RefObject,
  type SyntheticEvent,
  useEffect,
  useMemo,
  useRef,
} from 'react';
import type { ArrowRow } from '../../../common/calls/sequence.js';
import { openMenu } from '../../parts/menu.js';
import { useScaledScroll } from '../../parts/use-scaled-scroll.js';
import { menuOf } from '../../shell/commands.js';
import { added } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { stepSelection } from '../../state/selection.js';
import { shownKeyOf, useCapture, useRowsKey } from '../../state/session.js';
import { selectMessage, useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { ArrowLine } from './arrow-line.js';
import { activationsOf, gutterFor, HEAD, lanesFor, layOut, leftFor, ROW } from './layout.js';

/** Rows are fetched in steps of this many, with as many again to either side, so that scrolling rarely waits. */
const STEP = 32;
const FOOT = 10;

/** The rows as arrows between lanes. It draws only those in view, and keeps the first one's position in `first`. */
export function Diagram({ count, first }: { count: number; first: RefObject<number> }): ReactNode {
  const [selected, reveal, follow] = [useUi((ui) => ui.selected), useUi((ui) => ui.reveal), useUi((ui) => ui.follow)];
  const growing = useCapture((capture) => capture.growing);
  const gutter = useCapture(({ count: last, duration }) => gutterFor(last, duration)) ?? 0;
  const rowsKey = useRowsKey();
  const narrowing = useCapture(shownKeyOf);
  const scroll = useScaledScroll(HEAD + count * ROW + FOOT, {
    follow,
    onScroll: (atEnd) => growing && useUi.setState({ follow: atEnd }),
  });
  const fitting = Math.max(1, Math.floor((scroll.height - HEAD) / ROW));
  const top = Math.floor(scroll.top / ROW);
  first.current = top;

  const start = Math.max(0, (Math.floor(top / STEP) - 1) * STEP);
  const wanted = fitting + 3 * STEP;
  const refresh = `${rowsKey}/${Math.min(count, start + wanted)}`;
  const { data: page, error } = useCall('sequence.page', { start, count: wanted, reveal }, { key: narrowing, refresh });
  const steady = useCall('sequence.lanes', undefined, { key: narrowing, refresh: `${rowsKey}/${count}`, restMs: 300 });

  const ranks = useMemo(() => new Map<string, number>(), [narrowing]);

  // Until a far jump's rows arrive, the nearest that are at hand stand in, so that the view never blanks.
  const rows = page?.rows ?? [];
  const lastPlace = Math.max(0, Math.min(rows.length, count - (page?.start ?? 0)) - fitting);
  const place = top - (page?.start ?? 0);
  const from = place < 0 ? 0 : place > lastPlace + 2 ? lastPlace : place;
  const inView = rows.slice(from, from + fitting + 2);
  const layout = layOut(lanesFor(steady.data ?? [], page?.lanes ?? [], inView, ranks), scroll.width, gutter);
  const yOf = (index: number): number => HEAD + (index - from) * ROW - (scroll.top % ROW);

  const latest = useRef(scroll);
  latest.current = scroll;
  useEffect(() => {
    if (!useUi.getState().follow && useUi.getState().selected === undefined) latest.current.scrollTo(0);
  }, [narrowing]);
  useEffect(() => {
    if (useUi.getState().follow) return;
    if (selected === undefined) return;
    const stop = new AbortController();
    const bringIntoView = ({ index }: { index: number }): void => {
      const { top, height, scrollTo } = latest.current;
      const [highest, lowest] = [index * ROW, HEAD + (index + 1) * ROW + FOOT - height];
      const far = top > highest + ROW || top < lowest - ROW;
      if (!stop.signal.aborted) scrollTo(far ? (highest + lowest) / 2 : Math.max(lowest, Math.min(top, highest)));
    };
    call('rows.locate', { n: selected }, stop).then(bringIntoView, () => undefined);
    return () => stop.abort();
  }, [selected, narrowing, scroll.height]);

  const chosen = inView.filter(({ n }) => n === selected);
  const sought = chosen.length > 0 ? chosen : inView;
  const lanesSought = [...new Set(sought.flatMap(({ course }) => [course.from, course.to]))].sort().join();
  useEffect(() => {
    const element = scroll.ref.current;
    if (element) element.scrollLeft = leftFor(layout, sought, element.scrollLeft, scroll.width);
  }, [lanesSought, layout.width, scroll.width]);

  const onMenu = (event: SyntheticEvent, row: ArrowRow): void => {
    selectMessage(row.n);
    openMenu(event, menuOf(added.messageActions, row), document.getElementById(`arrow-${row.n}`));
  };
  const current = rows.findIndex(({ n }) => n === selected);
  const onKeyDown = (event: KeyboardEvent): void => {
    if (current >= 0 && (event.key === 'ContextMenu' || (event.key === 'F10' && event.shiftKey)))
      onMenu(event, rows[current]);
    const by = { ArrowUp: -1, ArrowDown: 1, PageUp: -fitting, PageDown: fitting, Home: -count, End: count }[event.key];
    if (by === undefined) return;
    event.preventDefault();
    void stepSelection(selected === undefined && Math.abs(by) === 1 ? 0 : by, inView[0]?.n ?? 1);
  };

  if (error) throw new Error(error);
  return (
    <div
      ref={scroll.ref}
      className="scroll diagram"
      role="listbox"
      aria-label="Sequence diagram"
      aria-activedescendant={inView.some(({ n }) => n === selected) ? `arrow-${selected}` : undefined}
      tabIndex={0}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: scroll.extent, minHeight: '100%', width: layout.width }}>
        <div className="diagram-canvas" style={{ height: scroll.height }}>
          {layout.lanes.map(({ key }) => (
            <div key={key} className="lifeline" style={{ left: layout.x(key) }} />
          ))}
          {activationsOf(rows).map(
            ({ n, lane, from: begins, to, failed }) =>
              to >= from &&
              begins < from + inView.length &&
              layout.lanes.some(({ key }) => key === lane) && (
                <div
                  key={n}
                  className="activation"
                  data-tone={failed ? 'red' : 'blue'}
                  style={{ left: layout.x(lane), top: yOf(begins), height: (to - begins) * ROW }}
                />
              ),
          )}
          {inView.map((row, index) => (
            <ArrowLine
              key={row.n}
              row={row}
              layout={layout}
              top={yOf(from + index)}
              selected={selected}
              onMenu={onMenu}
            />
          ))}
          <div className="lane-heads" style={{ height: HEAD }} aria-hidden>
            {layout.lanes.map(({ key, title, detail }) => (
              <div
                key={key}
                className="lane-head"
                style={{ left: layout.x(key), width: layout.headWidth }}
                title={`${title}\n${detail}`}
              >
                <b className="ellipsis">{title}</b>
                {detail && <span className="ellipsis">{detail}</span>}
              </div>
            ))}
          </div>
        </div>
      </div>
    </div>
  );
}
