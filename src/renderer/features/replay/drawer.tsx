import './replay.css';
import { GraduationCap, Repeat2, Save, SquareTerminal } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ReplayService, ReplayState } from '../../../common/calls/replay.js';
import type { Tone } from '../../../common/calls/rows.js';
import { Button, Segmented } from '../../parts/controls.js';
import { Badge, Callout, Empty, Progress } from '../../parts/feedback.js';
import { formatCount, plural } from '../../parts/format.js';
import { CarriedTable } from '../../parts/side-by-side.js';
import { attempt } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';
import { useSession } from '../../state/session.js';
import { useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { showOutput } from '../servers/output-strip.js';
import { addressOf, learn, runOneAtATime, saveSettings } from './actions.js';
import { Results, SIDES, showRecorded } from './results.js';
import { Settings } from './settings.js';
import { choose, isActive, type ReplayTab, subjectOf, useChoices, useReplay } from './store.js';
import { ReplayToolbar } from './toolbar.js';

const STATUSES: Record<ReplayState['status'], { label: string; tone: Tone }> = {
  running: { label: 'Running', tone: 'blue' },
  paused: { label: 'Paused', tone: 'amber' },
  passed: { label: 'Passed', tone: 'green' },
  failed: { label: 'Failed', tone: 'red' },
  stopped: { label: 'Stopped', tone: 'grey' },
};

/** On the drawer's tab: how the latest run stands. */
export function ReplayBadge(): ReactNode {
  const shown = useSession(({ current }) => current);
  const status = useReplay(({ run }) => (run?.capture === subjectOf(run, shown) ? run?.status : undefined));
  return status && <Badge tone={STATUSES[status].tone}>{status}</Badge>;
}

function statusText({ text, next, covered, problems, status }: ReplayState): string {
  if (next) return `${text}; next is #${next.n} ${next.name}`;
  if (covered === 0 || status === 'running') return text;
  return `${text}; the settings now cover ${covered === problems ? 'every problem, so run it again' : `${formatCount(covered)} of the problems`}`;
}

function Carried({ run }: { run: ReplayState }): ReactNode {
  const reveal = useUi((ui) => ui.reveal);
  const { data } = useCall('replay.carried', { reveal }, { key: run.id, refresh: run.carried, restMs: 200 });
  if (data?.length !== 0)
    return data && <CarriedTable rows={data} titles={SIDES} onChoose={(n) => showRecorded(run, n)} />;
  return (
    <Empty title="No ids were replaced">
      When the service issues a new id or token, and the client sends it back, the live one is sent and listed here.
    </Empty>
  );
}

/** Says so when a run will send what the list no longer shows. */
function Cleared({ capture }: { capture: number }): ReactNode {
  const cleared = useSession(({ captures }) => captures.find(({ id }) => id === capture)?.cleared ?? 0);
  const { shownOnly, selected } = useChoices(capture);
  if (cleared === 0 || shownOnly || selected) return null;
  return (
    <div className="replay-reason">
      <Callout
        level="info"
        action={<Button onClick={() => choose(capture, { shownOnly: true })}>Leave them out</Button>}
      >
        A run includes the {plural(cleared, 'message')} cleared from the list.
      </Callout>
    </div>
  );
}

/** Says so when a run will be recorded into the very capture that it plays. */
function Recorded({ capture, services }: { capture: number; services: ReplayService[] }): ReactNode {
  const { to } = useChoices(capture);
  const addresses = services.map((service) => addressOf(service, to).trim());
  const tap = useSession(({ captures, sources }) =>
    captures.some(({ id, live }) => id === capture && live)
      ? sources.find(({ running, way, address = '' }) => running && way === 'takeover' && addresses.includes(address))
      : undefined,
  );
  if (!tap) return null;
  return (
    <div className="replay-reason">
      <Callout
        level="info"
        action={<Button onClick={() => call('source.stop', { id: tap.id })}>Stop recording</Button>}
      >
        You are still recording {tap.name}, so each run is added to this capture and sent again by the next.
      </Callout>
    </div>
  );
}

function Replay({ capture, run }: { capture: number; run: ReplayState | undefined }): ReactNode {
  const picked = useReplay(({ tab }) => tab);
  const stepping = useReplay((state) => state.stepping);
  const failure = useReplay((state) => (state.failure?.capture === capture ? state.failure.text : undefined));
  const settingsRevision = useReplay((state) => state.settingsRevision);
  const count = useSession(({ captures }) => captures.find(({ id }) => id === capture)?.count);
  const services = useCall('replay.services', { capture }, { refresh: count, restMs: 500 }).data ?? [];
  const settings = useCall('replay.settings', { capture }, { refresh: `${settingsRevision}/${picked}/${run?.id}` });
  const tab = picked ?? (run?.problems && !stepping ? 'problems' : 'all');
  const counted = (label: string, amount: number = 0): string =>
    amount > 0 ? `${label} ${formatCount(amount)}` : label;
  const tabs: { value: ReplayTab; label: string }[] = [
    { value: 'all', label: 'Results' },
    { value: 'problems', label: counted('Problems', run && run.problems - run.covered) },
    { value: 'carried', label: counted('Replaced ids', run?.carried) },
    { value: 'settings', label: 'Settings' },
  ];
  const body = (): ReactNode => {
    if (tab === 'settings')
      return settings.data ? (
        <Settings capture={capture} draft={settings.data} />
      ) : (
        settings.error && <Empty title="The settings cannot be read">{settings.error}</Empty>
      );
    if (run && run.work !== 'learn')
      return tab === 'carried' ? (
        <Carried run={run} />
      ) : (
        <Results key={run.id} run={run} problemsOnly={tab === 'problems'} />
      );
    return (
      !run && (
        <Empty icon={Repeat2} title="Replay this capture as a test">
          Run sends the client’s messages to a live service, and compares each answer with the recorded one.
        </Empty>
      )
    );
  };
  const offersSaving = settings.data?.unsaved && tab !== 'settings';
  return (
    <div className="pane">
      <ReplayToolbar capture={capture} services={services} run={run} settings={settings.data}>
        <Segmented label="Show" value={tab} options={tabs} onChange={(next) => useReplay.setState({ tab: next })} />
      </ReplayToolbar>
      {!isActive(run) && <Cleared capture={capture} />}
      {!isActive(run) && <Recorded capture={capture} services={services} />}
      {failure && (
        <div className="replay-reason">
          <Callout level="error">{failure}</Callout>
        </div>
      )}
      {(run || offersSaving) && (
        <div className="toolbar replay-status">
          <div
            className="row grow"
            role="status"
            aria-label="Replay status"
            aria-live={isActive(run) ? 'off' : 'polite'}
          >
            {run && <Badge tone={STATUSES[run.status].tone}>{STATUSES[run.status].label}</Badge>}
            {run && <span className="ellipsis">{statusText(run)}</span>}
          </div>
          {isActive(run) && <Progress label="Replay progress" fraction={run?.fraction} />}
          {run && run.output.length > 0 && (
            <Button icon={SquareTerminal} onClick={() => showOutput(run.output)}>
              Standard error…
            </Button>
          )}
          {run?.work === 'replay' && run.status === 'failed' && run.problems > run.covered && (
            <Button
              variant="quiet"
              icon={GraduationCap}
              title="Replays twice more, and offers to ignore what differs between those two runs"
              onClick={() => void attempt(() => learn(capture))}
            >
              Find what varies by itself…
            </Button>
          )}
          {offersSaving && (
            <Button icon={Save} onClick={() => void attempt(() => saveSettings(capture))}>
              Save the settings
            </Button>
          )}
        </div>
      )}
      {run?.advice && (
        <div className="replay-reason">
          <Callout
            level="info"
            action={<Button onClick={() => void attempt(() => runOneAtATime(capture))}>Run one call at a time</Button>}
          >
            {run.advice}.
          </Callout>
        </div>
      )}
      {body()}
    </div>
  );
}

export function ReplayDrawer(): ReactNode {
  const run = useReplay((state) => state.run);
  const capture = subjectOf(
    run,
    useSession(({ current }) => current),
  );
  if (capture === undefined)
    return (
      <Empty icon={Repeat2} title="Nothing to replay">
        Open a capture, or attach to a socket and record one.
      </Empty>
    );
  return <Replay key={capture} capture={capture} run={run?.capture === capture ? run : undefined} />;
}
