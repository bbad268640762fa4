import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { RulesActivity, RulesDocumentState } from '../../../common/calls/rules.js';
import type { Miss, RuleStatus } from '../../../common/mocking.js';
import { Button, Tabs } from '../../parts/controls.js';
import { Editor } from '../../parts/editor.js';
import { Badge, Callout, Empty } from '../../parts/feedback.js';
import { formatCount } from '../../parts/format.js';
import { Table, type TableColumn } from '../../parts/table.js';
import { attempt } from '../../parts/toast.js';
import { Fire } from './fire.js';
import { RuleText } from './rule-text.js';
import { addRule, captureName, useRules } from './store.js';

const COLUMNS: TableColumn<RuleStatus>[] = [
  {
    title: 'Line',
    number: true,
    cell: ({ line }) => <span className="muted">{line}</span>,
    sortBy: ({ line }) => line,
  },
  {
    title: 'Rule',
    fills: true,
    cell: ({ name, explanation }) => <span title={explanation}>{name ?? explanation}</span>,
  },
  {
    title: 'Hits',
    number: true,
    cell: ({ hits }) => <span className={hits === 0 ? 'muted' : ''}>{formatCount(hits)}</span>,
    sortBy: ({ hits }) => hits,
  },
];

interface Props {
  doc: RulesDocumentState;
  activity: RulesActivity;
}

function Hits({ doc, activity: { rules, ruleCount } }: Props): ReactNode {
  if (ruleCount === 0) {
    const otherwise = doc.from
      ? `It answers as in ${captureName(doc.from)}. A rule overrides that.`
      : 'Write a rule, and apply it.';
    return (
      <Empty title="No rules are in force">
        {doc.host === 'tap' ? 'The tap passes every message on unchanged.' : otherwise}
      </Empty>
    );
  }
  return (
    <>
      <Table label="Rules in force" columns={COLUMNS} items={rules} keyOf={({ number }) => number} />
      {ruleCount > rules.length && (
        <p className="padded muted">These are the first of {formatCount(ruleCount)} rules.</p>
      )}
    </>
  );
}

interface MissedProps {
  id: number;
  miss: Pick<Miss, 'name' | 'summary' | 'count' | 'suggestion'>;
  /** Where its rule goes. One for a borrowed answer must come before the rule that lent it. */
  place: 'first' | 'last';
  badge?: ReactNode;
  children: ReactNode;
}

function Missed({ id, miss: { name, summary, count, suggestion }, place, badge, children }: MissedProps): ReactNode {
  const added = useRules(({ drafts }) => drafts[id]?.text.includes(suggestion.trim().split('\n')[0]));
  return (
    <li className="rules-miss">
      <div className="row">
        <strong className="mono">{name}</strong>
        <span className="mono muted ellipsis grow">{summary}</span>
        {count > 1 && <Badge>{formatCount(count)} times</Badge>}
        {badge}
        <Button icon={Plus} disabled={added} onClick={() => attempt(() => addRule(id, suggestion, place))}>
          Add this rule
        </Button>
      </div>
      {children && <p className="muted">{children}</p>}
      {added ? (
        <Callout level="info">
          The rule is in the editor, but not in force yet. Write its answer, as in <code>{'reply: { count: 3 }'}</code>,
          and apply it.
        </Callout>
      ) : (
        <RuleText label={`A rule for ${name}`} text={suggestion} />
      )}
    </li>
  );
}

function Misses({ doc, activity: { misses, borrowed } }: Props): ReactNode {
  if (misses.length + borrowed.length === 0)
    return (
      <Empty title="No misses">
        A message that nothing answers is explained here, with a rule that would match it.
      </Empty>
    );
  return (
    <ul className="scroll" aria-label="Misses">
      {misses.map(({ nearest, ...miss }) => (
        <Missed key={`${miss.name} ${nearest?.number} ${nearest?.reason}`} id={doc.id} miss={miss} place="last">
          {nearest && (
            <>
              Nearest is line {nearest.line}, <code>{nearest.when}</code>: {nearest.reason}.
            </>
          )}
        </Missed>
      ))}
      {borrowed.map((answer) => (
        <Missed
          key={answer.name}
          id={doc.id}
          miss={answer}
          place="first"
          badge={<Badge tone="amber">Borrowed answer</Badge>}
        >
          This was not recorded. Its answer came from {answer.from}.
        </Missed>
      ))}
    </ul>
  );
}

/** What a running mock or tap has done with its rules. */
export function Activity({ doc, activity }: Props): ReactNode {
  const [picked, setTab] = useState<string>();
  const missed = [...activity.misses, ...activity.borrowed].reduce((sum, { count }) => sum + count, 0);
  // Until the user picks a tab, a miss is shown as soon as there is one.
  const tab = picked ?? (activity.misses.length > 0 ? 'misses' : 'hits');
  const tabs = [
    { id: 'hits', title: 'Hits' },
    { id: 'misses', title: 'Misses', badge: missed > 0 && <Badge tone="amber">{formatCount(missed)}</Badge> },
    { id: 'state', title: 'State' },
    { id: 'fire', title: 'Fire an event' },
  ];
  return (
    <div className="pane">
      {doc.host === 'mock' && (
        <div className="rules-tabs">
          <Tabs label="Activity" tabs={tabs} current={tab} onChoose={setTab} />
        </div>
      )}
      {tab === 'hits' && <Hits doc={doc} activity={activity} />}
      {tab === 'misses' && <Misses doc={doc} activity={activity} />}
      {tab === 'state' && <Editor label="State" language="json" value={activity.state} />}
      {doc.host === 'mock' && (
        <div className="pane" hidden={tab !== 'fire'}>
          <Fire id={doc.id} clients={activity.clients} />
        </div>
      )}
    </div>
  );
}
