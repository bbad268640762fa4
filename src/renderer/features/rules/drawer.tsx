import './rules.css';
import { Check, CircleStop, Drama, Ellipsis, Play, Plus } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import type { SheetActivity, SheetState } from '../../../common/calls/rules.js';
import { Button, IconButton, Select } from '../../parts/controls.js';
import { Badge, Empty } from '../../parts/feedback.js';
import { baseName, plural } from '../../parts/format.js';
import { openMenu } from '../../parts/menu.js';
import { shortcutText } from '../../parts/shortcut.js';
import { Split } from '../../parts/split.js';
import { attempt } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';
import { useSetting } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';
import { Activity } from './activity.js';
import { newMock } from './new-mock.js';
import { RulesEditor } from './rules-editor.js';
import { sheetMenu, startMock } from './sheet-menu.js';
import { applyDraft, useRules } from './store.js';

const POLL_MS = 400;

/** Asked for again and again while the drawer is in view, so that busy traffic costs the window nothing more. */
function useActivity({ id, revision, source }: SheetState): SheetActivity | undefined {
  const shown = useSetting('drawer', '')[0] === 'rules';
  const [tick, setTick] = useState(0);
  useEffect(() => {
    const timer = shown ? setInterval(() => setTick((count) => count + 1), POLL_MS) : undefined;
    return () => clearInterval(timer);
  }, [shown]);
  return useCall('rules.activity', { id }, { key: [revision, source], refresh: tick }).data;
}

function factsOf({ host, running, path, from, fallback }: SheetState, activity: SheetActivity | undefined): string {
  const live = host === 'mock' && running && activity;
  const facts = [
    live && plural(activity.clients.length, 'client'),
    live && `${plural(activity.heard, 'message')} heard`,
    path && baseName(path),
    from && `answers from ${baseName(from)}`,
    fallback && `falls back to ${fallback}`,
  ];
  return facts.filter(Boolean).join(' · ');
}

function Sheet({ sheet, children }: { sheet: SheetState; children: ReactNode }): ReactNode {
  const { id, host, running, source = 0, address, path } = sheet;
  const edited = useRules(({ drafts }) => drafts[id] !== undefined);
  const activity = useActivity(sheet);
  const apply = (): Promise<void> => attempt(() => applyDraft(id));
  const stopped = (
    <Empty title={`This ${host} is stopped`}>
      {host === 'mock'
        ? 'Start it to see its hits and misses, and to fire events.'
        : 'Its rules stay here, so that you can save them.'}
    </Empty>
  );
  return (
    <div className="pane">
      <div className="toolbar">
        {children}
        <Badge tone={running ? 'green' : 'grey'}>{running ? 'running' : 'stopped'}</Badge>
        <span className="mono ellipsis" title={address}>
          {address}
        </span>
        <span className="muted ellipsis grow rules-facts">{factsOf(sheet, activity)}</span>
        <Button
          variant={edited ? 'primary' : 'plain'}
          icon={Check}
          disabled={!edited}
          title={shortcutText('Mod+Enter')}
          onClick={apply}
        >
          {path === undefined ? 'Apply' : 'Save and apply'}
        </Button>
        {host === 'mock' && (
          <Button
            icon={running ? CircleStop : Play}
            onClick={() => attempt(() => (running ? call('source.stop', { id: source }) : startMock(id)))}
          >
            {running ? 'Stop' : 'Start'}
          </Button>
        )}
        <IconButton icon={Ellipsis} label="More" onClick={(event) => openMenu(event, sheetMenu(sheet))} />
      </div>
      <Split
        name="rules activity"
        side="right"
        size={520}
        min={300}
        aside={
          <div className="pane">
            {running ? activity && <Activity key={id} sheet={sheet} activity={activity} /> : stopped}
          </div>
        }
      >
        <RulesEditor key={id} sheet={sheet} onApply={apply} />
      </Split>
    </div>
  );
}

/** Every mock and tap, one at a time: its rules beside what they are doing. */
export function RulesDrawer(): ReactNode {
  const { sheets, chosen, drafts } = useRules();
  const sheet = sheets.find(({ id }) => id === chosen) ?? sheets.find(({ running }) => running) ?? sheets[0];
  // What is being edited must not give way when another source starts or stops.
  useEffect(() => useRules.setState({ chosen: sheet?.id }), [sheet?.id]);
  const create = (): Promise<void> => attempt(() => newMock());
  if (!sheet) {
    const action = (
      <Button variant="primary" icon={Plus} onClick={create}>
        New mock…
      </Button>
    );
    return (
      <Empty icon={Drama} title="No mock or tap yet" actions={action}>
        A mock stands in for a service, answering from rules, a capture or a schema. A tap takes rules too, to change,
        delay or drop what passes.
      </Empty>
    );
  }
  const options = sheets.map(({ id, name, host }) => ({
    value: String(id),
    label: `${name} (${host}${drafts[id] ? ', edited' : ''})`,
  }));
  return (
    <Sheet sheet={sheet}>
      <Select
        className="rules-sheets"
        aria-label="Mock or tap"
        value={String(sheet.id)}
        options={options}
        onChange={(id) => useRules.setState({ chosen: Number(id) })}
      />
      <IconButton icon={Plus} label="New mock" onClick={create} />
    </Sheet>
  );
}
