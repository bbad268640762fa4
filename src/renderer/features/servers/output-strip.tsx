import './servers.css';
import { SquareTerminal } from 'lucide-react';
import type { ReactNode } from 'react';
import type { OutputOf } from '../../../common/api.js';
import type { ServerOutput } from '../../../common/calls/servers.js';
import { Button } from '../../parts/controls.js';
import { Dialog, showDialog } from '../../parts/dialog.js';
import { Badge } from '../../parts/feedback.js';
import { Output } from '../../parts/output.js';
import { useTick } from '../../parts/use-tick.js';
import { useCapture, useReadingKey } from '../../state/session.js';
import { useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';

const ASK_EVERY_MS = 1000;
const SHOWN_LINES = 1000;

function useOutput(lines: number): OutputOf<'servers.output'> | undefined {
  const growing = useCapture((capture) => capture.growing || capture.indexing !== undefined);
  const reveal = useUi((ui) => ui.reveal);
  // A server writes and ends without any message, so nothing else tells of it.
  const tick = useTick(ASK_EVERY_MS, growing === true);
  return useCall('servers.output', { lines, reveal }, { key: useReadingKey(), refresh: `${growing}/${tick}` }).data;
}

function OutputDialog({ close }: { close(): void }): ReactNode {
  const { total = 0, servers = [] } = useOutput(SHOWN_LINES) ?? {};
  return (
    <Dialog title="Standard error" close={close} width={760}>
      <div className="dialog-body">
        {servers.map(({ conn, name, lines, ending, crashed }) => (
          <section key={conn} className="stack">
            <div className="row">
              <h3>{name}</h3>
              <span className="muted grow">connection {conn}</span>
              {ending && <Badge tone={crashed ? 'red' : 'grey'}>{ending}</Badge>}
            </div>
            {lines.length > 0 ? (
              <Output label={`Connection ${conn}`} lines={lines} height={servers.length > 1 ? 200 : 400} />
            ) : (
              <p className="muted">It wrote nothing.</p>
            )}
          </section>
        ))}
        {(total > servers.length || servers.some(({ lines }) => lines.length === SHOWN_LINES)) && (
          <p className="muted">
            Only the latest output is shown. <code>sutra read FILE --stderr</code> prints more.
          </p>
        )}
      </div>
    </Dialog>
  );
}

/** Shows the end of what the server of a replay wrote. */
export function showOutput(lines: string[]): Promise<void> {
  return showDialog((close) => (
    <Dialog title="The end of the server’s standard error" close={close} width={760}>
      <div className="dialog-body">
        <Output label="Standard error" lines={lines} height={400} />
      </div>
    </Dialog>
  ));
}

/** For a capture of servers on standard streams: the last thing that one wrote, and how it ended. */
export function OutputStrip(): ReactNode {
  const { servers = [] } = useOutput(1) ?? {};
  // A crash stays in view until a server of that name has been started again.
  const isLatest = (server: ServerOutput): boolean => servers.find(({ name }) => name === server.name) === server;
  const shown = servers.find((server) => server.crashed && isLatest(server)) ?? servers[0];
  if (!shown || servers.every(({ lines, crashed }) => lines.length === 0 && !crashed)) return null;
  const { name, conn, lines, ending, crashed } = shown;
  return (
    <section className="toolbar server-strip" aria-label="Server output" data-tone={crashed ? 'red' : undefined}>
      <SquareTerminal size={14} aria-hidden />
      <span className="server-ending">
        {name}
        {servers.length > 1 && ` (connection ${conn})`} {ending}
      </span>
      <span className="mono muted grow ellipsis">{lines[0]}</span>
      <Button variant="quiet" onClick={() => showDialog((close) => <OutputDialog close={close} />)}>
        Standard error…
      </Button>
    </section>
  );
}
