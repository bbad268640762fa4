import { printable } from '../../platform/printable.js';
import { counted } from '../../platform/units.js';
import {
  carriedJson,
  carriedLines,
  countText,
  detailsOf,
  type TextStyle,
  withDifferencesJson,
} from '../../replay/report-text.js';
import type { Change, Diff } from './diff.js';

const MAX_SHOWN = 200;
const SIDES: [string, string] = ['a', 'b'];

/** Which message a change is about: `#5 → #7 reply GetStatus`. */
export function changeSubject({ a, b, kind, name }: Change): string {
  const numbers = [...new Set([a, b])].flatMap((n) => (n === undefined ? [] : `#${n}`));
  return `${numbers.join(' → ')} ${kind} ${name}`.trim();
}

/** The counts in a sentence: `9 same, 1 different`. */
export function diffCountsText({ counts }: Diff): string {
  const parts = Object.entries(counts).filter(([what, count]) => count > 0 || what === 'same');
  return parts.map(([what, count]) => countText(what, count)).join(', ');
}

/** A diff for people. It is safe to print, and secrets are masked unless revealed. */
export function diffText(diff: Diff, { reveal = false, paint = (_, text) => text }: TextStyle = {}): string {
  const lines = diff.changes
    .slice(0, MAX_SHOWN)
    .flatMap((change) => [
      `${paint(change.type === 'added' ? 'green' : 'red', change.type.padEnd(10))} ${paint('bold', printable(changeSubject(change)))}`,
      ...detailsOf(change, reveal).map((detail) => `           ${printable(detail)}`),
    ]);
  const unlisted = diff.counts.changed + diff.counts.removed + diff.counts.added - MAX_SHOWN;
  if (unlisted > 0) lines.push(`and ${counted(unlisted, 'more change')}`);
  lines.push(...carriedLines(diff.carried, reveal).map((line) => paint('dim', line)));
  if (diff.omitted)
    lines.push(`Warning: a log omits the content of ${counted(diff.omitted, 'message')}, which was not compared.`);
  return `${[...lines, `${diff.same ? 'No differences' : 'They differ'}: ${diffCountsText(diff)}`].join('\n')}\n`;
}

/** A diff as one line of JSON, with nothing masked. Scripts rely on these keys: add, but never change. */
export function diffJson({ same, counts, changes, carried, omitted }: Diff): string {
  const listed = changes.map((change) => withDifferencesJson(change, SIDES)).join(',');
  return printable(
    `{"same":${same},"counts":${JSON.stringify(counts)},"changes":[${listed}],"carried":${carriedJson(carried, SIDES)}${omitted ? `,"omitted":${omitted}` : ''}}`,
  );
}
