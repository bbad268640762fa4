/**
 * A rules file with one more rule, before the others or after them. Everything else stays as it was written.
 * `rule` is an item of the list, indented by two spaces.
 */
export function withRule(text: string, rule: string, place: 'first' | 'last'): string {
  const lines = text.replace(/\n*$/, '').split('\n');
  const key = lines.findIndex((line) => /^rules\s*:/.test(line));
  if (key < 0) return `${text.trim() === '' ? '' : `${lines.join('\n')}\n`}rules:\n${rule}`;
  lines[key] = lines[key].replace(/:\s*\[\s*\]/, ':');
  const next = lines.findIndex((line, index) => index > key && /^[^\s#-]/.test(line));
  const end = next < 0 ? lines.length : next;
  const first = lines.slice(key + 1, end).find((line) => !/^\s*(#|$)/.test(line)) ?? '  -';
  if (!/^rules\s*:\s*(#|$)/.test(lines[key]) || !/^ *-/.test(first)) {
    throw new Error('cannot add a rule to a list in brackets: begin each rule with "- " on a line of its own');
  }
  const margin = ' '.repeat(first.indexOf('-'));
  const added = rule
    .trimEnd()
    .split('\n')
    .map((line) => margin + line.slice(2));
  return `${lines.toSpliced(place === 'first' ? key + 1 : end, 0, ...added).join('\n')}\n`;
}
