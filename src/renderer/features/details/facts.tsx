import { Fragment, type ReactNode } from 'react';
import type { MessageDetails } from '../../../common/calls/messages.js';
import type { Party } from '../../../common/words.js';
import { baseName, formatClock, formatTime } from '../../parts/format.js';
import { useCapture, useSession } from '../../state/session.js';

/** Names and values, side by side. Those without a value are left out. */
export function Facts({ facts }: { facts: [name: string, value: string | undefined][] }): ReactNode {
  const known = facts.filter(([, value]) => value);
  if (known.length === 0) return null;
  return (
    <dl className="facts">
      {known.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

function partyText({ label, program, pid, uid, address }: Party): string {
  return [label, program, pid !== undefined && `pid ${pid}`, uid !== undefined && `user ${uid}`, address]
    .filter(Boolean)
    .join(', ');
}

/** When and where a message passed. */
export function Whereabouts({ message: { t, protocol, connection } }: { message: MessageDetails }): ReactNode {
  const epochMs = useCapture((capture) => capture.epochMs);
  const title = useSession(({ about }) => about.protocols.find(({ name }) => name === protocol)?.title);
  const { conn, source, client, server } = connection;
  const clock = epochMs ? `, ${formatClock(epochMs + t)}` : '';
  return (
    <div className="padded">
      <Facts
        facts={[
          ['Time', `${formatTime(t, true)} s${clock}`],
          ['Connection', source.name ? `${conn} of ${source.name} (${source.way})` : String(conn)],
          ['Client', partyText(client)],
          ['Service', partyText(server)],
          ['Protocol', title],
          ['Schema', source.schema && baseName(source.schema)],
        ]}
      />
    </div>
  );
}
