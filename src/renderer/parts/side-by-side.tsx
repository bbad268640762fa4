import './side-by-side.css';
import { type ReactNode, useEffect, useRef } from 'react';
import type { Tone } from '../../common/calls/rows.js';
import type { CarriedRow, ComparedRow, SideBySide } from '../../common/side-by-side.js';
import { Button } from './controls.js';
import { Table } from './table.js';
import { attempt } from './toast.js';
import { useSize } from './use-size.js';

const SIGNS: Record<ComparedRow['mark'], { sign: string; tone: Tone; words: string }> = {
  same: { sign: '', tone: 'grey', words: '' },
  changed: { sign: '≠', tone: 'red', words: 'differs' },
  removed: { sign: '−', tone: 'red', words: 'removed' },
  added: { sign: '+', tone: 'green', words: 'added' },
  tolerated: { sign: '≈', tone: 'grey', words: 'differs, but is a replaced id or let pass by a rule' },
};

interface ComparedProps {
  compared: SideBySide;
  /** The headings of the two sides. */
  titles: [string, string];
  /** Changes with what is compared; the first difference is then scrolled to. */
  subject: string;
  onIgnore(rule: string): unknown;
  onAccept?(path: string): unknown;
}

/** Two messages field by field, with their differences marked and what can be done about each. */
export function Compared({ compared, titles, subject, onIgnore, onAccept }: ComparedProps): ReactNode {
  const pane = useRef<HTMLDivElement>(null);
  const { height } = useSize(pane);
  useEffect(() => {
    const first = pane.current?.querySelector<HTMLElement>('[data-differs=true]');
    pane.current?.scrollTo({ top: first ? first.offsetTop - pane.current.clientHeight / 2 : 0 });
  }, [subject, height]);
  // The button that was pressed goes with its difference, so the keyboard moves on from the pane.
  const remedy = (work: () => unknown): void => {
    pane.current?.focus();
    void attempt(work);
  };
  const rowOf = (
    { depth, label, path, left, right, mark, ignore, acceptable }: ComparedRow,
    index: number,
  ): ReactNode => {
    const { sign, tone, words } = SIGNS[mark];
    return (
      <tr key={index} data-mark={mark} data-differs={mark !== 'same' && mark !== 'tolerated'} data-tone={tone}>
        <th scope="row" title={words ? `${path}: ${words}` : path}>
          <span className="compared-sign" aria-hidden>
            {sign}
          </span>
          <span style={{ paddingLeft: Math.min(depth, 12) * 12 }}>{label}</span>
          {words && <span className="offscreen"> {words}</span>}
        </th>
        <td data-side="left" title={left}>
          {left}
        </td>
        <td data-side="right" title={right}>
          {right}
        </td>
        <td className="compared-remedies">
          {ignore && (
            <Button
              aria-label={`Ignore ${path}`}
              title={`Never compare ${ignore}`}
              onClick={() => remedy(() => onIgnore(ignore))}
            >
              Ignore
            </Button>
          )}
          {acceptable && onAccept && (
            <Button
              aria-label={`Accept ${path}`}
              title="Expect the live value in this message from now on"
              onClick={() => remedy(() => onAccept(path))}
            >
              Accept
            </Button>
          )}
        </td>
      </tr>
    );
  };
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div ref={pane} className="scroll" style={{ position: 'relative' }} tabIndex={0}>
      <table className="compared" aria-label={`${titles[0]} and ${titles[1]}`}>
        <thead>
          <tr>
            <th className="compared-field">Field</th>
            <th title={titles[0]}>{titles[0]}</th>
            <th title={titles[1]}>{titles[1]}</th>
            <th className="compared-remedies">
              <span className="offscreen">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>{compared.rows.map(rowOf)}</tbody>
      </table>
      {compared.cut && <p className="padded muted">Only the first fields, and those that differ, are shown.</p>}
    </div>
  );
}

/** The values that a service issued afresh, on both sides. */
export function CarriedTable({
  rows,
  titles,
  onChoose,
}: {
  rows: CarriedRow[];
  titles: [string, string];
  onChoose(n: number): unknown;
}): ReactNode {
  const mono = (text: string): ReactNode => <span className="mono">{text}</span>;
  return (
    <Table
      label="Replaced ids"
      items={rows}
      keyOf={(_, index) => index}
      onChoose={({ n }) => void attempt(() => onChoose(n))}
      columns={[
        { title: '#', number: true, cell: ({ n }) => n },
        { title: 'Issued in', cell: ({ name }) => name },
        { title: 'Field', cell: ({ path }) => mono(path) },
        { title: titles[0], cell: ({ left }) => mono(left) },
        { title: titles[1], fills: true, cell: ({ right }) => mono(right) },
      ]}
    />
  );
}
