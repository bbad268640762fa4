import './shell.css';
import { Unplug, X } from 'lucide-react';
import { type ReactNode, useDeferredValue, useEffect } from 'react';
import { HeldRows } from '../features/breakpoints/held-rows.js';
import { Welcome } from '../features/captures/welcome.js';
import { WithDefinition } from '../features/definition/with-definition.js';
import { Details } from '../features/details/details.js';
import { useProject } from '../features/project/store.js';
import { Sidebar } from '../features/sources/sidebar.js';
import { IconButton, Tabs } from '../parts/controls.js';
import { Dialogs } from '../parts/dialog.js';
import { Boundary, Callout, Empty } from '../parts/feedback.js';
import { Menus } from '../parts/menu.js';
import { Split } from '../parts/split.js';
import { call, messageOf } from '../state/bridge.js';
import { useCapture, useSession, useSetting } from '../state/session.js';
import { showView, useUi } from '../state/ui.js';
import { listenForCommands } from './commands.js';
import { WithDrawer } from './drawer.js';
import { added } from './extension.js';
import { FilterBar } from './filter-bar.js';
import { StatusBar } from './status-bar.js';

function Alarms(): ReactNode {
  return useSession(({ alarms }) => alarms).map(({ id, level, text }) => (
    <Callout
      key={id}
      level={level}
      action={<IconButton icon={X} label="Dismiss" onClick={() => call('alarm.dismiss', { id })} />}
    >
      {messageOf(text)}
    </Callout>
  ));
}

function Views(): ReactNode {
  const wanted = useUi(({ view }) => view);
  const { id, title, component: View } = added.views.find((view) => view.id === wanted) ?? added.views[0];
  const tabs = added.views.map(({ badge: Badge, ...tab }) => ({ ...tab, badge: Badge && <Badge /> }));
  return (
    <div className="pane">
      <div className="toolbar tab-bar">
        <Tabs label="Views" tabs={tabs} current={id} onChoose={showView} />
      </div>
      <div className="pane view" role="tabpanel" aria-label={title}>
        <Boundary key={id}>
          <View />
        </Boundary>
      </div>
      <HeldRows />
    </div>
  );
}

function CaptureScreen(): ReactNode {
  const selected = useUi((ui) => ui.selected !== undefined);
  // The row is marked first. Opening the details lays the whole list out again, which is work for another frame.
  const detailed = useDeferredValue(selected) && selected;
  return (
    <div className="pane capture-screen">
      <FilterBar />
      {added.strips.map(({ id, component: Strip }) => (
        <Boundary key={id}>
          <Strip />
        </Boundary>
      ))}
      <Split
        name="details"
        side="right"
        size={Math.round(Math.max(320, (innerWidth - 196) * 0.41))}
        min={280}
        aside={
          detailed && (
            <Boundary>
              <Details />
            </Boundary>
          )
        }
      >
        <WithDefinition>
          <Views />
        </WithDefinition>
      </Split>
    </div>
  );
}

/** The whole window. */
export function App(): ReactNode {
  const lost = useSession((session) => session.lost);
  const [id, name] = [useCapture((capture) => capture.id), useCapture((capture) => capture.name)];
  const [sidebar] = useSetting('sidebar', true);
  const listed = useSession(({ sources, captures }) => sources.length + captures.length > 0);
  const inProject = useProject(({ project }) => project !== undefined);
  useEffect(listenForCommands, []);
  useEffect(() => {
    document.title = name === undefined ? 'Sutra Inspector' : `${name} – Sutra Inspector`;
  }, [name]);
  if (lost) {
    return (
      <main className="pane">
        <Empty icon={Unplug} title="Sutra Inspector has stopped, or cannot be reached">
          Run <code>sutra ui --web</code> again, and open the address that it prints.
        </Empty>
      </main>
    );
  }
  return (
    <>
      <main className="pane">
        <div className="alarms">
          <Alarms />
        </div>
        <WithDrawer>
          <Split name="sources" side="left" size={196} aside={sidebar && (listed || inProject) && <Sidebar />}>
            {id === undefined ? <Welcome /> : <CaptureScreen key={id} />}
          </Split>
        </WithDrawer>
        <StatusBar />
      </main>
      <Dialogs />
      <Menus />
    </>
  );
}
