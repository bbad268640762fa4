import './rules.css';
import { Check, CircleStop, Drama, Ellipsis, Play, Plus } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import type { RulesActivity, RulesDocumentState } from '../../../common/calls/rules.js';
import { Button, IconButton, Select } from '../../parts/controls.js';
import { Badge, Empty } from '../../parts/feedback.js';
import { baseName, plural } from '../../parts/format.js';
import { openMenu } from '../../parts/menu.js';
import { onShortcut, shortcutText } from '../../parts/shortcut.js';
import { Split } from '../../parts/split.js';
import { attempt } from '../../parts/toast.js';
import { useTick } from '../../parts/use-tick.js';
import { call } from '../../state/bridge.js';
import { useSession, useSetting } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';
import { Activity } from './activity.js';
import { documentMenu, saveRules, startWithDraft } from './document-menu.js';
import { newMock } from './new-mock.js';
import { RulesEditor } from './rules-editor.js';
import { applyDraft, captureName, useRules } from './store.js';

const POLL_MS = 400;

/** Asked for again and again while the drawer is in view, so that busy traffic costs the window nothing more. */
function useActivity({ id, revision, running }: RulesDocumentState): RulesActivity | undefined {
  const shown = useSetting('drawer', '')[0] === 'rules';
  const tick = useTick(POLL_MS, shown);
  return useCall('rules.activity', { id }, { key: [revision, running], refresh: tick }).data;
}

function factsOf(
  { host, running, path, from, fallback }: RulesDocumentState,
  activity: RulesActivity | undefined,
): string {
  const live = host === 'mock' && running && activity;
  const facts = [
    live && plural(activity.clients.length, 'client'),
    live && `${plural(activity.heard, 'message')} heard`,
    path && baseName(path),
    from && `answers from ${captureName(from)}`,
    fallback && `falls back to ${fallback}`,
  ];
  return facts.filter(Boolean).join(' · ');
}

function RulesDocument({ doc, children }: { doc: RulesDocumentState; children: ReactNode }): ReactNode {
  const { id, host, running, source, address, path } = doc;
  const edited = useRules(({ drafts }) => drafts[id] !== undefined);
  const activity = useActivity(doc);
  const trouble = useSession(({ sources }) => sources.find((each) => each.id === source)?.trouble);
  const apply = (): Promise<void> => attempt(() => applyDraft(id));
  const stopped = (
    <Empty title={`This ${host} is stopped`}>
      {host === 'mock'
        ? 'Start it to see its hits and misses, and to fire events.'
        : 'Start it to put its rules to work, and to see their hits.'}
    </Empty>
  );
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it hears the keys of the controls inside it
    <div className="pane" onKeyDown={onShortcut('Mod+S', () => attempt(() => saveRules(doc)))}>
      <div className="toolbar">
        {children}
        <Badge tone={trouble ? 'amber' : running ? 'green' : 'grey'}>
          {trouble ?? (running ? 'running' : 'stopped')}
        </Badge>
        <span className="mono ellipsis" title={address}>
          {address}
        </span>
        <span className="muted ellipsis grow rules-facts">{factsOf(doc, activity)}</span>
        <Button
          variant={edited ? 'primary' : 'plain'}
          icon={Check}
          disabled={!edited}
          title={shortcutText('Mod+Enter')}
          onClick={apply}
        >
          {path === undefined ? 'Apply' : 'Save and apply'}
        </Button>
        <Button
          icon={running ? CircleStop : Play}
          onClick={() => attempt(() => (running ? call('source.stop', { id: source }) : startWithDraft(doc)))}
        >
          {running ? 'Stop' : 'Start'}
        </Button>
        <IconButton icon={Ellipsis} label="More" onClick={(event) => openMenu(event, documentMenu(doc))} />
      </div>
      <Split
        name="rules activity"
        side="right"
        size={520}
        min={300}
        aside={
          <div className="pane">
            {running ? activity && <Activity key={id} doc={doc} activity={activity} /> : stopped}
          </div>
        }
      >
        <RulesEditor key={id} doc={doc} onApply={apply} />
      </Split>
    </div>
  );
}

/** Every mock and tap, one at a time: its rules beside what they are doing. */
export function RulesDrawer(): ReactNode {
  const { docs, chosen, drafts } = useRules();
  const doc =
    docs.find(({ id }) => id === chosen) ??
    docs.find(({ running }) => running) ??
    // A tap that has no rules has nothing to show.
    docs.find(({ id, host, ruled }) => host === 'mock' || ruled || drafts[id]) ??
    docs[0];
  // What is being edited must not give way when another source starts or stops.
  useEffect(() => useRules.setState({ chosen: doc?.id }), [doc?.id]);
  const create = (): Promise<void> => attempt(() => newMock());
  if (!doc) {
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
  const options = docs.map(({ id, name, host }) => ({
    value: String(id),
    label: `${name} (${host}${drafts[id] ? ', edited' : ''})`,
  }));
  return (
    <RulesDocument doc={doc}>
      <Select
        className="rules-documents"
        aria-label="Mock or tap"
        value={String(doc.id)}
        options={options}
        onChange={(id) => useRules.setState({ chosen: Number(id) })}
      />
      <IconButton icon={Plus} label="New mock" onClick={create} />
    </RulesDocument>
  );
}
