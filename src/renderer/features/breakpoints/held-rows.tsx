import type { ReactNode } from 'react';
import type { HeldLine } from '../../../common/calls/breakpoints.js';
import { Badge, KIND_TONES } from '../../parts/feedback.js';
import { formatCount, formatDuration } from '../../parts/format.js';
import { useTick } from '../../parts/use-tick.js';
import { useCapture } from '../../state/session.js';
import { showDrawer } from '../../state/ui.js';
import { DRAWER, keyOf, useBreakpoints } from './state.js';

const MAX_ROWS = 3;
const TICK_MS = 500;

function Wait({ line }: { line: HeldLine }): ReactNode {
  const toldAt = useBreakpoints((state) => state.toldAt);
  useTick(TICK_MS);
  const ms = line.waitedMs + performance.now() - toldAt;
  return <span className="held-wait">held {ms < 120_000 ? `${Math.floor(ms / 1000)} s` : formatDuration(ms)}</span>;
}

/** A held message on one line. */
export function HeldSummary({ line: { conn, from, kind, name, summary } }: { line: HeldLine }): ReactNode {
  return (
    <>
      <span className="muted held-place">{`${conn} ${from === 'client' ? '→' : '←'}`}</span>
      <Badge tone={KIND_TONES[kind]}>{kind}</Badge>
      <strong className="held-name ellipsis">{name}</strong>
      <span className="mono muted ellipsis grow">{summary}</span>
    </>
  );
}

/** The messages that are held, at the foot of the live capture's list. Each gets its row and number when it goes on. */
export function HeldRows(): ReactNode {
  const held = useBreakpoints((state) => state.held);
  if (!useCapture(({ live }) => live) || held.length === 0) return null;
  const show = (line: HeldLine): void => {
    useBreakpoints.setState({ wanted: keyOf(line) });
    showDrawer(DRAWER);
  };
  const more = held.length - MAX_ROWS;
  return (
    <ul className="held-rows" aria-label="Held now" data-tone="amber">
      {held.slice(0, MAX_ROWS).map((line, index) => (
        <li key={keyOf(line)}>
          <button type="button" className="row" title="Edit, pass or drop it" onClick={() => show(line)}>
            <Wait line={line} />
            <HeldSummary line={line} />
            {more > 0 && index === MAX_ROWS - 1 && <Badge tone="amber">and {formatCount(more)} more</Badge>}
          </button>
        </li>
      ))}
    </ul>
  );
}
