import { readFileSync } from 'node:fs';
import { parseRules } from '../../../src/main/rules/parse-rules.js';
import { Rulebook } from '../../../src/main/rules/rulebook.js';
import { sampleMessage } from '../../support/sample-message.js';

const TAP =
  'rules:\n- when: size > 1\n  do: &a [{change: {value.A: 1}}, {split: 1}, {throttle: 4kb}, hold]\n- do: *a\n';

export const seeds = (): Buffer[] => [readFileSync('test/fixtures/formats/rules-v1.yaml'), Buffer.from(TAP)];

export function run(input: Buffer): unknown {
  const text = input.toString();
  const book = new Rulebook(parseRules(text, { host: text.includes('change') ? 'tap' : 'mock' }));
  return [book.match(sampleMessage({}, '{"Room":"hall","Percent":40}')), book.status()];
}
