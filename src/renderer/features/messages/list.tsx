import './list.css';
import { Columns3, Palette, X } from 'lucide-react';
import {
  type CSSProperties,
  type KeyboardEvent,
  memo,
  type NamedExoticComponent,
  type ReactNode,
  type SyntheticEvent,
  useEffect,
  useMemo,
  useRef,
} from 'react';
import type { Row } from '../../../common/calls/rows.js';
import { formatTime } from '../../parts/format.js';
import { type MenuItem, openMenu } from '../../parts/menu.js';
import { useScaledScroll } from '../../parts/use-scaled-scroll.js';
import { menuOf, runCommand } from '../../shell/commands.js';
import { added } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { removeColumn, useColourRules, useCustomColumns } from '../../state/list-settings.js';
import { currentCapture, useCapture, useRowsKey } from '../../state/session.js';
import { selectMessage, stepSelection, useUi } from '../../state/ui.js';
import { columnsFor, type ListColumn } from './columns.js';
import { NoRows } from './no-rows.js';
import { useRows } from './use-rows.js';

/** As in list.css. */
const ROW = 22;
const HEAD = 24;
/** Rows are fetched in steps of this many, with a step to spare on each side. */
const STEP = 16;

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
      data-kind={row.kind}
      data-tone={row.tone}
      onPointerDown={() => selectMessage(row.n)}
      onContextMenu={(event) => openMenu(event, menuOf(added.messageActions, row))}
    >
      {columns.map(({ title, className, cell }) => (
        <div key={title} role="gridcell" className={className}>
          {cell(row)}
        </div>
      ))}
    </div>
  ),
);

function headMenu({ title, custom }: ListColumn): MenuItem[] {
  return [
    ...(custom ? [{ title: `Remove ${title}`, icon: X, run: () => removeColumn(title) }] : []),
    { title: 'Columns…', icon: Columns3, run: () => runCommand('columns') },
    { title: 'Colour rules…', icon: Palette, run: () => runCommand('colours') },
  ];
}

/** The messages that pass the filter. It holds only the rows in view, however many there are. */
export function MessageList(): ReactNode {
  const shown = useCapture((capture) => capture.shown) ?? 0;
  const digits = useCapture(({ count }) => String(count).length) ?? 0;
  const fine = useCapture(({ duration, growing }) => !growing && duration < 1000) ?? false;
  const timeDigits = useCapture(({ duration }) => formatTime(duration, fine).length) ?? 0;
  const selection = useCapture(({ filter, range, reading }) => `${reading} ${range} ${filter}`);
  const { selected, related, follow, reveal } = useUi();
  const [custom, colours, rowsKey] = [useCustomColumns(), useColourRules(), useRowsKey()];
  const onScroll = (atEnd: boolean): void => useUi.setState({ follow: atEnd && (currentCapture()?.growing ?? false) });
  const { ref, extent, width, height, top, scrollTo } = useScaledScroll(HEAD + shown * ROW, { follow, onScroll });
  const columns = useMemo(
    () => columnsFor(width, custom, { digits, timeDigits, fine }),
    [width, custom, digits, timeDigits, fine],
  );

  const [wanted, visible] = [Math.floor(top / ROW), Math.max(1, Math.ceil((height - HEAD) / ROW) + 1)];
  const [start, count] = [Math.max(0, Math.floor(wanted / STEP) - 1) * STEP, Math.min(visible + 3 * STEP, 500)];
  const page = useRows(
    { start, count, reveal, columns: custom, colours },
    `${rowsKey} ${Math.min(shown, start + count)}`,
  );
  // Until the wanted rows have come, the nearest that are at hand stand in: the list never flashes empty.
  const first = Math.max(
    page.start,
    Math.min(wanted, page.start + page.rows.length - Math.min(visible, shown - wanted)),
  );
  const rows = shown === 0 ? [] : page.rows.slice(first - page.start, first - page.start + visible);
  const current = rows.find(({ n }) => n === selected);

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
    call('rows.locate', { n: selected }).then(reach, () => undefined);
    return () => stop.abort();
  }, [selected, selection, scrollTo]);

  const showMenu = (event: SyntheticEvent): void => {
    if (current) openMenu(event, menuOf(added.messageActions, current), document.getElementById(`row-${current.n}`));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const pageRows = Math.max(1, visible - 3);
    const by = { ArrowDown: 1, ArrowUp: -1, PageDown: pageRows, PageUp: -pageRows, Home: -(2 ** 40), End: 2 ** 40 }[
      event.key
    ];
    if (event.key === 'Enter' && !event.ctrlKey && !event.metaKey) showMenu(event);
    if (by === undefined) return;
    event.preventDefault();
    const edge = by > 0 ? (rows[0]?.n ?? 1) - 1 : (rows.at(-1)?.n ?? 0) + 1;
    stepSelection(by, edge);
  };
  const style = { '--columns': columns.map((column) => column.width).join(' '), height } as CSSProperties;
  return (
    <div className="pane">
      <div
        ref={ref}
        id="messages"
        className="list"
        role="grid"
        aria-label="Messages"
        aria-rowcount={shown + 1}
        aria-activedescendant={current && `row-${current.n}`}
        tabIndex={0}
        onKeyDown={onKeyDown}
        onContextMenu={showMenu}
      >
        <div style={{ height: Math.max(extent, height) }}>
          <div className="list-view" style={style}>
            <div className="list-row list-head" role="row" aria-rowindex={1}>
              {columns.map((column) => (
                <div
                  key={column.title}
                  role="columnheader"
                  title={column.title}
                  className={column.className === 'number' ? 'number' : undefined}
                  onContextMenu={(event) => openMenu(event, headMenu(column))}
                >
                  {column.title}
                </div>
              ))}
            </div>
            <div className="list-rows" style={{ translate: `0 ${-Math.round(top % ROW)}px` }}>
              {rows.map((row, at) => (
                // A place keeps its element as rows pass through it, which is far cheaper than making new ones.
                <Line
                  key={(first + at) % visible}
                  row={row}
                  index={first + at}
                  columns={columns}
                  selected={row.n === selected}
                  partner={related?.includes(row.n) ?? false}
                />
              ))}
            </div>
          </div>
        </div>
      </div>
      {(shown === 0 || page.error) && (
        <div className="list-empty">
          <NoRows error={page.error} />
        </div>
      )}
    </div>
  );
}
