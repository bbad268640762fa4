import { Plug } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Masked, Preview, SentPlace } from '../../../common/composing.js';
import { Button } from '../../parts/controls.js';
import { Editor } from '../../parts/editor.js';
import { Badge, Callout, Empty, KIND_TONES, Progress } from '../../parts/feedback.js';
import { formatDuration, plural } from '../../parts/format.js';
import { HexView } from '../../parts/hex-view.js';
import { RevealButton } from '../../parts/reveal-button.js';
import { call, messageOf } from '../../state/bridge.js';
import { selectMessage, showView, useUi } from '../../state/ui.js';
import { type Outcome, useComposer } from './store.js';

function useShown(masked: Masked | undefined): string {
  return (useUi(({ reveal }) => reveal) ? masked?.revealed : undefined) ?? masked?.text ?? '';
}

function Bytes({
  preview: { hex, size, connected, danger, misfit },
  lines,
}: {
  preview: Preview;
  lines: number;
}): ReactNode {
  const shown = useShown(hex);
  return (
    <section aria-label="Bytes to send">
      <div className="row composer-heading">
        <h3 className="heading">Bytes</h3>
        {!misfit && (
          <span
            className="muted grow ellipsis"
            title={connected ? undefined : 'Ids that the service hands out are known once it is connected.'}
          >
            {plural(size, 'byte')}, on {connected ? 'the open' : 'a new'} connection
          </span>
        )}
        {hex.revealed !== undefined && <RevealButton />}
      </div>
      {(misfit || danger) && (
        <div className="composer-note">
          <Callout level="warning">{misfit ? messageOf(misfit.message) : `Dangerous: ${danger}.`}</Callout>
        </div>
      )}
      {!misfit && <HexView label="The message as hex" hex={shown} maxLines={lines} />}
    </section>
  );
}

async function showInList(place: SentPlace): Promise<void> {
  const { n } = await call('compose.locate', place);
  showView(useUi.getState().list);
  selectMessage(n);
}

function Answer({ outcome }: { outcome: Outcome }): ReactNode {
  const sent = 'sent' in outcome ? outcome.sent : undefined;
  const { answer, place } = sent ?? {};
  const text = useShown(answer);
  const language = answer?.isJson ? 'json' : 'text';
  return (
    <section className="pane composer-answer" aria-label="Answer">
      <div className="row composer-heading" role="status">
        <h3 className="heading">Answer</h3>
        {answer && <Badge tone={KIND_TONES[answer.kind]}>{answer.kind}</Badge>}
        <span className="muted grow ellipsis">
          {outcome.name && `to ${outcome.name}`}
          {answer?.latencyMs !== undefined && `, after ${formatDuration(answer.latencyMs)}`}
        </span>
        {answer?.revealed !== undefined && <RevealButton />}
        {place && (
          <button type="button" className="link" onClick={() => showInList(place)}>
            Show in the list
          </button>
        )}
      </div>
      {'waiting' in outcome && (
        <div className="row composer-note">
          <Progress label="Waiting for the answer" />
          <Button variant="quiet" onClick={() => outcome.waiting.abort()}>
            Stop waiting
          </Button>
        </div>
      )}
      {'error' in outcome && (
        <div className="composer-note scroll">
          <Callout level="error">{outcome.error}</Callout>
        </div>
      )}
      {sent && text === '' && (
        <p className="composer-note muted">
          {answer ? 'It is empty.' : 'Sent. Anything that comes back shows in the live capture.'}
        </p>
      )}
      {text !== '' && <Editor key={language} label="The answer" language={language} value={text} />}
    </section>
  );
}

function Unknown(): ReactNode {
  const draft = useComposer((composer) => composer.draft);
  if (draft.to.trim() === '')
    return <Empty title="Where to?">Give a service’s address, or press E on a message to send it again.</Empty>;
  const connect = (
    <Button icon={Plug} onClick={() => call('client.attach', draft)}>
      Connect
    </Button>
  );
  return (
    <Empty title="The protocol is not known yet" actions={connect}>
      Connect to find it out, or choose it above.
    </Empty>
  );
}

/** The exact bytes of the message as it stands, and the answer to the last one. */
export function Outcomes({
  preview,
  problem,
}: {
  preview: Preview | undefined;
  problem: string | undefined;
}): ReactNode {
  const outcome = useComposer((composer) => composer.outcome);
  const blank = useComposer(({ draft }) => draft.name === '' && !draft.json && !draft.hex);
  return (
    <div className="pane composer-outcomes">
      {problem !== undefined ? (
        <div className="padded">
          <Callout level="error">{problem}</Callout>
        </div>
      ) : !preview ? (
        !outcome && <Unknown />
      ) : blank && preview.misfit ? (
        !outcome && <Empty title="Choose a message">Its exact bytes show here as you type.</Empty>
      ) : (
        <Bytes preview={preview} lines={outcome ? 2 : 10} />
      )}
      {outcome && <Answer outcome={outcome} />}
    </div>
  );
}
