import './breakpoints.css';
import { CirclePause, FastForward, Syringe } from 'lucide-react';
import type { ReactNode } from 'react';
import type { HeldLine, HeldRef } from '../../../common/calls/breakpoints.js';
import { Choices } from '../../parts/choices.js';
import { Button } from '../../parts/controls.js';
import { Badge, Empty } from '../../parts/feedback.js';
import { formatCount } from '../../parts/format.js';
import { Split } from '../../parts/split.js';
import { attempt } from '../../parts/toast.js';
import { runCommand } from '../../shell/commands.js';
import { useSession } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';
import { BreakpointList } from './breakpoint-list.js';
import { passAll } from './held-drafts.js';
import { HeldEditor } from './held-message.js';
import { HeldSummary } from './held-rows.js';
import { showInjectDialog } from './inject-dialog.js';
import { hasTap, keyOf, useBreakpoints } from './state.js';

function NothingHeld(): ReactNode {
  const tapping = useSession(hasTap);
  const armed = useBreakpoints(({ breakpoints }) => breakpoints.some(({ enabled }) => enabled));
  if (!tapping) {
    return (
      <Empty
        icon={CirclePause}
        title="Breakpoints need a tap"
        actions={<Button onClick={() => runCommand('attach')}>Attach…</Button>}
      >
        Take over a socket, or proxy one. Messages that match a breakpoint then wait here to be edited. What goes to a
        mock is never held.
      </Empty>
    );
  }
  const inject = (
    <Button icon={Syringe} onClick={() => showInjectDialog()}>
      Inject a message…
    </Button>
  );
  return (
    <Empty icon={CirclePause} title={armed ? 'Waiting for a match' : 'Nothing is held'} actions={inject}>
      {armed
        ? 'The next match stops here, and other connections flow on.'
        : 'Type a filter such as name == Dim, or choose “Break on this” on a message.'}
    </Empty>
  );
}

function Editing({ at }: { at: HeldRef }): ReactNode {
  const { data } = useCall('held.get', at);
  return data && <HeldEditor at={at} message={data} />;
}

function Held(): ReactNode {
  const held = useBreakpoints((state) => state.held);
  const wanted = useBreakpoints((state) => state.wanted);
  if (held.length === 0) return <NothingHeld />;
  const chosen = Math.max(
    0,
    held.findIndex((line) => keyOf(line) === wanted),
  );
  const { tap, id } = held[chosen];
  const list = (
    <div className="pane held-list">
      <div className="toolbar">
        <h2 className="grow">{formatCount(held.length)} held</h2>
        <Button variant="quiet" icon={FastForward} onClick={() => attempt(passAll)}>
          Pass all
        </Button>
      </div>
      <Choices
        label="Held messages"
        items={held}
        chosen={chosen}
        keyOf={(line: HeldLine) => keyOf(line)}
        render={(line) => <HeldSummary line={line} />}
        onChoose={(line) => useBreakpoints.setState({ wanted: keyOf(line) })}
        empty=""
      />
    </div>
  );
  return (
    <Split name="held messages" side="left" size={innerWidth < 1100 ? 220 : 300} min={180} aside={list}>
      <Editing key={keyOf({ tap, id })} at={{ tap, id }} />
    </Split>
  );
}

export function BreakpointsDrawer(): ReactNode {
  return (
    <Split name="breakpoints" side="left" size={innerWidth < 1100 ? 260 : 300} min={200} aside={<BreakpointList />}>
      <Held />
    </Split>
  );
}

export function HeldBadge(): ReactNode {
  const count = useBreakpoints(({ held }) => held.length);
  const armed = useBreakpoints(({ breakpoints }) => breakpoints.filter(({ enabled }) => enabled).length);
  if (count > 0) return <Badge tone="amber">{formatCount(count)} held</Badge>;
  return armed > 0 && <Badge>{armed}</Badge>;
}
