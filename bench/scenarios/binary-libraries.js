// Our Sutra v2 pair and our VOM pair, each end in a process of its own, against the C pair.
import { fileURLToPath } from 'node:url';
import { atLeast, interleave, loadRate, rate, run, serving, withEchoService } from '../harness.js';

const peer = fileURLToPath(new URL('../peers/binary-library.js', import.meta.url));
const CALLS = 60_000;

export default async function scenario(fresh) {
  const pair = (protocol) => () => {
    const path = fresh(`${protocol}.sock`);
    const load = async () => Number((await run(process.execPath, [peer, protocol, 'load', path, CALLS, 64])).stdout);
    return serving(process.execPath, [peer, protocol, 'serve', path], path, load);
  };
  const { c, ...ours } = await interleave({
    c() {
      const path = fresh('c.sock');
      return withEchoService(path, () => loadRate(path, CALLS, 1));
    },
    'Sutra v2': pair('sutra2'),
    VOM: pair('vom'),
  });
  return Object.entries(ours).map(([title, calls]) =>
    atLeast(
      `${title} library, 64-byte calls, 1 in flight, times the C pair`,
      calls / c,
      0.3,
      `${rate(calls)} against ${rate(c)}`,
    ),
  );
}
