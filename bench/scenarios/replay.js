// Replay grows linearly with the capture, and keeps no message once it has been compared.
import { atMost, CLI, interleave, loadRate, median, rate, run, serving, withEchoService } from '../harness.js';

/** Prints the peak of the process's memory, in bytes, as the command exits. */
const PROBE = "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS * 1024))";

/** Far less than a million messages would need if they were kept. */
const HEAP_LIMIT_MB = 64;
const MB = 1024 * 1024;

export default async function replay(fresh) {
  const service = fresh('echo.sock');
  return withEchoService(service, async () => {
    const record = async (messages) => {
      const [tap, file] = [fresh('tap.sock'), fresh('run.pcapng')];
      const args = [CLI, 'tap', '--listen', tap, '--to', service, '-w', file, '--quiet'];
      await serving(process.execPath, args, tap, () => loadRate(tap, messages / 2, 64));
      return file;
    };
    const peaks = { small: [], large: [] };
    const timed = (file, size) => async () => {
      const node = [`--max-old-space-size=${HEAP_LIMIT_MB}`, '--import', PROBE];
      const { stderr, seconds } = await run(process.execPath, [...node, CLI, 'replay', file, '--to', service]);
      peaks[size].push(Number(stderr));
      return seconds;
    };
    const { small, large } = await interleave({
      small: timed(await record(100_000), 'small'),
      large: timed(await record(1_000_000), 'large'),
    });
    const [least, most] = [median(peaks.small), median(peaks.large)];
    return [
      atMost(
        'Replay of 1,000,000 messages, 64 in flight, in times 100,000',
        large / small,
        11,
        `${large.toFixed(2)} s (${rate(1_000_000 / large)}) and ${small.toFixed(2)} s`,
      ),
      {
        work: 'Memory that each further message costs a replay, in bytes',
        figure: (most - least) / 900_000,
        detail: `${Math.round(most / MB)} MB and ${Math.round(least / MB)} MB, with the heap capped at ${HEAP_LIMIT_MB} MB`,
      },
    ];
  });
}
