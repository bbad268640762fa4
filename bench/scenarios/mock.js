// The C load client against a mock whose one rule echoes, against a mock of that run, and against the C echo service.
import { writeFileSync } from 'node:fs';
import { atLeast, CLI, interleave, loadRate, rate, serving, withEchoService } from '../harness.js';

const CALLS = 300_000;
const IN_FLIGHT = 64;

export default async function scenario(fresh) {
  const rules = fresh('echo.yaml');
  writeFileSync(rules, 'protocol: sutra\nrules:\n  - when: kind == request\n    do: [{ reply: "{{payload}}" }]\n');
  const mock = (...more) => {
    const path = fresh('mock.sock');
    const args = [CLI, 'mock', '--listen', path, '--quiet', ...more];
    return serving(process.execPath, args, path, () => loadRate(path, CALLS, IN_FLIGHT));
  };
  const capture = fresh('load.pcapng');
  await mock(rules, '-w', capture);
  const { c, plain, recording, fromCapture } = await interleave({
    c() {
      const path = fresh('c.sock');
      return withEchoService(path, () => loadRate(path, CALLS, IN_FLIGHT));
    },
    plain: () => mock(rules),
    fromCapture: () => mock('--from', capture),
    recording: () => mock(rules, '-w', fresh('mock.pcapng')),
  });
  const row = (what, ours) =>
    atLeast(
      `${what}, 64-byte calls, ${IN_FLIGHT} in flight, times the C service`,
      ours / c,
      0.25,
      `${rate(ours)} against ${rate(c)}`,
    );
  return [row('Mock of rules', plain), row('The same, recording', recording), row('Mock of a capture', fromCapture)];
}
