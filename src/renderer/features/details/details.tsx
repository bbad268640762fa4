import './details.css';
import { Binary, CircleAlert, Ellipsis, Search, X } from 'lucide-react';
import { type ReactNode, useDeferredValue, useEffect, useState } from 'react';
import { DETAILS_TABS, type DetailsTab, type MessageDetails } from '../../../common/calls/messages.js';
import { IconButton, Tabs } from '../../parts/controls.js';
import { Empty } from '../../parts/feedback.js';
import { plural } from '../../parts/format.js';
import { openMenu } from '../../parts/menu.js';
import { RevealButton } from '../../parts/reveal-button.js';
import { menuOf } from '../../shell/commands.js';
import { added } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { useCapture, useRowsKey, useSetting } from '../../state/session.js';
import { selectMessage, showView, useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { Card } from './card.js';
import { Whereabouts } from './facts.js';
import { openSearch, SearchBar, useSearch } from './search.js';

/** How often a message that may yet be answered or passed on is looked at again while the capture grows. */
const RECHECK_MS = 250;

export const TAB_TITLES: Record<DetailsTab, string> = { tree: 'Tree', json: 'JSON', text: 'Text', hex: 'Hex' };
const TABS: { id: string; title: string }[] = DETAILS_TABS.map((id) => ({ id, title: TAB_TITLES[id] }));

async function listAnswers(n: number): Promise<void> {
  showView('calls');
  await call('rows.expand', { n, expanded: true });
}

function Actions({ message, secrets }: { message: MessageDetails; secrets: boolean }): ReactNode {
  const primary = added.messageActions.filter((action) => action.primary && (action.when?.(message) ?? true));
  return (
    <>
      {secrets && <RevealButton />}
      {primary.map(
        ({ id, icon, title, shortcut, run }, index) =>
          icon && (
            <IconButton
              key={id}
              icon={icon}
              label={title}
              shortcut={shortcut}
              className={index === 0 ? 'details-action' : ''}
              onClick={() => run(message)}
            >
              {index === 0 && <span className="details-action-words">{title}</span>}
            </IconButton>
          ),
      )}
      <IconButton
        icon={Ellipsis}
        label="More actions"
        onClick={(event) => openMenu(event, menuOf(added.messageActions, message))}
      />
    </>
  );
}

/** The selected message, together with its request or its answers. */
export function Details(): ReactNode {
  const [n = 0, reveal] = [useUi((ui) => ui.selected), useUi((ui) => ui.reveal)];
  const [waiting, setWaiting] = useState(true);
  const [[stored, chooseTab], [withBytes, setWithBytes]] = [
    useSetting<string>('details.tab', 'tree'),
    useSetting('details.bytes', false),
  ];
  const tab = DETAILS_TABS.find((id) => id === stored) ?? 'tree';
  const count = useCapture((capture) => (waiting ? capture.count : 0));
  const { data: latest, error } = useCall(
    'message.exchange',
    { n, reveal },
    { key: useRowsKey(), refresh: count, restMs: RECHECK_MS },
  );
  // Drawn in slices, behind whatever key or click comes next.
  const data = useDeferredValue(latest);
  const message = data?.messages.find((candidate) => candidate.n === data.n);
  useEffect(() => useUi.setState({ message, related: data?.messages.map((each) => each.n) }), [message, data]);
  useEffect(() => setWaiting(data?.messages.some(({ awaited }) => awaited) ?? true), [data]);
  const search = useSearch(data?.messages.map((each) => each.n) ?? [], tab, data?.decoding);
  const hit = search.hits?.[search.index];
  return (
    <section className="pane details" aria-label="Details">
      <div className="toolbar details-bar">
        <h2 className="heading grow ellipsis">Message {n}</h2>
        {message && (
          <Actions message={message} secrets={data?.messages.some(({ hasSecrets }) => hasSecrets) ?? false} />
        )}
        <IconButton icon={X} label="Close the details" shortcut="Escape" onClick={() => selectMessage(undefined)} />
      </div>
      <div className="toolbar details-tabs">
        <Tabs label="Show the message as" tabs={TABS} current={tab} onChoose={chooseTab} />
        <span className="grow" />
        {tab === 'tree' && (
          <IconButton
            icon={Binary}
            label="Show the bytes beside the tree"
            pressed={withBytes}
            onClick={() => setWithBytes(!withBytes)}
          />
        )}
        <IconButton icon={Search} label="Search the message" shortcut="Mod+Shift+F" onClick={openSearch} />
      </div>
      <SearchBar search={search} />
      {error && (
        <Empty icon={CircleAlert} title="This message cannot be shown">
          {error}
        </Empty>
      )}
      {data && message && (
        <div
          key={`${data.messages[0].n} ${data.decoding}`}
          className="scroll"
          role="tabpanel"
          aria-label={TAB_TITLES[tab]}
          // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
          tabIndex={0}
        >
          <div className="cards" data-paired={data.messages.length === 2 && !(tab === 'tree' && withBytes)}>
            {data.messages.map((each) => (
              <Card
                key={each.n}
                message={each}
                selected={each === message}
                tab={tab}
                withBytes={withBytes}
                hits={search.hits?.filter((found) => found.n === each.n)}
                hit={hit?.n === each.n ? hit : undefined}
              />
            ))}
          </div>
          {data.leftOut > 0 && (
            <p className="padded muted">
              This call has {plural(data.leftOut, 'more answer')}, which a search here leaves out.{' '}
              <button type="button" className="link" onClick={() => listAnswers(n)}>
                List them all
              </button>
            </p>
          )}
          <Whereabouts message={message} />
        </div>
      )}
    </section>
  );
}
