import type { Command } from 'commander';
import { parseAllowedUsers } from '../../tap/admission.js';
import { type LiveFlags, runLive, withLiveOptions } from '../live.js';
import { repeated, withExamples } from '../options.js';
import { tell } from '../terminal.js';

interface Flags extends LiveFlags {
  listen?: string;
  to?: string;
  takeover?: string;
  allowUid?: string[];
}

async function tap(flags: Flags): Promise<void> {
  const { listen, to, takeover } = flags;
  const allowUid = parseAllowedUsers(flags.allowUid ?? []);
  await runLive(flags, async (station, { protocol, schema }) => {
    const running = await station.start('tap', { listen, to, takeover, allowUid, protocol, schema });
    const { address } = await running.describe();
    tell({
      level: 'info',
      text: takeover ? `took over ${address}; listening` : `listening on ${address}, relaying to ${to}`,
    });
    return undefined;
  });
}

export function register(program: Command): void {
  const command = program
    .command('tap')
    .description('relay connections to a service, and print their messages')
    .option('--listen <address>', 'where clients connect')
    .option('--to <address>', 'where the service listens')
    .option('--takeover <path>', "stand in for the service's socket file, and put it back at the end")
    .option('--allow-uid <ids>', 'also relay these users, or any; the service will take them for you', repeated)
    .action(tap);
  withExamples(
    withLiveOptions(command),
    'sutra tap --takeover /run/lamp.sock -w run.pcapng',
    "sutra tap --listen :5038 --to :5037 --filter 'kind == error'",
  );
}
