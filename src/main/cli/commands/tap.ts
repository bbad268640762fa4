import { type Command, Option } from 'commander';
import { InspectorError } from '../../platform/failure.js';
import type { RemoteSource } from '../../sources/source-kinds.js';
import { parseAllowedUsers } from '../../tap/admission.js';
import type { RulesSource } from '../../tap/intercept/tap-rules.js';
import { tapStdio } from '../../tap/stdio.js';
import { HeldPrompt } from '../held-prompt.js';
import { type LiveFlags, runLive, withLiveOptions, withLiveRecorder } from '../live.js';
import { readOptionsOf, repeated, wholeNumberArgument, withExamples } from '../options.js';
import { stopSignal, tell } from '../terminal.js';

interface Flags extends LiveFlags {
  listen?: string;
  to?: string;
  takeover?: string;
  monitor?: string;
  match?: string[];
  allowUid?: string[];
  keepConnections?: boolean;
  stdio?: boolean;
  seed?: number;
}

function rulesOf({ rules, seed }: Flags): RulesSource | undefined {
  return rules === undefined ? undefined : { path: rules, seed };
}

/** Standard output belongs to the client here, so nothing of ours may go there. */
async function tapCommand([command, ...args]: string[], flags: Flags): Promise<void> {
  const { write } = flags;
  if (command === undefined || write === undefined || (flags.listen ?? flags.to ?? flags.takeover) !== undefined) {
    throw new InspectorError(
      '--stdio takes a capture and a command, and no address: sutra tap --stdio -w FILE -- COMMAND…',
    );
  }
  const settings = { ...readOptionsOf(flags), rules: rulesOf(flags), notify: tell };
  if (flags.keepConnections)
    throw new InspectorError('--keep-connections is for sockets; with --stdio the server ends with the tap');
  await withLiveRecorder(flags, async (recorder) => {
    const ends = { input: process.stdin, output: process.stdout, errors: process.stderr };
    const { exited } = await tapStdio({ command, args, ...ends, recorder, ...settings, signal: stopSignal() });
    process.exitCode = await exited;
  });
}

function monitor(bus: string, flags: Flags): Promise<void> {
  return runLive(flags, async (sourceThread, { protocol, schema }) => {
    let end = (): void => undefined;
    const ended = new Promise<void>((resolve) => {
      end = resolve;
    });
    const running = await sourceThread.start(
      'monitor',
      { bus, match: flags.match, protocol, schema },
      { onEvent: end },
    );
    tell({ level: 'info', text: `monitoring ${(await running.describe()).address}` });
    return { ended };
  });
}

async function tap(command: string[], flags: Flags): Promise<void> {
  if (flags.match && flags.monitor === undefined)
    throw new InspectorError('--match is for --monitor; --filter selects what any other tap prints');
  if (flags.stdio) return tapCommand(command, flags);
  if (command.length > 0) throw new InspectorError(`unexpected argument ${command[0]}: only --stdio takes a command`);
  if (flags.monitor !== undefined) return monitor(flags.monitor, flags);
  const { listen, to, takeover, keepConnections } = flags;
  const allowUid = parseAllowedUsers(flags.allowUid ?? []);
  let running: RemoteSource<'tap'> | undefined;
  const prompt = new HeldPrompt(async (id, release) => running?.release(id, release));
  await runLive(flags, async (sourceThread, options) => {
    const settings = { ...options, listen, to, takeover, allowUid, keepConnections, rules: rulesOf(flags) };
    running = await sourceThread.start('tap', settings, { onEvent: (held) => prompt.show(held) });
    const { address } = await running.describe();
    tell({
      level: 'info',
      text: takeover ? `took over ${address}; listening` : `listening on ${address}, relaying to ${to}`,
    });
    return undefined;
  }).finally(() => prompt.close());
}

export function register(program: Command): void {
  const command = program
    .command('tap')
    .description('relay connections to a service, and print their messages')
    .argument('[command...]', 'with --stdio: the server to run')
    .option('--listen <address>', 'where clients connect')
    .option('--to <address>', 'where the service listens')
    .option('--takeover <path>', "stand in for the service's socket file, and put it back at the end")
    .addOption(
      new Option(
        '--monitor <bus>',
        'see all connections of a D-Bus bus, with no relay: session, system or an address',
      ).conflicts(['listen', 'to', 'takeover', 'allowUid', 'keepConnections', 'rules', 'seed', 'stdio']),
    )
    .option(
      '--match <rule>',
      'with --monitor: record only the calls and signals of a match rule; may be repeated',
      repeated,
    )
    .option('--allow-uid <ids>', 'also relay these users, or any; the service will take them for you', repeated)
    .option('--keep-connections', 'at the end, let open connections go on unrecorded instead of closing them')
    .option('--rules <file>', 'change, delay, drop or hold messages; the file is read again when it is saved')
    .option('--seed <number>', "the seed of the rules' random choices, in place of the file's", wholeNumberArgument)
    .option('--stdio', 'wrap a server that talks on standard input and output')
    .action(tap);
  withExamples(
    withLiveOptions(command),
    'sutra tap --takeover /run/lamp.sock -w run.pcapng',
    "sutra tap --listen :5038 --to :5037 --filter 'kind == error'",
    'sutra tap --monitor session --match interface=org.freedesktop.Notifications',
    'sutra tap --stdio -w lsp.pcapng -- vscode-json-languageserver --stdio',
  );
}
