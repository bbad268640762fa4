import './sidebar.css';
import {
  CircleDot,
  CircleStop,
  Ellipsis,
  FileText,
  FolderOpen,
  type LucideIcon,
  Play,
  Plus,
  Radio,
  TriangleAlert,
} from 'lucide-react';
import type { ReactNode, SyntheticEvent } from 'react';
import type { Tone } from '../../../common/calls/rows.js';
import type { CaptureState, SourceState } from '../../../common/calls/session.js';
import { IconButton } from '../../parts/controls.js';
import { plural } from '../../parts/format.js';
import { type MenuItem, openMenu } from '../../parts/menu.js';
import { stepEntries } from '../../parts/step-entries.js';
import { attempt } from '../../parts/toast.js';
import { menuOf, runCommand } from '../../shell/commands.js';
import { type Action, added } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { useSession } from '../../state/session.js';
import { ProjectSection } from '../project/section.js';
import { useRules } from '../rules/store.js';

interface EntryProps {
  icon: LucideIcon;
  tone?: Tone;
  name: string;
  detail: string;
  tooltip: string;
  current?: boolean;
  /** The capture that a click shows. */
  capture: number | undefined;
  menu(): MenuItem[];
  children?: ReactNode;
}

function Entry({ icon: Icon, tone, name, detail, tooltip, current, capture, menu, children }: EntryProps): ReactNode {
  const showMenu = (event: SyntheticEvent): void => openMenu(event, menu());
  return (
    <li className="entry" data-current={current} data-tone={tone} onContextMenu={showMenu}>
      <button
        type="button"
        className="entry-main"
        title={tooltip}
        aria-current={current}
        onClick={() => capture !== undefined && call('capture.select', { id: capture })}
      >
        <Icon size={14} aria-hidden />
        <span className="entry-text">
          <span className="ellipsis">{name}</span>
          <span className="muted ellipsis">{detail}</span>
        </span>
      </button>
      <IconButton icon={Ellipsis} label={`Actions for ${name}`} onClick={showMenu} />
      {children}
    </li>
  );
}

function Source({ source }: { source: SourceState }): ReactNode {
  const { id, name, way, running, trouble, carrying, restartable } = source;
  const live = useSession(({ captures }) => captures.find((capture) => capture.live)?.id);
  const ruled = useRules(({ docs }) => docs.some((doc) => doc.source === id && doc.host === 'tap' && doc.ruled));
  const state = running ? trouble : carrying ? 'stopped, still connected' : 'stopped';
  const facts = [way, state, ruled && 'has rules'].filter(Boolean);
  return (
    <Entry
      icon={trouble ? TriangleAlert : running ? CircleDot : CircleStop}
      tone={trouble ? 'amber' : running ? 'green' : undefined}
      name={name}
      // There is room for two short facts, and the tooltip has all.
      detail={trouble || carrying ? String(state) : facts.slice(-2).join(', ')}
      tooltip={`${facts.join(', ')}\n${source.detail}`}
      capture={live}
      menu={() => menuOf(added.sourceActions, source)}
    >
      {!running && restartable && (
        <IconButton
          icon={Play}
          className="entry-start"
          label={`Start ${name}`}
          onClick={() => attempt(() => call('source.start', { id }))}
        />
      )}
    </Entry>
  );
}

function Sources(): ReactNode {
  const sources = useSession((session) => session.sources);
  if (sources.length === 0) return <p className="sidebar-hint muted">Nothing is attached.</p>;
  return (
    <ul aria-label="Sources">
      {sources.map((source) => (
        <Source key={source.id} source={source} />
      ))}
    </ul>
  );
}

/** Many actions work on the capture that is shown, so the one whose menu was opened is shown first, unless to close it. */
function showingFirst(action: Action<CaptureState>): Action<CaptureState> {
  const run = async (capture: CaptureState): Promise<unknown> => {
    await call('capture.select', { id: capture.id });
    return action.run(capture);
  };
  return action.id === 'capture.close' ? action : { ...action, run };
}

function Captures(): ReactNode {
  const [captures, current] = [useSession((session) => session.captures), useSession((session) => session.current)];
  if (captures.length === 0) return <p className="sidebar-hint muted">None is open.</p>;
  return (
    <ul aria-label="Captures">
      {captures.map((capture) => (
        <Entry
          key={capture.id}
          icon={capture.live ? Radio : FileText}
          name={capture.name}
          detail={plural(capture.count, 'message') + (capture.unsaved ? ', unsaved' : '')}
          tooltip={capture.path}
          current={capture.id === current}
          capture={capture.id}
          menu={() => menuOf(added.captureActions.map(showingFirst), capture)}
        />
      ))}
    </ul>
  );
}

/** What is attached, and the captures that are open. */
export function Sidebar(): ReactNode {
  return (
    <nav className="sidebar scroll" aria-label="Sources and captures" onKeyDown={stepEntries}>
      <ProjectSection />
      <div className="sidebar-head">
        <h2 className="heading grow">Sources</h2>
        <IconButton icon={Plus} label="Attach" shortcut="Mod+Shift+A" onClick={() => runCommand('attach')} />
      </div>
      <Sources />
      <div className="sidebar-head">
        <h2 className="heading grow">Captures</h2>
        <IconButton icon={FolderOpen} label="Open a capture" shortcut="Mod+O" onClick={() => runCommand('open')} />
      </div>
      <Captures />
    </nav>
  );
}
