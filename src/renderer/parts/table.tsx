import './table.css';
import { type KeyboardEvent, type MouseEvent, type ReactNode, useState } from 'react';
import { Button } from './controls.js';
import { formatCount } from './format.js';

const ROWS_AT_ONCE = 300;

export interface TableColumn<Item> {
  title: string;
  cell(item: Item): ReactNode;
  /** Makes the column sortable. */
  sortBy?(item: Item): number | string;
  /** Aligned to the right. */
  number?: boolean;
  /** Takes the width that is left, and cuts what does not fit. */
  fills?: boolean;
}

interface TableProps<Item> {
  label: string;
  columns: TableColumn<Item>[];
  items: readonly Item[];
  keyOf(item: Item, index: number): string | number;
  /** A click, or Enter. It also makes rows reachable with the arrow keys. */
  onChoose?(item: Item): void;
  isCurrent?(item: Item): boolean;
  onMenu?(event: MouseEvent, item: Item): void;
}

/** A dense, sortable table that fills a pane and scrolls. It draws a few hundred rows, and more on request. */
export function Table<Item>({
  label,
  columns,
  items,
  keyOf,
  onChoose,
  isCurrent,
  onMenu,
}: TableProps<Item>): ReactNode {
  const [sort, setSort] = useState<{ title: string; sign: number }>();
  const [limit, setLimit] = useState(ROWS_AT_ONCE);
  const by = columns.find(({ title }) => title === sort?.title)?.sortBy;
  const sorted =
    by && sort ? items.toSorted((a, b) => (by(a) < by(b) ? -1 : Number(by(a) > by(b))) * sort.sign) : items;
  const classOf = ({ number, fills }: TableColumn<Item>): string | undefined =>
    number ? 'number' : fills ? 'fills' : undefined;
  const onKeyDown = (event: KeyboardEvent, item: Item): void => {
    const row = event.currentTarget;
    const next = { ArrowUp: row.previousElementSibling, ArrowDown: row.nextElementSibling }[event.key];
    if (event.target !== row) return;
    if (event.key === 'Enter') onChoose?.(item);
    if (next === undefined) return;
    event.preventDefault();
    (next as HTMLElement | null)?.focus();
  };
  const heading = (column: TableColumn<Item>): ReactNode => {
    const { title, number, sortBy } = column;
    const sign = sort?.title === title ? sort.sign : 0;
    return (
      <th
        key={title}
        className={classOf(column)}
        aria-sort={sign === 0 ? undefined : sign > 0 ? 'ascending' : 'descending'}
      >
        {sortBy ? (
          <button type="button" onClick={() => setSort({ title, sign: -sign || (number ? -1 : 1) })}>
            {title}
            {sign !== 0 && <span aria-hidden>{sign > 0 ? ' ↑' : ' ↓'}</span>}
          </button>
        ) : (
          title
        )}
      </th>
    );
  };
  return (
    <div className="scroll" tabIndex={onChoose ? undefined : 0}>
      <table className="table" aria-label={label}>
        <thead>
          <tr>{columns.map(heading)}</tr>
        </thead>
        <tbody>
          {sorted.slice(0, limit).map((item, index) => (
            <tr
              key={keyOf(item, index)}
              tabIndex={onChoose && (index === 0 ? 0 : -1)}
              aria-current={isCurrent?.(item)}
              onClick={() => onChoose?.(item)}
              onKeyDown={(event) => onKeyDown(event, item)}
              onContextMenu={(event) => onMenu?.(event, item)}
            >
              {columns.map((column) => (
                <td key={column.title} className={classOf(column)}>
                  {column.cell(item)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {items.length > limit && (
        <Button variant="quiet" onClick={() => setLimit(limit + ROWS_AT_ONCE)}>
          Show more ({formatCount(items.length - limit)} left)
        </Button>
      )}
    </div>
  );
}
