import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { z } from 'zod';
import { fixture } from '../../../test/support/corpus.js';
import { sampleMessage } from '../../../test/support/sample-message.js';
import { scratch } from '../../../test/support/scratch.js';
import { writeJson } from '../codec/value/json-write.js';
import { packageFile } from '../platform/package-files.js';
import { rulesJsonSchema } from './json-schema.js';
import { parseRules } from './parse-rules.js';
import type { Host } from './rule-set.js';
import { Rulebook } from './rulebook.js';
import { loadRules, RulesFile } from './rules-file.js';
import { literalText } from './template.js';
import { FILE_KEYS, RULE_KEYS, STEP_KEYS } from './vocabulary.js';

const dim = sampleMessage({}, '{"Room":"hall","Percent":40,"Big":18446744073709551617,"Items":[1,2]}');
const rules = (text: string, host: Host = 'mock') => parseRules(text, { host, name: 'lamp.yaml' });
const book = (text: string) => new Rulebook(rules(text));

/** Takes the `set` steps of the matching rule, and gives its reply as JSON. */
function replyOf(rulebook: Rulebook, message = dim) {
  const hit = rulebook.match(message);
  for (const step of hit?.steps ?? []) {
    if (hit && step.kind === 'set') rulebook.set(step.assignments, hit);
    if (hit && step.kind === 'reply' && step.value) return writeJson(step.value.evaluate(hit), { types: true });
  }
}
const filled = (value: string) => replyOf(book(`state: { rooms: { hall: 3 } }\nrules:\n- do:\n  - reply: ${value}`));

describe('a rules file', () => {
  it('opens in its first stored form, and each rule explains itself', () => {
    const status = new Rulebook(loadRules(fixture('formats', 'rules-v1.yaml'), 'mock')).status();
    expect(status.map(({ line, explanation }) => `${line} ${explanation}`)).toEqual([
      '7 When name == Dim && value.Percent <= 100: set level, then send Dimmed to the other clients, then wait 20ms, then reply.',
      '14 When name == Dim: fail with "out of range".',
      '16 When name == Flaky, with a chance of 50%, at most 3 times: drop it (the first of 2 turns).',
      "23 When a client connects: call the client's Who.",
      '26 Every 1000ms: send Tick.',
    ]);
  });

  it.each([
    ['version: 2\nfuture: 1', 'line 1, column 10: it is of version 2, newer'],
    ['rules:\n- when: nmae == A\n  do: [drop]', 'line 2, column 9: there is no field nmae (did you mean name?)'],
    ['rules:\n- do:\n  - replay: {}', 'line 3, column 5: there is no step "replay" (did you mean reply?)'],
    ['rules:\n- do:\n  - delay: soon', 'line 3, column 12: "soon" is not a duration'],
    ['rules:\n- do:\n  - reply: {{value}}', 'needs quotes'],
    ['rules:\n- do:\n  - reply: "{{valeu.A}}"', 'line 3, column 12: there is no valeu.A (did you mean value?)'],
    ['rules:\n- when: !(n == 1)\n  do: [drop]', 'needs quotes'],
    ['rules:\n- do: [hold]', 'hold has no meaning for a mock; only a tap takes it'],
    ['rules:\n- on: connect\n  do: [reply]', 'reply needs a message'],
    ['Rules: []', 'line 1, column 1: a rules file has no key "Rules" (did you mean rules?)'],
    ['rules:\n- when: n == 1', 'line 2, column 3: this rule has no steps'],
    ['rules:\n\t- do: [drop]', 'line 2, column 1: invalid YAML'],
    ['schema: ./none.json', 'line 1, column 9: cannot read schema none.json'],
    ['state: &a { b: *a }', 'nests deeper'],
    ['', 'it is empty'],
  ])('names the place and cause of the mistake in %j', (text, words) => expect(() => rules(text)).toThrow(words));

  it("takes a tap's steps, and refuses a mock's there", () => {
    const text =
      'rules:\n- do: [{change: {value.A: 1}}, {duplicate: 2}, {split: 3}, {throttle: 4kb}, {corrupt: 1}, {drop: true}]';
    expect(rules(text, 'tap').rules[0].turns[0].slice(1)).toEqual([
      { kind: 'duplicate', copies: 2 },
      { kind: 'split', bytes: 3 },
      { kind: 'throttle', bytes: 4096 },
      { kind: 'corrupt', bytes: 1 },
      { kind: 'drop' },
    ]);
    expect(() => rules('rules:\n- do: [{call: A}]', 'tap')).toThrow('no meaning for a tap');
  });

  it('refuses aliases that unfold without bound, and nesting far past the limit', () => {
    const levels = Array.from({ length: 12 }, (_, i) => `  l${i + 1}: &l${i + 1} [${`*l${i}, `.repeat(9)}]`);
    expect(() => rules(['state:', '  l0: &l0 x', ...levels].join('\n'))).toThrow('too large');
    expect(rules(`state: { a: ${'['.repeat(500)}${']'.repeat(500)} }`).state.fields).toHaveLength(1);
    expect(() => rules(`state: { a: ${'['.repeat(50_000)}${']'.repeat(50_000)} }`)).toThrow(
      'cannot use rules lamp.yaml',
    );
  });

  it('is read just below 16 MiB, and refused by name above', () => {
    const path = scratch()('big.yaml');
    writeFileSync(path, `rules: []\n#${'x'.repeat(16 * 1024 * 1024 - 20)}`);
    expect(loadRules(path, 'mock').rules).toEqual([]);
    writeFileSync(path, Buffer.alloc(40 * 1024 * 1024, '#'));
    expect(() => loadRules(path, 'mock')).toThrow(`${path}: it is larger than the limit`);
  });

  it('is reloaded on save, and a broken edit is only reported', async () => {
    const path = scratch()('lamp.yaml');
    const answering = (n: number) => `rules:\n- do: [{reply: ${n}}]`;
    writeFileSync(path, answering(1));
    const file = new RulesFile(path, 'mock');
    onTestFinished(() => file.close());
    const rulebook = new Rulebook(file.rules);
    const notices: string[] = [];
    file.watch(
      (edited) => rulebook.replace(edited),
      ({ text }) => notices.push(text),
    );
    writeFileSync(path, 'rules:\n- do: [{replay: 2}]');
    await expect.poll(() => notices.join()).toContain('line 2');
    expect(replyOf(rulebook)).toBe('1');
    writeFileSync(`${path}~`, answering(3));
    renameSync(`${path}~`, path);
    await expect.poll(() => replyOf(rulebook)).toBe('3');
  });

  it('has a JSON Schema that is current (node scripts/rules-schema.js writes it)', () => {
    const schema = JSON.parse(readFileSync(packageFile('resources', 'rules.schema.json'), 'utf8'));
    expect(schema).toEqual(rulesJsonSchema());
    const validator = z.fromJSONSchema(schema);
    expect(validator.safeParse(parse(readFileSync(fixture('formats', 'rules-v1.yaml'), 'utf8'))).error).toBeUndefined();
  });

  it('has a JSON Schema that takes and refuses what the parser does, for every key and step', () => {
    const schema = JSON.parse(readFileSync(packageFile('resources', 'rules.schema.json'), 'utf8'));
    const validator = z.fromJSONSchema(schema);
    const examples = (keys: typeof STEP_KEYS | typeof RULE_KEYS) =>
      Object.entries(keys)
        .filter(([, { example }]) => example !== '')
        .map(([key, { example }]) => (example ? `${key}: ${example}` : key));
    const steps = (...list: string[]) => list.map((step) => `rules:\n- do:\n  - ${step}`);
    const settings = (...list: string[]) => list.map((line) => `rules:\n- do: [close]\n  ${line}`);
    const good = [
      ...examples(FILE_KEYS),
      ...settings(...examples(RULE_KEYS), 'probability: 5%'),
      ...steps(...examples(STEP_KEYS), 'reply', 'notify: Tick', 'delay: 5', 'delay: "{{value.Ms}}"'),
    ];
    const bad = [
      ...['version: 2', 'protocol: x', 'seed: -1', 'state: 1', 'rule: []', 'rules: 1'],
      ...settings('on: start', 'times: 0', 'probability: 2', 'loop: 1', 'every: soon', 'then: 1'),
      ...steps(
        'replay: 1',
        'delay',
        'delay: soon',
        'notify: {}',
        'call: { name: a, others: true }',
        'set: 1',
        'duplicate: 0',
        'close: now',
      ),
    ];
    const parses = (text: string, host: Host) => {
      try {
        return Boolean(rules(text, host));
      } catch {
        return false;
      }
    };
    const verdicts = (text: string) => [
      parses(text, 'mock') || parses(text, 'tap'),
      validator.safeParse(parse(text)).success,
    ];
    expect(good.filter((text) => verdicts(text).includes(false))).toEqual([]);
    expect(bad.filter((text) => verdicts(text).includes(true))).toEqual([]);
  });

  it('reads every example of the manual', () => {
    const page = readFileSync(packageFile('docs', 'reference', 'rules.md'), 'utf8');
    const examples = [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) =>
      parseRules(text, { host: 'mock', folder: packageFile('resources', 'demo') }),
    );
    expect(examples.map((set) => set.rules.length)).toEqual([2, 4]);
  });
});

describe('a template', () => {
  it.each([
    ['"{{value.Percent}}"', '40'],
    ['"{{value.Percent}}% in {{ value.Room }}"', '"40% in hall"'],
    ['[18446744073709551617, 0.10000000000000000001, 0x10]', '[18446744073709551617,0.10000000000000000001,16]'],
    ['"{{value.Big + 1}}"', '18446744073709551618'],
    ['"{{(value.Percent - 10) * 2 / 8}}"', '7.5'],
    ['"{{value.None ?? get(state.rooms, value.Room)}}"', '3'],
    ['["{{counter}}", "{{counter}}", "{{counter(\'b\')}}", "{{hits}}", "{{len(value.Items)}}"]', '[1,2,1,1,2]'],
    ['{ $hex: 0100 }', '{"$hex":"0100"}'],
    ['{ $type: uint8, $value: "{{value.Percent}}" }', '{"$type":"uint8","$value":40}'],
  ])('fills in %s', (value, json) => expect(filled(value)).toBe(json));

  it('names a placeholder that has no value', () => {
    expect(() => filled('"{{value.None}}"')).toThrow('cannot fill in {{value.None}}');
  });

  it('gives the same random values for the same seed, and others for another', () => {
    const draw = (seed: number) => replyOf(book(`seed: ${seed}\nrules:\n- do: {reply: "{{random.uuid}}"}`));
    expect(draw(5)).toMatch(/^"[0-9a-f]{8}-[0-9a-f]{4}-4/);
    expect(draw(5)).toBe(draw(5));
    expect(draw(5)).not.toBe(draw(6));
  });

  it('gives back any text that was made literal', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom('{', '}', '"', 'a', '$&') }), (text) => {
        expect(filled(JSON.stringify(literalText(text)))).toBe(JSON.stringify(text));
      }),
    );
  });
});

describe('a rulebook', () => {
  const counting = (start: number) =>
    `state: { n: ${start} }\nrules:\n- when: state.n < 2\n  do: [{set: {n: "{{state.n + 1}}"}}, {reply: "{{state.n}}"}]\n- do: {reply: full}`;

  it('takes the first rule that matches, going by the state', () => {
    const rulebook = book(counting(0));
    expect([1, 2, 3].map(() => replyOf(rulebook))).toEqual(['1', '2', '"full"']);
    expect(rulebook.status().map(({ hits }) => hits)).toEqual([2, 1]);
  });

  it('keeps state and hits over a reload, unless their start was edited', () => {
    const rulebook = book(counting(0));
    replyOf(rulebook);
    rulebook.replace(rules(`# edited\n${counting(0)}`));
    expect([replyOf(rulebook), rulebook.status()[0].hits]).toEqual(['2', 2]);
    rulebook.replace(rules(counting(-5)));
    expect(replyOf(rulebook)).toBe('-4');
  });

  it('gives turns in order, repeating the last until its times are used', () => {
    const rulebook = book('rules:\n- times: 3\n  turns: [{reply: 1}, {reply: 2}]');
    expect([1, 2, 3, 4].map(() => replyOf(rulebook))).toEqual(['1', '2', '2', undefined]);
  });

  it('matches about as often as its probability says, the same on every run', () => {
    const run = () => {
      const rulebook = book('rules:\n- probability: 0.25\n  do: [drop]');
      return Array.from({ length: 2000 }, () => rulebook.match(dim) !== undefined);
    };
    expect(run().filter(Boolean).length / 2000).toBeCloseTo(0.25, 1);
    expect(run()).toEqual(run());
  });

  it('stops a state that swallows itself', () => {
    const rulebook = book('rules:\n- do: [{set: {a: "{{state}}", b: "{{state}}"}}]');
    expect(() => Array.from({ length: 100 }, () => replyOf(rulebook))).toThrow('too large');
  });
});
