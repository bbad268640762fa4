import {
  ChevronDown,
  ChevronRight,
  CircleStop,
  Copy,
  Drama,
  Ellipsis,
  FlaskConical,
  FolderPlus,
  Play,
  Plug,
  SendHorizontal,
  ShieldQuestion,
  Trash2,
  X,
} from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ProjectSourceState, ServiceState } from '../../../common/calls/project.js';
import { IconButton } from '../../parts/controls.js';
import { copyText } from '../../parts/files.js';
import { sentence } from '../../parts/format.js';
import { type MenuItem, openMenu } from '../../parts/menu.js';
import { attempt } from '../../parts/toast.js';
import { menuOf, runCommand } from '../../shell/commands.js';
import { added } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { useCapture, useSession } from '../../state/session.js';
import { documentOf, showRules } from '../rules/store.js';
import { closeProject, compose, openTest, removeMessage, runTest, runTests, startSource } from './actions.js';
import { Item } from './item.js';
import { StatusIcon } from './status.js';
import { isSameTest, useProject } from './store.js';
import { showCode } from './trust.js';

function SourceItem({ service, own }: { service: string; own: ProjectSourceState }): ReactNode {
  const { kind, detail, command } = own;
  const source = useSession(({ sources }) => sources.find(({ id }) => id === own.source));
  const Icon = kind === 'mock' ? Drama : Plug;
  const start = (): Promise<void> => startSource(service, kind);
  const running = source?.running === true;
  if (command !== undefined) {
    const copy = (): Promise<void> => copyText(command, 'the command with which a client starts this mock');
    return (
      <Item
        icon={<Icon size={14} aria-hidden />}
        name="Mock"
        detail={detail}
        tooltip={`Its client starts it: ${command}`}
        onChoose={copy}
      >
        <IconButton
          icon={Copy}
          className="entry-start"
          label={`Copy the command of the mock of ${service}`}
          onClick={() => attempt(copy)}
        />
      </Item>
    );
  }
  return (
    <Item
      icon={<Icon size={14} data-tone={running ? 'green' : undefined} aria-hidden />}
      name={kind === 'mock' ? 'Mock' : 'Tap'}
      detail={running ? 'running' : detail}
      tooltip={detail}
      onChoose={() => {
        const doc = source && documentOf(source.id);
        return doc ? showRules(doc.id) : start();
      }}
      menu={running ? menuOf(added.sourceActions, source) : undefined}
    >
      <IconButton
        icon={running ? CircleStop : Play}
        className="entry-start"
        label={`${running ? 'Stop' : 'Start'} the ${kind} of ${service}`}
        onClick={() => attempt(() => (running ? call('source.stop', { id: source.id }) : start()))}
      />
    </Item>
  );
}

function Service({ service }: { service: ServiceState }): ReactNode {
  const { name, detail, sources, messages, tests, trouble } = service;
  const [expanded, setExpanded] = useState(true);
  const { running, tests: results } = useProject((state) => state.tests);
  const shown = useCapture(({ path }) => path);
  const Chevron = expanded ? ChevronDown : ChevronRight;
  const menu: MenuItem[] = [
    { title: 'Send a message…', icon: SendHorizontal, run: () => compose(name) },
    { title: 'Run its tests', icon: Play, disabled: running || tests.length === 0, run: () => runTests([name]) },
  ];
  return (
    <li className="project-service">
      <Item
        icon={<Chevron size={14} aria-hidden />}
        {...{ name, detail, expanded, menu }}
        tooltip={detail}
        onChoose={() => setExpanded(!expanded)}
      >
        <IconButton
          icon={SendHorizontal}
          label={`Send a message to ${name}`}
          onClick={() => attempt(() => compose(name))}
        />
      </Item>
      <ul hidden={!expanded} aria-label={name}>
        {sources.map((own) => (
          <li key={own.kind}>
            <SourceItem service={name} own={own} />
          </li>
        ))}
        {messages.map((title) => (
          <li key={`message ${title}`}>
            <Item
              icon={<SendHorizontal size={14} aria-hidden />}
              name={title}
              tooltip={`Open the saved message ${title}`}
              onChoose={() => compose(name, title)}
              menu={[{ title: 'Remove…', icon: Trash2, run: () => removeMessage(name, title) }]}
            />
          </li>
        ))}
        {tests.map(({ path, name: title }) => {
          const test = { service: name, path };
          return (
            <li key={path}>
              <Item
                icon={<StatusIcon status={results.find((result) => isSameTest(result, test))?.status} />}
                name={title}
                tooltip={path}
                current={path === shown}
                onChoose={() => openTest(test)}
              >
                <IconButton
                  icon={Play}
                  label={`Run ${title}`}
                  disabled={running}
                  onClick={() => attempt(() => runTest(test))}
                />
              </Item>
            </li>
          );
        })}
        {trouble && <li className="project-trouble">{sentence(trouble)}</li>}
      </ul>
    </li>
  );
}

/** The open project, at the top of the sidebar. */
export function ProjectSection(): ReactNode {
  const project = useProject((state) => state.project);
  const running = useProject(({ tests }) => tests.running);
  if (!project) return null;
  const { name, path, services, mistake } = project;
  const menu: MenuItem[] = [
    { title: 'Add the set-up to the project…', icon: FolderPlus, run: () => runCommand('project.save') },
    { title: 'Show its commands and modules…', icon: ShieldQuestion, run: showCode },
    { title: 'Copy the path of its file', icon: Copy, run: () => copyText(path, 'the path') },
    'line',
    { title: 'Close the project', icon: X, run: closeProject },
  ];
  return (
    <section className="project" aria-label="Project">
      <div className="sidebar-head">
        <h2 className="heading grow ellipsis" title={path}>
          Project {name}
        </h2>
        <IconButton
          icon={FlaskConical}
          label="Run all tests"
          disabled={running || services.every(({ tests }) => tests.length === 0)}
          onClick={() => attempt(() => runTests())}
        />
        <IconButton icon={Ellipsis} label="Actions for the project" onClick={(event) => openMenu(event, menu)} />
      </div>
      {mistake && (
        <p className="project-trouble" role="alert">
          {sentence(mistake)}
        </p>
      )}
      {!mistake && services.length === 0 && (
        <p className="sidebar-hint muted">It has no services yet. Attach or mock one, and add the set-up.</p>
      )}
      <ul>
        {services.map((service) => (
          <Service key={service.name} service={service} />
        ))}
      </ul>
    </section>
  );
}
