import './list.css';
import {
  type CSSProperties,
  type KeyboardEvent,
  memo,
  type NamedExoticComponent,
  type PointerEvent,
  type ReactNode,
  type SyntheticEvent,
  useEffect,
  useMemo,
  useRef,
  useState,
} from 'react';
import type { ListName, Row } from '../../../common/calls/rows.js';
import { formatTime } from '../../parts/format.js';
import { openMenu } from '../../parts/menu.js';
import { matchesShortcut } from '../../parts/shortcut.js';
import { attempt } from '../../parts/toast.js';
import { useScaledScroll } from '../../parts/use-scaled-scroll.js';
import { menuOf } from '../../shell/commands.js';
import { added } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { useColourRules, useCustomColumns } from '../../state/list-settings.js';
import { currentSelection, selectAll, selectUpTo, stepSelection, toggleRow } from '../../state/selection.js';
import { currentCapture, shownKeyOf, useCapture, useRowsKey } from '../../state/session.js';
import { followsTraffic, selectMessage, useUi } from '../../state/ui.js';
import { columnsFor, type ListColumn, lettersOf } from './columns.js';
import { Head } from './head.js';
import { NoRows } from './no-rows.js';
import { SelectionBar } from './selection-bar.js';
import { usePlaces } from './use-places.js';
import { useRows } from './use-rows.js';
import { useScale, WaterfallScale } from './waterfall.js';

/** As in list.css. */
const ROW = 22;
const HEAD = 24;
/** Rows are fetched in steps of this many, with a step to spare on each side. */
const STEP = 16;
const SCALE_STEP = 8;
const TITLES: Record<ListName, string> = { calls: 'Calls', messages: 'Messages' };

function showMenu(event: SyntheticEvent, row: Row, anchor?: Element | null): void {
  const selection = currentSelection();
  openMenu(event, selection ? menuOf(added.selectionActions, selection) : menuOf(added.messageActions, row), anchor);
}

function press(event: PointerEvent, n: number): void {
  const { several, selected, message, list } = useUi.getState();
  const current = list === 'calls' && message?.n === selected ? message?.head : selected;
  if (event.button !== 0 && several?.rows.has(n)) return;
  if (event.button === 0 && event.shiftKey) void attempt(() => selectUpTo(n));
  else if (event.button === 0 && (event.ctrlKey || event.metaKey)) toggleRow(n, current);
  else selectMessage(n);
}

/** Whether a row can change when more messages come. */
function isOpen({ call: facts }: Row): boolean {
  return facts !== undefined && facts.outcome !== 'ok' && facts.outcome !== 'error';
}

interface LineProps {
  row: Row;
  index: number;
  columns: ListColumn[];
  selected: boolean;
  /** It belongs with the selected message, as its request or answer does. */
  partner: boolean;
}

const Line: NamedExoticComponent<LineProps> = memo(
  ({ row, index, columns, selected, partner }: LineProps): ReactNode => (
    <div
      id={`row-${row.n}`}
      className="list-row"
      role="row"
      aria-rowindex={index + 2}
      aria-selected={selected}
      data-partner={partner}
      data-within={row.within !== undefined}
      data-kind={row.kind}
      data-tone={row.tone}
      onPointerDown={(event) => press(event, row.n)}
      onContextMenu={(event) => showMenu(event, row)}
    >
      {columns.map(({ title, className, cell }) => (
        <div key={title} role="gridcell" className={className}>
          {cell(row)}
        </div>
      ))}
    </div>
  ),
);

/** The calls or messages that pass the filter. It holds only the rows in view, however many there are. */
export function List({ list }: { list: ListName }): ReactNode {
  const shown = useCapture(({ lines }) => lines[list]) ?? 0;
  const digits = useCapture(({ count }) => String(count).length) ?? 0;
  const fine = useCapture(({ duration, growing }) => !growing && duration < 1000) ?? false;
  const timeDigits = useCapture(({ duration }) => formatTime(duration, fine).length) ?? 0;
  const shownKey = useCapture(shownKeyOf);
  const sort = useCapture((capture) => JSON.stringify(capture.sort));
  const { selected, several, message, related, follow, reveal } = useUi();
  const [custom, colours, rowsKey] = [useCustomColumns(), useColourRules(), useRowsKey()];
  const onScroll = (atEnd: boolean): void => useUi.setState({ follow: atEnd && followsTraffic(currentCapture()) });
  const { ref, extent, width, height, top, scrollTo } = useScaledScroll(HEAD + shown * ROW, { follow, onScroll });
  // It only grows, so that the columns stay still as the rows scroll.
  const [letters, setLetters] = useState(0);
  const columns = useMemo(
    () => columnsFor(list, width, custom, { digits, timeDigits, fine, letters }),
    [list, width, custom, digits, timeDigits, fine, letters],
  );

  const titles = useMemo(() => <Head columns={columns} />, [columns]);

  const [wanted, visible] = [Math.floor(top / ROW), Math.max(1, Math.ceil((height - HEAD) / ROW) + 1)];
  const [start, count] = [Math.max(0, Math.floor(wanted / STEP) - 1) * STEP, Math.min(visible + 3 * STEP, 500)];
  const [changing, setChanging] = useState(false);
  const traffic = useCapture((capture) =>
    changing || sort ? `${capture.count} ${capture.duration} ${capture.growing} ${capture.sorting} ${shown}` : '',
  );
  const page = useRows(
    { list, start, count, reveal, columns: custom, colours },
    `${rowsKey} ${Math.min(shown, start + count)} ${traffic}`,
  );
  if (changing !== page.rows.some(isOpen)) setChanging(!changing);
  const longest = Math.max(...page.rows.map(lettersOf));
  if (longest > letters) setLetters(longest);
  const { first, keyAt } = usePlaces(page, wanted, Math.min(visible, shown - wanted), visible);
  const rows = shown === 0 ? [] : page.rows.slice(first - page.start, first - page.start + visible);
  // The scale holds for a few rows at a time, so that the bars do not shift with every pixel of scrolling.
  const near = Math.max(0, first - (first % SCALE_STEP) - page.start);
  const scale = useScale(page.rows.slice(near, near + visible + SCALE_STEP));
  const head = list === 'calls' && message?.n === selected ? message?.head : undefined;
  const current =
    rows.find(({ n }) => n === selected) ?? rows.find(({ n, call: facts }) => n === head && !facts?.expanded);

  const view = useRef({ top, height });
  view.current = { top, height };
  useEffect(() => {
    if (selected === undefined || useUi.getState().follow) return;
    const stop = new AbortController();
    const reach = ({ index }: { index: number }): void => {
      if (stop.signal.aborted) return;
      const [y, now, room] = [index * ROW, view.current.top, view.current.height - HEAD - ROW];
      const near = y > now - room && y < now + 2 * room;
      scrollTo(near ? Math.max(Math.min(now, y), y - room) : Math.max(0, y - room / 2));
    };
    call('rows.locate', { n: selected, list }).then(reach, () => undefined);
    return () => stop.abort();
  }, [selected, shownKey, list, scrollTo]);
  // A selected row that is in view stays so when the list gets less room, as when the drawer opens.
  const selectedY = useRef<number>(undefined);
  useEffect(() => {
    const lowest = Number(selectedY.current) - (height - HEAD - ROW);
    if (lowest > view.current.top) scrollTo(lowest);
  }, [height, scrollTo]);
  useEffect(() => {
    selectedY.current = current && (first + rows.indexOf(current)) * ROW;
  });
  // Whoever sorts wants to see what comes first.
  const sorted = useRef(sort);
  useEffect(() => {
    if (sorted.current !== sort) scrollTo(0);
    sorted.current = sort;
  }, [sort, scrollTo]);

  const showCurrentMenu = (event: SyntheticEvent): void => {
    if (current) showMenu(event, current, document.getElementById(`row-${current.n}`));
  };
  const move = (by: number, extend: boolean): Promise<void> => {
    // With nothing selected, an arrow begins among the rows in view.
    const edge = (by > 0 ? rows[0] : rows.at(-1))?.n;
    return stepSelection(selected === undefined && Math.abs(by) === 1 ? 0 : by, edge, extend);
  };
  const expand = async (expanded: boolean): Promise<void> => {
    if (list !== 'calls' || selected === undefined) return;
    await call('rows.expand', { n: selected, expanded });
    if (!expanded && current?.within !== undefined) selectMessage(current.within);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const { key, shiftKey } = event;
    const pageRows = Math.max(1, visible - 3);
    const by = { ArrowDown: 1, ArrowUp: -1, PageDown: pageRows, PageUp: -pageRows, Home: -shown, End: 2 ** 40 }[key];
    if (matchesShortcut(event, 'Enter')) showCurrentMenu(event);
    else if (matchesShortcut(event, 'Mod+A')) void attempt(selectAll);
    else if (key === 'ArrowRight' || key === 'ArrowLeft') void attempt(() => expand(key === 'ArrowRight'));
    else if (by !== undefined) void attempt(() => move(by, shiftKey));
    else return;
    event.preventDefault();
  };
  const style = { '--columns': columns.map((column) => column.width).join(' '), height } as CSSProperties;
  return (
    <div className="pane">
      <div
        ref={ref}
        id="messages"
        className="list"
        role="grid"
        aria-label={TITLES[list]}
        aria-multiselectable
        aria-rowcount={shown + 1}
        aria-activedescendant={current && `row-${current.n}`}
        tabIndex={0}
        onKeyDown={onKeyDown}
        onContextMenu={showCurrentMenu}
      >
        <div style={{ height: Math.max(extent, height) }}>
          <div className="list-view" style={style}>
            <WaterfallScale value={scale}>
              {titles}
              <div className="list-rows" style={{ translate: `0 ${-Math.round(top % ROW)}px` }}>
                {rows.map((row, at) => (
                  <Line
                    key={keyAt(at)}
                    row={row}
                    index={first + at}
                    columns={columns}
                    selected={several ? several.rows.has(row.n) : row === current}
                    partner={!several && (related?.includes(row.n) ?? false)}
                  />
                ))}
              </div>
            </WaterfallScale>
          </div>
        </div>
      </div>
      <SelectionBar />
      {(shown === 0 || page.error) && (
        <div className="list-empty">
          <NoRows error={page.error} />
        </div>
      )}
    </div>
  );
}
