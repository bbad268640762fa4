import { Random } from '../../../src/main/rules/random.js';
import { compileTemplate } from '../../../src/main/rules/template.js';
import { sampleMessage } from '../../support/sample-message.js';

const message = sampleMessage({}, '{"Room":"hall","Items":[1.5,18446744073709551617]}');

export const seeds = (): Buffer[] =>
  [
    'in {{value.Room}} at {{now}} {{"{{"}}',
    '{{(value.Items[1] + 1) * -2 / 3 % 5 ?? state["a b"]}}',
    '{{random.pick(random.int(1, 6), random.hex(8), counter("a"), get(value, \'Room\'), len(payload))}}',
  ].map((text) => Buffer.from(text));

export function run(input: Buffer): unknown {
  const memory = { state: { kind: 'null' } as const, counters: new Map(), random: new Random(1) };
  return compileTemplate({ kind: 'string', value: input.toString() }).evaluate({ memory, message, conn: 1, hits: 1 });
}
