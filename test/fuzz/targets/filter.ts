import { completeFilter } from '../../../src/main/filter/completion.js';
import { compileFilter } from '../../../src/main/filter/filter.js';
import { sampleMessage } from '../../support/sample-message.js';

const message = sampleMessage(
  { latencyMs: 6 },
  '{"Items":[{"Name":"net","PID":18446744073709551617}],"B":{"$hex":"00"}}',
);

export const seeds = (): Buffer[] =>
  [
    'kind == error && name ~ "^Get(a|b)*"',
    'latency > 5ms || size >= 4kb',
    'header.event == 0x0201 && conn not in {1, 2..9}',
    'value.Items[*].Name == "n\\u0065t" or value.**["PID"] > 1.5e19',
    '!(from == server) && payload contains 61:62 and timeout',
    'len(value.Items) == value.Items[0].PID && value == {"a":[1,{"$hex":"00"}]}',
  ].map((text) => Buffer.from(text));

export function run(input: Buffer): unknown {
  const text = input.toString();
  completeFilter(text, input.length % (text.length + 1), { samples: [message], names: ['Dim'] });
  return compileFilter(text).matches(message);
}
