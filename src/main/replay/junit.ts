import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { withSubject } from '../codec/message-name.js';
import { lastLines } from '../codec/value/last-lines.js';
import { cannot, InspectorError } from '../platform/failure.js';
import { writeWholeFile } from '../platform/pending-file.js';
import { printable } from '../platform/printable.js';
import { counted } from '../platform/units.js';
import type { ReplayReport } from './report.js';
import { detailsOf, subjectOf } from './report-text.js';

/** A capture that could not be replayed at all. */
export interface Unplayed {
  capture: string;
  error: string;
  /** What the service wrote. */
  output?: string;
}

/** What fails a replay besides its problems. It is a test case of its own. */
export interface Failure {
  type: string;
  name: string;
  text: string;
}

export type JunitResult = (ReplayReport & { failures?: Failure[] }) | Unplayed;

interface TestCase {
  name: string;
  /** The first is the headline. */
  fault?: { element: 'failure' | 'error'; type: string; lines: string[] };
}

const MAX_OUTPUT_LINES = 200;

/** Text for XML 1.0, which cannot hold control characters, lone surrogates, U+FFFE or U+FFFF even as references. */
function xml(text: string): string {
  return printable(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

function casesOf(result: JunitResult): TestCase[] {
  if ('error' in result) return [{ name: 'replay', fault: { element: 'error', type: 'error', lines: [result.error] } }];
  const cases = result.names.map(({ name, subject, failed }): TestCase => {
    const problems = result.problems.filter((problem) => problem.name === name && problem.subject === subject);
    const lines = problems.flatMap((problem) => {
      const details = detailsOf(problem, false);
      return (details.length > 0 ? details : ['']).map((detail) =>
        `${problem.type} ${subjectOf(problem)} ${detail}`.trim(),
      );
    });
    if (failed > problems.length) lines.push(`${counted(failed - problems.length, 'problem')} not listed`);
    const type = problems[0]?.type ?? 'changed';
    return {
      name: withSubject(name, subject) || '(unnamed)',
      fault: failed > 0 ? { element: 'failure', type, lines } : undefined,
    };
  });
  for (const { name, type, text } of result.failures ?? [])
    cases.push({ name, fault: { element: 'failure', type, lines: [text] } });
  const { stopped } = result;
  const whole: TestCase['fault'] =
    stopped === undefined
      ? undefined
      : { element: 'failure', type: 'stopped', lines: [`the run ended early: ${stopped}`] };
  return whole || cases.length === 0 ? [...cases, { name: 'replay', fault: whole }] : cases;
}

function totals(cases: TestCase[], ms: number): string {
  const count = (element: string): number => cases.filter(({ fault }) => fault?.element === element).length;
  return `tests="${cases.length}" failures="${count('failure')}" errors="${count('error')}" time="${(ms / 1000).toFixed(3)}"`;
}

/** JUnit XML: a suite for each capture, and a test case for each message name and subject in it. Secrets are masked. */
export function reportJunit(results: JunitResult[]): string {
  const suites = results.map((result) => ({
    name: xml(result.capture),
    cases: casesOf(result),
    output: lastLines(result.output ?? '', MAX_OUTPUT_LINES),
    ms: 'error' in result ? 0 : result.durationMs,
  }));
  const all = totals(
    suites.flatMap(({ cases }) => cases),
    suites.reduce((sum, { ms }) => sum + ms, 0),
  );
  const lines = ['<?xml version="1.0" encoding="UTF-8"?>', `<testsuites name="sutra replay" ${all}>`];
  for (const suite of suites) {
    lines.push(`  <testsuite name="${suite.name}" ${totals(suite.cases, suite.ms)}>`);
    for (const { name, fault } of suite.cases) {
      lines.push(`    <testcase classname="${suite.name}" name="${xml(name)}"${fault ? '>' : '/>'}`);
      if (!fault) continue;
      const { element, type, lines: said } = fault;
      lines.push(`      <${element} type="${type}" message="${xml(said[0])}">${said.map(xml).join('\n')}</${element}>`);
      lines.push('    </testcase>');
    }
    if (suite.output.length > 0) lines.push(`    <system-err>${suite.output.map(xml).join('\n')}</system-err>`);
    lines.push('  </testsuite>');
  }
  return `${[...lines, '</testsuites>'].join('\n')}\n`;
}

/** Refuses the name of a capture, as when the report's name was left out before a list of them. */
export function checkJunitPath(path: string | undefined): void {
  if (path && /\.(pcapng|pcap|jsonl|har|log|gz)$/i.test(path))
    throw new InspectorError(`--junit ${path} would overwrite a capture: name an .xml file`);
}

/** Writes the report, and the folder for it. */
export function writeJunit(path: string, results: JunitResult[]): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw cannot(`write ${path}`, error);
  }
  writeWholeFile(path, reportJunit(results), { force: true });
}
