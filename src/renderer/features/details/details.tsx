import './details.css';
import { CircleAlert, Ellipsis, Eye, X } from 'lucide-react';
import { type ReactNode, useDeferredValue, useEffect } from 'react';
import type { MessageDetails } from '../../../common/calls/messages.js';
import { IconButton } from '../../parts/controls.js';
import { Empty } from '../../parts/feedback.js';
import { openMenu } from '../../parts/menu.js';
import { menuOf, runCommand } from '../../shell/commands.js';
import { added } from '../../shell/extension.js';
import { useCapture, useRowsKey } from '../../state/session.js';
import { selectMessage, useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { Card } from './card.js';
import { Whereabouts } from './facts.js';

/** How often a message that may yet be answered or passed on is looked at again while the capture grows. */
const RECHECK_MS = 250;

function Actions({ message, secrets }: { message: MessageDetails; secrets: boolean }): ReactNode {
  const reveal = useUi((ui) => ui.reveal);
  const primary = added.messageActions.filter((action) => action.primary && (action.when?.(message) ?? true));
  return (
    <>
      {secrets && (
        <IconButton icon={Eye} label="Reveal secrets" pressed={reveal} onClick={() => runCommand('reveal')} />
      )}
      {primary.map(
        ({ id, icon, title, shortcut, run }) =>
          icon && <IconButton key={id} icon={icon} label={title} shortcut={shortcut} onClick={() => run(message)} />,
      )}
      <IconButton
        icon={Ellipsis}
        label="More actions"
        onClick={(event) => openMenu(event, menuOf(added.messageActions, message))}
      />
    </>
  );
}

/** The selected message, together with its request or its answer. */
export function Details(): ReactNode {
  const [n = 0, reveal] = [useUi((ui) => ui.selected), useUi((ui) => ui.reveal)];
  const waiting = useUi(({ message }) => !message || message.awaited);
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
  return (
    <section className="pane" aria-label="Details">
      <div className="toolbar details-bar">
        <h2 className="heading grow ellipsis">Message {n}</h2>
        {message && (
          <Actions message={message} secrets={data?.messages.some(({ hasSecrets }) => hasSecrets) ?? false} />
        )}
        <IconButton icon={X} label="Close the details" shortcut="Escape" onClick={() => selectMessage(undefined)} />
      </div>
      {error && (
        <Empty icon={CircleAlert} title="This message cannot be shown">
          {error}
        </Empty>
      )}
      {data && message && (
        <div key={`${data.messages[0].n} ${data.decoding}`} className="scroll">
          {data.messages.map((each) => (
            <Card key={each.n} message={each} selected={each === message} />
          ))}
          <Whereabouts message={message} />
        </div>
      )}
    </section>
  );
}
