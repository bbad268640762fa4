import { resolve } from 'node:path';
import type { InputOf } from '../../../common/api.js';
import type { TestDetails, TestState, TestsState } from '../../../common/calls/project.js';
import type { Notice } from '../../../common/words.js';
import { lastLines } from '../../codec/value/last-lines.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { printable } from '../../platform/printable.js';
import { counted } from '../../platform/units.js';
import type { Project } from '../../project/project.js';
import type { ProjectTest, TestResult } from '../../project/testing/result.js';
import { runTests } from '../../project/testing/run-tests.js';
import { countsText, detailsOf, subjectOf } from '../../replay/report-text.js';
import { addressOf } from '../composer/destination.js';
import type { Workspace } from '../workspace.js';

const MAX_PROBLEMS = 100;
const OUTPUT_LINES = 200;

const keyOf = (service: string, path: string): string => `${service}\0${resolve(path)}`;

function detailsFor(
  { outcome, report, changes, failures, error, notes, output }: TestResult,
  reveal: boolean,
): TestDetails {
  const shown = outcome === 'updated' ? changes : report;
  const all = shown?.problems ?? [];
  const told = (level: Notice['level'], ...texts: (string | false | undefined)[]): Notice[] =>
    texts.flatMap((text) => (text ? { level, text: text.split('\n').map(printable).join('\n') } : []));
  return {
    summary: shown && countsText(shown.counts),
    problems: [
      ...failures.map(({ type, text }) => ({ type, subject: printable(text), lines: [] })),
      ...all.slice(0, MAX_PROBLEMS).map((problem) => ({
        type: problem.type,
        subject: printable(subjectOf(problem)),
        lines: detailsOf(problem, reveal).map(printable),
      })),
    ],
    notices: [
      ...told('error', error),
      ...told('warning', ...(report?.warnings ?? []), report?.stopped && `the run ended early: ${report.stopped}`),
      ...told(
        'info',
        report?.advice,
        ...notes,
        all.length > MAX_PROBLEMS && `the first ${MAX_PROBLEMS} problems are listed`,
      ),
    ],
    output: lastLines(output ?? '', OUTPUT_LINES, reveal).map(printable),
  };
}

/** Runs a project's tests, and keeps the latest result of each. */
export class Tests {
  private readonly latest: Map<string, { state: TestState; result?: TestResult }> = new Map();
  private readonly coverage: Map<string, TestsState['coverage'][number]> = new Map();
  private failure: string | undefined;
  private active: { stop: AbortController; ended: Promise<void> } | undefined;

  constructor(private readonly workspace: Workspace) {}

  state(): TestsState {
    const tests = [...this.latest.values()].map(({ state }) => state);
    return { running: this.active !== undefined, tests, coverage: [...this.coverage.values()], failure: this.failure };
  }

  details(service: string, path: string, reveal: boolean): TestDetails | undefined {
    const result = this.latest.get(keyOf(service, path))?.result;
    return result && detailsFor(result, reveal);
  }

  /** Drops the result of a test whose capture has been replaced. */
  forget(service: string, path: string): void {
    this.latest.delete(keyOf(service, path));
    this.tell();
  }

  async run(project: Project, request: InputOf<'project.test'>): Promise<void> {
    if (this.active) throw new InspectorError('tests are running: stop them first');
    const stop = new AbortController();
    this.failure = undefined;
    const ended = this.play(project, request, stop.signal).catch((error: unknown) => {
      this.failure = causeOf(error);
    });
    this.active = { stop, ended };
    this.tell();
    await ended;
    this.active = undefined;
    for (const { state } of this.latest.values())
      if (state.status === 'waiting' || state.status === 'running') state.status = 'skipped';
    this.tell();
  }

  /** Resolves once nothing that the run started is left. */
  async stop(): Promise<void> {
    this.active?.stop.abort();
    await this.active?.ended;
  }

  async clear(): Promise<void> {
    await this.stop();
    this.latest.clear();
    this.coverage.clear();
    this.failure = undefined;
    this.tell();
  }

  private async play(project: Project, request: InputOf<'project.test'>, stopped: AbortSignal): Promise<void> {
    const { tasks } = this.workspace;
    // A result of an earlier run must not pass for one of a run that could not begin.
    const isAsked = ({ service, path }: TestState): boolean =>
      request.names.length === 0 || request.names.includes(service) || request.names.includes(path);
    for (const [key, { state }] of this.latest) if (isAsked(state)) this.latest.delete(key);
    let [total, done] = [1, 0];
    const run = await tasks.run(
      'Running tests',
      ({ signal, onProgress }) =>
        runTests(project, {
          ...request,
          signal,
          onNotice: (notice) => this.workspace.notify(notice),
          onPlan: (tests) => {
            for (const service of new Set(tests.map((test) => test.service))) this.refuseOwnMock(project, service);
            total = tests.length;
            for (const test of tests) this.set(test, 'waiting');
          },
          onStart: (test) => {
            this.set(test, 'running');
            this.tell();
          },
          onResult: (result) => {
            onProgress(++done / total);
            if (!signal.aborted) this.set(result, result.outcome, result);
          },
        }),
      { signal: stopped },
    );
    for (const covered of run.coverage) this.coverage.set(covered.service, covered);
    if (run.counts.updated > 0)
      this.workspace.notify({ level: 'info', text: `Updated ${counted(run.counts.updated, 'capture')}` });
  }

  /** A test that the window's own mock answered would say nothing of the service. */
  private refuseOwnMock(project: Project, name: string): void {
    const { address } = project.service(name);
    const place = address && addressOf(project.address(address));
    const mocks = this.workspace.sources.list().filter(({ kind, running }) => running && kind === 'mock');
    if (place && mocks.some((mock) => addressOf(mock.address ?? '') === place))
      throw new InspectorError(
        `cannot test ${name}: a mock is running at its address, and would answer; stop it first`,
      );
  }

  private set({ service, capture }: ProjectTest, status: TestState['status'], result?: TestResult): void {
    const state = { service, path: resolve(capture), status, durationMs: result?.durationMs };
    this.latest.set(keyOf(service, capture), { state, result });
  }

  private tell(): void {
    this.workspace.emit('tests', this.state());
  }
}
