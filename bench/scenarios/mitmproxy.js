// mitmproxy does not listen on Unix sockets, so both relay loopback TCP here, and both record.
import { createServer } from 'node:net';
import { loadTool } from '../../test/support/load-tool.js';
import { interleave, loadRate, rate, serving } from '../harness.js';
import { LOADS, throughTap, warmRate } from '../relays.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await new Promise((resolve) => server.once('listening', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return String(port);
}

const answers = (port) => () => loadRate(port, 1, 1).then(Boolean, () => false);

function compare(fresh, service, load) {
  const tap = async () => {
    const port = await freePort();
    return throughTap(`:${port}`, `:${service}`, fresh('run.pcapng'), answers(port), () => warmRate(port, load, 0.25));
  };
  const mitmproxy = async () => {
    const port = await freePort();
    const where = ['--listen-host', '127.0.0.1', '-p', port, '--mode', `reverse:http://127.0.0.1:${service}`];
    // It must dial at once, since a Sutra client waits for the greeting.
    const raw = ['--tcp-hosts', '.*', '--set', 'connection_strategy=eager'];
    const files = ['--set', `confdir=${fresh('mitm')}`, '-w', fresh('flows')];
    return serving('mitmdump', ['-q', ...where, ...raw, ...files], answers(port), () => warmRate(port, load, 0.05));
  };
  return interleave({ tap, mitmproxy }, 3);
}

export default async function versusMitmproxy(fresh) {
  const rows = [];
  const port = await freePort();
  await serving(loadTool(), ['serve', port], answers(port), async () => {
    for (const load of LOADS) {
      const { tap, mitmproxy } = await compare(fresh, port, load);
      rows.push({
        work: `tap ÷ mitmproxy, over TCP: ${load.title}`,
        figure: tap / mitmproxy,
        detail: `${rate(tap)} and ${rate(mitmproxy)}`,
      });
    }
  });
  return rows;
}
