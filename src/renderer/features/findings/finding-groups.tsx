import { ChevronDown, ChevronRight, ListFilter } from 'lucide-react';
import { type CSSProperties, type KeyboardEvent, type ReactNode, useState } from 'react';
import type { FindingGroup } from '../../../common/analysis.js';
import type { Finding } from '../../../common/words.js';
import { Button } from '../../parts/controls.js';
import { Badge, LEVELS } from '../../parts/feedback.js';
import { formatCount } from '../../parts/format.js';
import { narrowFilter, selectMessage, showView, useUi } from '../../state/ui.js';

/** So few of each kind that all kinds are in view together. */
const FIRST_SHOWN = 5;

async function list(clause: string): Promise<void> {
  await narrowFilter(clause);
  showView('messages');
}

/** The arrow keys move from finding to finding, across groups, and select each one's message. */
function step(event: KeyboardEvent<HTMLElement>): void {
  const by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!by) return;
  event.preventDefault();
  const stops = [
    ...(event.currentTarget.closest('.findings')?.querySelectorAll<HTMLElement>('.finding, .finding-kind') ?? []),
  ];
  const next = stops[stops.indexOf(event.currentTarget) + by];
  next?.focus();
  if (next?.dataset.n) selectMessage(Number(next.dataset.n));
}

function FindingLine({ finding: { n, conn, text }, first }: { finding: Finding; first: boolean }): ReactNode {
  const selected = useUi((ui) => n !== undefined && ui.selected === n);
  return (
    <li>
      <button
        type="button"
        className="finding"
        data-n={n}
        aria-current={selected}
        tabIndex={first ? 0 : -1}
        title={n === undefined ? `List the messages of connection ${conn}` : undefined}
        onKeyDown={step}
        onClick={() => (n === undefined ? list(`conn == ${conn}`) : selectMessage(n))}
      >
        <span className="finding-place mono">{n === undefined ? '' : `#${n}`}</span>
        <span className="grow">{text}</span>
        <span className="finding-conn">conn {conn}</span>
      </button>
    </li>
  );
}

function Group({ group: { code, severity, count, findings } }: { group: FindingGroup }): ReactNode {
  const [limit, setLimit] = useState(FIRST_SHOWN);
  const [open, setOpen] = useState(true);
  const { tone, icon: Icon } = LEVELS[severity];
  const Chevron = open ? ChevronDown : ChevronRight;
  const left = count - Math.min(limit, findings.length);
  const more = limit < findings.length;
  const listAll = (): Promise<void> => list(`finding == ${code}`);
  return (
    <section aria-label={code} data-tone={tone}>
      <div className="finding-head">
        <button
          type="button"
          className="finding-kind"
          aria-expanded={open}
          onKeyDown={step}
          onClick={() => setOpen(!open)}
        >
          <Chevron size={13} className="muted" aria-hidden />
          <Icon size={14} className="toned" aria-label={severity} />
          <b>{code}</b>
          <Badge tone={tone}>{formatCount(count)}</Badge>
        </button>
        {findings[0].n !== undefined && (
          <Button variant="quiet" icon={ListFilter} onClick={listAll}>
            List messages
          </Button>
        )}
      </div>
      {open && (
        <ul>
          {findings.slice(0, limit).map((finding, index) => (
            <FindingLine key={finding.n ?? `${finding.conn} ${finding.text}`} finding={finding} first={index === 0} />
          ))}
        </ul>
      )}
      {open && left > 0 && (
        <p className="finding-more">
          <button type="button" className="link" onClick={more ? () => setLimit(Number.POSITIVE_INFINITY) : listAll}>
            {more ? `Show more (${formatCount(left)} left)` : `List all ${formatCount(count)} as messages`}
          </button>
        </p>
      )}
    </section>
  );
}

/** Findings under a heading for each kind. `digits` is the length of the highest message number. */
export function FindingGroups({ groups, digits }: { groups: FindingGroup[]; digits: number }): ReactNode {
  return (
    <div className="scroll findings" style={{ '--digits': digits } as CSSProperties}>
      {groups.map((group) => (
        <Group key={group.code} group={group} />
      ))}
    </div>
  );
}
