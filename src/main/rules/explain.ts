import { summarise } from '../codec/value/summary.js';
import { leafText } from '../filter/node-tests.js';
import { counted } from '../platform/units.js';
import type { Rule, RulesWarning, Step, Trigger } from './rule-set.js';
import type { Template } from './template.js';

function brief(template: Template | undefined, lead: string): string {
  const text = template ? summarise(template.constant ?? template.source, 48, false) : '';
  return text === '' ? '' : `${lead}${text}`;
}

const recipient = ({ source }: Template): string =>
  leafText(source) === 'others' ? 'the other clients' : 'another client';

/** A step in words. Secrets are masked. */
function explainStep(step: Step): string {
  switch (step.kind) {
    case 'reply':
      return `reply${brief(step.value, ' with ')}`;
    case 'more':
      return `reply in part${brief(step.value, ' with ')}`;
    case 'header':
      return 'set header fields';
    case 'complete':
      return 'end the answers';
    case 'error':
      return `fail${brief(step.value, ' with ')}`;
    case 'notify':
      return `send ${step.name}${step.to ? ` to ${recipient(step.to)}` : ''}`;
    case 'broadcast':
      return `send ${step.name} to ${step.others ? 'the other clients' : 'every client'}`;
    case 'call':
      return step.to ? `call ${step.name} of ${recipient(step.to)}` : `call the client's ${step.name}`;
    case 'await':
      return 'wait for an answer';
    case 'delay': {
      const { source } = step.duration;
      return `wait ${leafText(source)}${source.kind === 'number' ? 'ms' : ''}`;
    }
    case 'set':
    case 'change':
      return `${step.kind} ${step.assignments.map(({ path }) => leafText(path.source)).join(' and ')}`;
    case 'raw':
      return `write${brief(step.bytes, ' ')}`;
    case 'drop':
      return 'drop it';
    case 'close':
      return step.to ? `hang up on ${recipient(step.to)}` : 'hang up';
    case 'pass':
      return 'pass it on';
    case 'hold':
      return 'hold it';
    case 'duplicate':
      return `send ${counted(step.copies, 'extra copy', 'extra copies')}`;
    case 'split':
      return `split it into writes of ${counted(step.bytes, 'byte')}`;
    case 'throttle':
      return `send it at ${counted(step.bytes, 'byte')} a second`;
    case 'corrupt':
      return `damage ${counted(step.bytes, 'byte')}`;
  }
}

function explainTrigger(trigger: Trigger): string {
  if (trigger.kind === 'message')
    return trigger.filter.trim() === '' ? 'For any message' : `When ${trigger.filter.trim()}`;
  return trigger.kind === 'timer' ? `Every ${trigger.everyMs}ms` : `When a client ${trigger.kind}s`;
}

/** A rule in one sentence. */
export function explainRule({ trigger, probability, times, turns }: Rule): string {
  const limits = [
    probability < 1 ? `, with a chance of ${Number((probability * 100).toFixed(4))}%` : '',
    Number.isFinite(times) ? `, at most ${times === 1 ? 'once' : `${times} times`}` : '',
  ];
  const first = turns[0].map(explainStep).join(', then ') || 'do nothing';
  const rest = turns.length > 1 ? ` (the first of ${turns.length} turns)` : '';
  return `${explainTrigger(trigger)}${limits.join('')}: ${first}${rest}.`;
}

/** What notices call a rule: `rule 2 (lamp.yaml, line 9)`. */
export function ruleTitle({ number, name, line }: Rule, file: string): string {
  return `rule ${name === undefined ? number : `"${name}"`} (${file}, line ${line})`;
}

/** A warning as a notice gives it. */
export function warningText({ rule, line, reason }: RulesWarning, file: string): string {
  return `${rule ? ruleTitle(rule, file) : `${file}, line ${line}`}: ${reason}`;
}
