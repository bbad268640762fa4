import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { withRule } from '../../common/rules-text.js';
import { completeRules, type RulesKnowledge } from './completion.js';
import { parseRules } from './parse-rules.js';

const known: RulesKnowledge = {
  host: 'mock',
  names: ['Dim'],
  paths: ['value.Room', 'state.level'],
  events: new Map([['Dimmed', '{ Percent: 1 }']]),
  replies: new Map([['Dim', '{ Ok: true }']]),
};
const labels = (text: string, host = known.host) =>
  completeRules(text, text.length, { ...known, host }).options.map(({ label }) => label);

describe('completion of rules', () => {
  it.each([
    ['pro', 'protocol', 'when'],
    ['protocol: js', 'jsonrpc', 'rules'],
    ['rules:\n  - wh', 'when', 'reply'],
    ['rules:\n- when: x\n  do:\n    - drop\n  ti', 'times', 'reply'],
    ['rules:\n  - when: name == D', 'Dim', 'Dimmed'],
    ['rules:\n  - when: "!(value.R', 'value.Room', 'reply'],
    ['rules:\n  - do:\n      - re', 'reply', 'when'],
    ['rules:\n- do:\n  - re', 'reply', 'when'],
    ['rules:\n  - do: [{ delay: 1s }, { re', 'reply', 'hold'],
    ['rules:\n  - when: name == Dim\n    do:\n      - reply: ', '{ Ok: true }', 'Dim'],
    ['rules:\n  - do:\n      - broadcast: { name: D', 'Dimmed', 'Dim'],
    ['rules:\n  - do:\n      - call:\n          name: Dimmed\n          ti', 'timeout', 'times'],
    ['rules:\n  - do:\n      - notify: { name: Dimmed, value: ', '{ Percent: 1 }', 'name'],
    ['rules:\n  - do:\n      - reply: "{{sta', 'state.level', 'reply'],
  ])('after %j offers %s and not %s', (text, wanted, unwanted) => {
    expect(labels(text)).toContain(wanted);
    expect(labels(text)).not.toContain(unwanted);
  });

  it('stays within any text', () => {
    const piece = fc.oneof(
      fc.string(),
      fc.constantFrom('\n  - ', 'when: ', 'do: [', '{{', 'reply: ', 'call: { ', '"', 'constructor: '),
    );
    fc.assert(
      fc.property(fc.array(piece), (pieces) => {
        const text = pieces.join('');
        const { start } = completeRules(text, text.length, known);
        return start >= 0 && start <= text.length;
      }),
    );
  });

  it("offers a tap's steps to a tap", () => {
    expect(labels('rules:\n  - do:\n      - ', 'tap')).toContain('hold');
  });
});

describe('adding a rule to a text', () => {
  const rule = '  - name: new\n    do:\n      - drop\n';
  const names = (text: string) => parseRules(text, { host: 'mock' }).rules.map(({ name }) => name);

  it.each(['', 'seed: 2', 'rules:', 'rules: [] # none\nseed: 2\n'])('begins the list in %j', (text) => {
    expect(names(withRule(text, rule, 'last'))).toEqual(['new']);
  });

  it.each(['', '    '])('keeps a list indented by %j, its comments and what follows it', (margin) => {
    const text = `rules:\n# mine\n${margin}- { name: old, do: [drop] }\nseed: 2\n`;
    expect(names(withRule(text, rule, 'first'))).toEqual(['new', 'old']);
    expect(names(withRule(text, rule, 'last'))).toEqual(['old', 'new']);
    expect(withRule(text, rule, 'last')).toMatch(/# mine\n.*\nseed: 2\n$/s);
  });

  it('refuses a list in brackets', () => {
    expect(() => withRule('rules: [{ do: [drop] }]', rule, 'last')).toThrow('in brackets');
  });
});
