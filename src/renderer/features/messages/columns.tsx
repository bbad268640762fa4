import type { ReactNode } from 'react';
import type { ListName, Row, Sort } from '../../../common/calls/rows.js';
import { formatDuration, formatSize, formatTime } from '../../parts/format.js';
import { callNameCell, connCell, kindCell, nameCell, summaryCell } from './cells.js';
import { Bar, WaterfallTitle } from './waterfall.js';

/** One column of a list. */
export interface ListColumn {
  title: string;
  /** Shown after the title. */
  remark?: ReactNode;
  by: Sort['by'];
  /** As a CSS grid takes it. */
  width: string;
  className?: string;
  /** It gives way when the list is narrower than this. */
  needs?: number;
  cell(row: Row): ReactNode;
}

const DIGIT_WIDTH = 7.5;

function durationCell({ call, latencyMs }: Row): ReactNode {
  const ms = call ? call.durationMs : latencyMs;
  return ms !== undefined && formatDuration(ms);
}

/** About how many letters a row's name takes, with the count of a stream's answers. */
export function lettersOf({ name, code = name, subject, call }: Row): number {
  return code.length + (subject ? subject.length + 1 : 0) + (Number(call?.inside) > 1 ? 4 : 0);
}

/** The columns that fit in `width`. Numbers, times and names get the room that those in `last` need. */
export function columnsFor(
  list: ListName,
  width: number,
  custom: string[],
  last: { digits: number; timeDigits: number; fine: boolean; letters: number },
): ListColumn[] {
  const calls = list === 'calls';
  const fitting = (digits: number): string => `${Math.ceil(digits * DIGIT_WIDTH) + 12}px`;
  const waterfall: ListColumn = {
    title: 'Waterfall',
    remark: <WaterfallTitle />,
    by: 'time',
    width: `minmax(112px, ${width > 1200 ? 1.4 : 0.8}fr)`,
    needs: 560,
    cell: (row) => <Bar row={row} />,
  };
  const all: ListColumn[] = [
    { title: '#', by: 'n', width: fitting(Math.max(3, last.digits)), className: 'number', cell: ({ n }) => n },
    {
      title: 'Time',
      by: 'time',
      width: fitting(Math.max(6, last.timeDigits)),
      className: 'number',
      needs: calls ? 800 : 420,
      cell: ({ t }) => formatTime(t, last.fine),
    },
    { title: 'Conn', by: 'conn', width: '54px', className: 'number', needs: calls ? 480 : 0, cell: connCell },
    { title: calls ? 'Outcome' : 'Kind', by: 'kind', width: calls ? '82px' : '70px', cell: kindCell },
    {
      title: 'Name',
      by: 'name',
      width: `minmax(56px, ${Math.round(Math.min(last.letters * DIGIT_WIDTH + 26, Math.max(130, width * 0.28)))}px)`,
      className: 'list-name',
      cell: calls ? callNameCell : nameCell,
    },
    ...custom.map(
      (title, index): ListColumn => ({
        title,
        by: 'field',
        width: 'minmax(50px, 0.8fr)',
        cell: ({ cells }) => <span className="mono">{cells[index]}</span>,
      }),
    ),
    {
      title: 'Summary',
      by: 'summary',
      width: `minmax(40px, ${width > 900 ? 4.5 : 2.2}fr)`,
      className: 'list-summary',
      cell: (row) => summaryCell(row, width > 900),
    },
    {
      title: calls ? 'Duration' : 'Latency',
      by: 'latency',
      width: '70px',
      className: 'number',
      needs: calls ? 340 : 540,
      cell: durationCell,
    },
    {
      title: 'Size',
      by: 'size',
      width: '58px',
      className: 'number',
      needs: calls ? 880 : 720,
      cell: ({ size, call }) => formatSize(call?.size ?? size),
    },
    ...(calls ? [waterfall] : []),
  ];
  return all.filter(({ needs = 0 }) => width >= needs);
}
