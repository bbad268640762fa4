import './project.css';
import { CircleStop, FileText, FlaskConical, GraduationCap, Play, RefreshCw, RotateCcw, Terminal } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ServiceState, TestState } from '../../../common/calls/project.js';
import { Button, IconButton } from '../../parts/controls.js';
import { Badge, Callout, Empty } from '../../parts/feedback.js';
import { copyText } from '../../parts/files.js';
import { baseName, formatCount, formatDuration, plural, sentence } from '../../parts/format.js';
import { Output } from '../../parts/output.js';
import { Split } from '../../parts/split.js';
import { stepEntries } from '../../parts/step-entries.js';
import { attempt } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';
import { useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { openProject, openTest, runTest, runTests, updateTest } from './actions.js';
import { Item } from './item.js';
import { STATUSES, StatusIcon, statusOfAll } from './status.js';
import { hasFailed, isSameTest, resultsOf, type TestId, useProject } from './store.js';

/** On the drawer's tab: how many tests have failed. */
export function TestsBadge(): ReactNode {
  const failed = useProject((state) => resultsOf(state).filter(hasFailed).length);
  return failed > 0 && <Badge tone="red">{formatCount(failed)} failed</Badge>;
}

function Result({ test, result, running }: { test: TestId; result?: TestState; running: boolean }): ReactNode {
  const reveal = useUi((ui) => ui.reveal);
  const { service, path } = test;
  const { data, loading } = useCall('project.result', { service, path, reveal }, { key: result });
  const { summary, problems = [], notices = [], output = [] } = (loading ? undefined : data?.details) ?? {};
  const differs = result?.status === 'failed';
  return (
    <section className="pane" aria-label="Test result">
      <div className="toolbar test-head">
        {result && <Badge tone={STATUSES[result.status].tone}>{STATUSES[result.status].label}</Badge>}
        <h3 className="ellipsis">{baseName(path)}</h3>
        <span className="muted grow ellipsis">{result ? summary : 'It has not been run yet.'}</span>
        {differs && (
          <Button icon={RefreshCw} disabled={running} onClick={() => attempt(() => updateTest(test))}>
            Update…
          </Button>
        )}
        {differs && (
          <IconButton
            icon={GraduationCap}
            label="Learn the noise from two runs, and save it"
            disabled={running}
            onClick={() => attempt(() => runTest(test, { learn: true }))}
          />
        )}
        <IconButton icon={FileText} label="Open its capture" onClick={() => attempt(() => openTest(test))} />
        <IconButton icon={Play} label="Run it" disabled={running} onClick={() => attempt(() => runTest(test))} />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls */}
      <div className="scroll padded stack test-details" tabIndex={0}>
        {result?.status === 'passed' && <p className="muted">The service answered as it was recorded.</p>}
        {result?.status === 'updated' && <p className="muted">The capture was replaced. This is what changed:</p>}
        {problems.map(({ type, subject, lines }, index) => (
          <div key={index} className="test-problem">
            <Badge tone={result?.status === 'updated' ? 'amber' : 'red'}>{type === 'changed' ? 'differs' : type}</Badge>
            <div>
              {subject}
              {lines.length > 0 && <pre>{lines.join('\n')}</pre>}
            </div>
          </div>
        ))}
        {notices.map(({ level, text }) => (
          <Callout key={text} level={level}>
            {sentence(text)}
          </Callout>
        ))}
        {output.length > 0 && (
          <>
            <h4 className="heading">The end of the service’s output</h4>
            <Output label="The service’s output" lines={output} height={240} />
          </>
        )}
      </div>
    </section>
  );
}

function ServiceResults({
  service,
  results,
  chosen,
}: {
  service: ServiceState;
  results: TestState[];
  chosen?: TestId;
}): ReactNode {
  const { name, tests } = service;
  const coverage = useProject((state) => state.tests.coverage.find((each) => each.service === name));
  const own = results.filter((result) => result.service === name);
  const pick = (path: string): void => useProject.setState({ picked: { service: name, path } });
  const fine = own.filter(({ status }) => STATUSES[status].tone === 'green').length;
  return (
    <li className="project-service">
      <Item
        icon={<StatusIcon status={statusOfAll(own, tests.length)} />}
        name={name}
        detail={own.length > 0 ? `${fine} of ${tests.length} passed` : plural(tests.length, 'test')}
        onChoose={() => pick((own.find(hasFailed) ?? tests[0]).path)}
      />
      <ul aria-label={name}>
        {tests.map(({ path, name: title }) => {
          const { status, durationMs } = own.find((result) => result.path === path) ?? {};
          return (
            <li key={path}>
              <Item
                icon={<StatusIcon status={status} />}
                name={title}
                detail={durationMs === undefined ? undefined : formatDuration(durationMs)}
                current={isSameTest(chosen, { service: name, path })}
                onChoose={() => pick(path)}
              />
            </li>
          );
        })}
        {coverage && coverage.uncovered.length > 0 && (
          <li className="test-coverage muted">No test calls {coverage.uncovered.join(', ')}.</li>
        )}
      </ul>
    </li>
  );
}

function summaryOf(results: TestState[], total: number): string {
  const counts = Object.entries(STATUSES).map(([status, { label }]): [number, string] => {
    const count = results.filter((result) => result.status === status).length;
    return [status === 'skipped' ? count + total - results.length : count, label];
  });
  const parts = counts.filter(([count]) => count > 0).map(([count, label]) => `${formatCount(count)} ${label}`);
  return `${plural(total, 'test')}${results.length > 0 ? `: ${parts.reverse().join(', ')}` : ''}`;
}

/** The project's tests as a tree, and the result of the chosen one. */
export function TestsDrawer(): ReactNode {
  const state = useProject();
  const { project, picked } = state;
  const { running, failure } = state.tests;
  if (!project)
    return (
      <Empty
        icon={FlaskConical}
        title="No project is open"
        actions={<Button onClick={() => attempt(openProject)}>Open a project…</Button>}
      >
        A project’s tests are captures, each replayed against a service that is started for it.
      </Empty>
    );
  const services = project.services.filter(({ tests }) => tests.length > 0);
  const all = services.flatMap(({ name, tests }) => tests.map(({ path }) => ({ service: name, path })));
  if (all.length === 0)
    return (
      <Empty icon={FlaskConical} title={project.mistake ? 'The project has a mistake' : 'The project has no tests yet'}>
        {project.mistake
          ? sentence(project.mistake)
          : 'Record some traffic, and choose “Save as a test” in the capture’s menu.'}
      </Empty>
    );
  const results = resultsOf(state);
  const failed = results.filter(hasFailed);
  const chosen = all.find((test) => isSameTest(picked, test)) ?? failed[0] ?? results[0] ?? all[0];
  const tree = (
    <ul className="scroll test-tree" aria-label="Test results" onKeyDown={stepEntries}>
      {services.map((service) => (
        <ServiceResults key={service.name} {...{ service, results, chosen }} />
      ))}
    </ul>
  );
  return (
    <div className="pane">
      <div className="toolbar">
        <Button variant="primary" icon={Play} disabled={running} onClick={() => attempt(() => runTests())}>
          Run all
        </Button>
        <Button
          icon={RotateCcw}
          disabled={running || failed.length === 0}
          onClick={() => attempt(() => runTests(failed.map(({ path }) => path)))}
        >
          Run the failed
        </Button>
        <IconButton
          icon={CircleStop}
          label="Stop the tests"
          disabled={!running}
          onClick={() => call('project.stopTests')}
        />
        <span className="grow ellipsis" role="status" aria-label="Test status" aria-live={running ? 'off' : 'polite'}>
          {summaryOf(results, all.length)}
        </span>
        <IconButton
          icon={Terminal}
          label="Copy as a sutra test command"
          onClick={() => attempt(() => copyText(project.testCommand, 'as a command'))}
        />
      </div>
      {failure && (
        <div className="replay-reason">
          <Callout level="error">{sentence(failure)}</Callout>
        </div>
      )}
      <Split name="test results" side="left" size={300} min={180} aside={<div className="pane">{tree}</div>}>
        <Result test={chosen} result={results.find((result) => isSameTest(result, chosen))} running={running} />
      </Split>
    </div>
  );
}
