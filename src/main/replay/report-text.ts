import { withSubject } from '../codec/message-name.js';
import { lastLines } from '../codec/value/last-lines.js';
import type { Carried, Difference } from '../compare/comparison.js';
import { differenceMembers, differenceText } from '../compare/difference-text.js';
import { printable } from '../platform/printable.js';
import { counted } from '../platform/units.js';
import type { Problem, ReplayCounts, ReplayReport } from './report.js';

/** Adds colour to a part of a line. */
export type Painter = (colour: 'red' | 'green' | 'dim' | 'bold', text: string) => string;

export interface TextStyle {
  /** Shows passwords and tokens. */
  reveal?: boolean;
  paint?: Painter;
}

const MAX_SHOWN = { problems: 100, differences: 20, carried: 20, output: 40 } as const;
const TYPES = ['changed', 'missing', 'unexpected', 'closed'] as const;
const SIDES: [string, string] = ['recorded', 'live'];

/** Which message a problem is about: `#5 reply GetStatus (connection 1)`. */
export function subjectOf({
  n,
  kind,
  name,
  subject,
  conn,
  round,
}: Pick<Problem, 'n' | 'kind' | 'name' | 'subject' | 'conn' | 'round'>): string {
  const place = `(connection ${conn}${round > 1 ? `, repeat ${round}` : ''})`;
  return [n === undefined ? '' : `#${n}`, kind, withSubject(name, subject), place].filter(Boolean).join(' ');
}

/** What went wrong, one line for each difference. */
export function detailsOf(
  { reason, summary, differences }: Pick<Problem, 'reason' | 'summary' | 'differences'>,
  reveal: boolean,
): string[] {
  const lines = differences.slice(0, MAX_SHOWN.differences).map((difference) => differenceText(difference, reveal));
  if (differences.length > lines.length) lines.push(`and ${counted(differences.length - lines.length, 'more field')}`);
  return [reason ?? '', ...lines, summary ?? ''].filter(Boolean);
}

const COUNTED_AS: Record<string, string> = { changed: 'different', carried: 'replaced' };

/** One count of a replay or a diff, by its key: `1 different`. */
export function countText(key: string, count: number): string {
  const word = COUNTED_AS[key] ?? key;
  return counted(count, word, word);
}

/** The counts in a sentence: `4 sent, 3 as recorded, 1 different`. */
export function countsText(counts: ReplayCounts): string {
  const others = [...TYPES, 'carried', 'skipped'] as const;
  const rest = others.filter((type) => counts[type] > 0).map((type) => countText(type, counts[type]));
  return [countText('sent', counts.sent), countText('as recorded', counts.same), ...rest].join(', ');
}

/** The first few carried values, one printable line for each. */
export function carriedLines(carried: Carried[], reveal: boolean): string[] {
  return carried
    .slice(0, MAX_SHOWN.carried)
    .map((one) => printable(`replaced   #${one.n} ${one.name} ${differenceText(one, reveal)}`));
}

/** The end of what a service wrote, under a heading. Nothing, if it wrote nothing. */
export function outputLines(output: string | undefined, reveal: boolean = false): string[] {
  const lines = lastLines(output ?? '', MAX_SHOWN.output, reveal);
  return lines.length === 0
    ? []
    : ["The end of the service's output:", ...lines.map((line) => `  | ${printable(line)}`)];
}

/** All that a report has to say before its verdict, as printable lines. */
export function problemLines(
  report: ReplayReport,
  { reveal = false, paint = (_, text) => text }: TextStyle = {},
): string[] {
  const { counts, problems, carried, stopped, advice } = report;
  const lines: string[] = [];
  for (const problem of problems.slice(0, MAX_SHOWN.problems)) {
    lines.push(`${paint('red', problem.type.padEnd(10))} ${paint('bold', printable(subjectOf(problem)))}`);
    for (const detail of detailsOf(problem, reveal)) lines.push(`           ${printable(detail)}`);
  }
  const unlisted = TYPES.reduce((sum, type) => sum + counts[type], 0) - MAX_SHOWN.problems;
  if (unlisted > 0) lines.push(`and ${counted(unlisted, 'more problem')}`);
  lines.push(...carriedLines(carried, reveal).map((line) => paint('dim', line)));
  lines.push(...outputLines(report.output, reveal));
  for (const warning of report.warnings ?? []) lines.push(`Warning: ${warning}.`);
  if (stopped !== undefined) lines.push(`The run ended early: ${stopped}.`);
  if (advice !== undefined) lines.push(`${advice} (--one-at-a-time).`);
  return lines;
}

/** A report for people. It is safe to print, and secrets are masked unless revealed. */
export function reportText(report: ReplayReport, style: TextStyle = {}): string {
  const { counts, passed } = report;
  const { paint = (_, text) => text } = style;
  const lines = problemLines(report, style);
  const verdict = passed ? paint('green', 'PASS') : paint('red', 'FAIL');
  const time = `${(report.durationMs / 1000).toFixed(2)} s`;
  lines.push(`${verdict} ${printable(`${report.capture} against ${report.to}`)}: ${countsText(counts)} (${time})`);
  return `${lines.join('\n')}\n`;
}

const unclosed = (members: object): string => JSON.stringify(members).slice(0, -1);

/** Something with differences as JSON, their two sides under the given keys. */
export function withDifferencesJson(
  { differences, ...rest }: { differences: Difference[] },
  sides: [string, string],
): string {
  return `${unclosed(rest)},"differences":[${differences.map((one) => `{${differenceMembers(one, sides)}}`).join(',')}]}`;
}

/** Carried values as a JSON list. */
export function carriedJson(carried: Carried[], sides: [string, string]): string {
  const each = (one: Carried): string =>
    `${unclosed({ n: one.n, conn: one.conn, name: one.name })},${differenceMembers(one, sides)}}`;
  return `[${carried.map(each).join(',')}]`;
}

/** A report as one line of JSON, with nothing masked. Scripts rely on these keys: add, but never change. */
export function reportJson({
  capture,
  to,
  passed,
  stopped,
  advice,
  warnings,
  output,
  durationMs,
  counts,
  problems,
  carried,
}: ReplayReport): string {
  const head = unclosed({
    capture,
    to,
    passed,
    stopped,
    advice,
    warnings,
    output,
    durationMs: Math.round(durationMs),
    counts,
  });
  const listed = problems.map((problem) => withDifferencesJson(problem, SIDES)).join(',');
  return printable(`${head},"problems":[${listed}],"carried":${carriedJson(carried, SIDES)}}`);
}
