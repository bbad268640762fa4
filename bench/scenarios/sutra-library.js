// Our client calling our service, each in a process of its own, against the C pair.
import { fileURLToPath } from 'node:url';
import { atLeast, interleave, loadRate, rate, run, serving, withEchoService } from '../harness.js';

const peer = fileURLToPath(new URL('../peers/sutra-library.js', import.meta.url));

export default async function scenario(fresh) {
  const rows = [];
  for (const [inFlight, calls] of [
    [1, 60_000],
    [64, 500_000],
  ]) {
    const { c, ours } = await interleave({
      c() {
        const path = fresh('c.sock');
        return withEchoService(path, () => loadRate(path, calls, inFlight));
      },
      ours() {
        const path = fresh('ours.sock');
        const load = async () =>
          Number((await run(process.execPath, [peer, 'load', path, calls, inFlight, 64])).stdout);
        return serving(process.execPath, [peer, 'serve', path], path, load);
      },
    });
    const work = `Sutra library, 64-byte calls, ${inFlight} in flight, times the C pair`;
    rows.push(atLeast(work, ours / c, 0.6, `${rate(ours)} against ${rate(c)}`));
  }
  return rows;
}
