import './composer.css';
import type { KeyboardEvent, ReactNode } from 'react';
import type { Catalogue } from '../../../common/calls/composer.js';
import { useCapture, useReadingKey, useSession, useSetting } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';
import { DestinationBar } from './destination.js';
import { Outcomes } from './outcome.js';
import { Payload } from './payload.js';
import { Shelves } from './shelves.js';
import { send, useComposer } from './store.js';

const NOTHING_KNOWN: Catalogue = {
  takesSchema: true,
  reflects: false,
  named: true,
  headerFields: [],
  options: [],
  offers: [],
  shapes: {},
  statable: [],
  typesSeen: [],
};

/** How often the names in a growing capture are looked at again. */
const REST_MS = 1000;

function sendOnEnter(event: KeyboardEvent): void {
  const inInput = event.target instanceof HTMLInputElement;
  // With an input method, Enter takes the word that is being composed.
  if (event.nativeEvent.isComposing) return;
  if (event.key !== 'Enter' || event.defaultPrevented || !(event.ctrlKey || event.metaKey || inInput)) return;
  event.preventDefault();
  void send();
}

/** The Compose tab of the drawer. */
export function ComposerPanel(): ReactNode {
  const { draft, outcome } = useComposer();
  const { to, protocol, schema, options, name } = draft;
  const shown = useSetting('drawer', '')[0] === 'compose';
  const count = useCapture((capture) => (shown ? capture.count : 0));
  const running = useSession(({ sources }) => sources.map((source) => source.running && source.id).join());
  // All that the answers below depend on, besides the draft.
  const knowledge = `${useReadingKey()} ${Boolean(count)} ${running} ${outcome && 'waiting' in outcome}`;
  const catalogue = useCall(
    'compose.catalogue',
    { to, protocol, schema, options, name },
    { key: knowledge, refresh: count, restMs: REST_MS },
  );
  const known = catalogue.data ?? NOTHING_KNOWN;
  const { data, error } = useCall('compose.preview', draft, { key: `${knowledge} ${known.protocol} ${known.schema}` });
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it hears the keys of the controls inside it
    <div className="pane composer" onKeyDown={sendOnEnter}>
      <DestinationBar catalogue={known} knowledge={knowledge} />
      <div className="composer-columns">
        <Shelves catalogue={known} />
        <Payload catalogue={known} preview={data?.preview} secrets={data?.secrets ?? []} />
        <Outcomes preview={data?.preview} problem={error} />
      </div>
    </div>
  );
}
