import { atLeast, interleave, rate, serving, withEchoService } from '../harness.js';
import { LOADS, throughTap, warmRate } from '../relays.js';

function compare(fresh, service, load) {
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

export default async function tap(fresh) {
  const rows = [];
  const service = fresh('service.sock');
  await withEchoService(service, async () => {
    for (const load of LOADS) {
      const { tap, socat, hex } = await compare(fresh, service, load);
      rows.push(atLeast(`tap ÷ silent socat: ${load.title}`, tap / socat, 1, `${rate(tap)} and ${rate(socat)}`));
      rows.push({ work: `tap ÷ socat -x: ${load.title}`, figure: tap / hex, detail: `socat -x ${rate(hex)}` });
    }
  });
  return rows;
}
