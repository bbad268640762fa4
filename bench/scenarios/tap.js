import { rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { loadTool } from '../../test/support/load-tool.js';
import { atLeast, CLI, interleave, loadRate, rate, run, serving, withEchoService } from '../harness.js';

const LOADS = [
  { title: '64-byte calls, 1 in flight', calls: 40_000, inFlight: 1, bytes: 64 },
  { title: '64-byte calls, 64 in flight', calls: 400_000, inFlight: 64, bytes: 64 },
  { title: '60 KB calls, 1 in flight', calls: 4000, inFlight: 1, bytes: 60_000 },
];

/** A tenth of the calls first, unmeasured, so that what is measured is a relay that has been running. */
async function warmRate(address, { calls, inFlight, bytes }, share = 1) {
  await loadRate(address, Math.ceil((calls * share) / 10), inFlight, bytes);
  return loadRate(address, Math.ceil(calls * share), inFlight, bytes);
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await new Promise((resolve) => server.once('listening', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return String(port);
}

const answers = (port) => () => loadRate(port, 1, 1).then(Boolean, () => false);

async function throughTap(listen, to, file, ready, work) {
  const figure = await serving(
    process.execPath,
    [CLI, 'tap', '--listen', listen, '--to', to, '-w', file, '--quiet'],
    ready,
    work,
  );
  rmSync(file);
  return figure;
}

function overUnix(fresh, service, load) {
  const socat = (flags, share) => () => {
    const path = fresh('socat.sock');
    return serving('socat', [...flags, `UNIX-LISTEN:${path},fork`, `UNIX-CONNECT:${service}`], path, () =>
      warmRate(path, load, share),
    );
  };
  const tap = () => {
    const path = fresh('tap.sock');
    return throughTap(path, service, fresh('run.pcapng'), path, () => warmRate(path, load));
  };
  return interleave({ tap, socat: socat([], 1), hex: socat(['-x'], load.bytes > 1000 ? 0.005 : 0.05) });
}

/** mitmproxy does not listen on Unix sockets, so both relay loopback TCP here. */
function overTcp(fresh, service, load) {
  const tap = async () => {
    const port = await freePort();
    return throughTap(`:${port}`, `:${service}`, fresh('run.pcapng'), answers(port), () => warmRate(port, load, 0.25));
  };
  const mitmproxy = async () => {
    const port = await freePort();
    const flags = ['-q', '--listen-host', '127.0.0.1', '-p', port, '--mode', `reverse:http://127.0.0.1:${service}`];
    const raw = [
      '-s',
      new URL('../mitmproxy-tcp.py', import.meta.url).pathname,
      '--set',
      `confdir=${fresh('mitm')}`,
      '-w',
      fresh('flows'),
    ];
    return serving('mitmdump', [...flags, ...raw], answers(port), () => warmRate(port, load, 0.1));
  };
  return interleave({ tap, mitmproxy }, 3);
}

export default async function tap(fresh) {
  const rows = [];
  const service = fresh('service.sock');
  await withEchoService(service, async () => {
    for (const load of LOADS) {
      const { tap, socat, hex } = await overUnix(fresh, service, load);
      rows.push(atLeast(`tap ÷ silent socat: ${load.title}`, tap / socat, 1, `${rate(tap)} and ${rate(socat)}`));
      rows.push({ work: `tap ÷ socat -x: ${load.title}`, figure: tap / hex, detail: `socat -x ${rate(hex)}` });
    }
  });
  if (!(await run('mitmdump', ['--version']).catch(() => undefined))) throw new Error('mitmproxy is not installed');
  const port = await freePort();
  await serving(loadTool(), ['serve', port], answers(port), async () => {
    for (const load of LOADS) {
      const { tap, mitmproxy } = await overTcp(fresh, port, load);
      rows.push({
        work: `tap ÷ mitmproxy, over TCP: ${load.title}`,
        figure: tap / mitmproxy,
        detail: `${rate(tap)} and ${rate(mitmproxy)}`,
      });
    }
  });
  return rows;
}
