import type { QuickFilter } from '../../../common/calls/rows.js';
import { MASK, maskText } from '../../codec/value/secrets.js';
import { allOf, clauseFor } from '../../filter/clause.js';
import { operandText } from '../../filter/operand.js';
import { type Expression, parseFilter } from '../../filter/syntax.js';
import { printable } from '../../platform/printable.js';

const FAILURES = 'failed || kind == malformed || finding == unanswered';

interface Condition {
  text: string;
  quick: QuickFilter | undefined;
}

function quickOf(node: Expression, text: string): QuickFilter | undefined {
  if (text === FAILURES || text === `(${FAILURES})`) return 'failures';
  if (node.kind !== 'compare' || node.length) return undefined;
  const value = operandText(node.operands[0]);
  if (node.operator === '~' && node.field.text === 'source') {
    const source = value.slice(1, -1).replace(/\\(.)|\.\*/g, (_, escaped?: string) => escaped ?? MASK);
    return clauseOf({ source }) === text ? { source } : undefined;
  }
  if (node.operator !== '==') return undefined;
  if (node.field.text === 'conn') return { conn: Number(value) };
  return node.field.text === 'source' ? { source: maskText(value) } : undefined;
}

function conditionsOf(filter: string): Condition[] {
  if (filter.trim() === '') return [];
  const whole = parseFilter(filter);
  return (whole.kind === 'and' ? whole.parts : [whole]).map((node) => {
    const text = filter.slice(node.start, node.end);
    return { text, quick: quickOf(node, text) };
  });
}

function clauseOf(quick: QuickFilter): string {
  if (quick === 'failures') return FAILURES;
  if ('conn' in quick) return `conn == ${quick.conn}`;
  if (!quick.source.includes(MASK)) return clauseFor(['source'], { kind: 'string', value: quick.source });
  // The filter is on the screen, so a pattern stands for the secrets in a name.
  const parts = quick.source.split(MASK).map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  return `source ~ ${printable(JSON.stringify(`^${parts.join('.*')}$`))}`;
}

/** The one-click filters that are among a filter's conditions, whether clicked or typed. Sources' names are masked. */
export function quickFiltersIn(filter: string): QuickFilter[] {
  return conditionsOf(filter).flatMap(({ quick }) => (quick ? [quick] : []));
}

/** A filter with a one-click filter added, or taken out if it is there. A source or connection replaces any other. */
export function toggled(filter: string, wanted: QuickFilter): string {
  const conditions = conditionsOf(filter);
  const same = ({ quick }: Condition): boolean => quick !== undefined && clauseOf(quick) === clauseOf(wanted);
  const rival = ({ quick }: Condition): boolean => typeof quick === 'object' && typeof wanted === 'object';
  const wasOn = conditions.some(same);
  const kept = conditions.filter((condition) => !(wasOn ? same : rival)(condition));
  return allOf(...kept.map(({ text }) => text), wasOn ? '' : clauseOf(wanted));
}
