import type { Command } from 'commander';
import { InspectorError } from '../../platform/failure.js';
import { checkDistinct } from '../../platform/output-path.js';
import { runInForeground } from '../../platform/programs/foreground.js';
import { Project } from '../../project/project.js';
import { addressVariables, filesOf, mockSettingsOf, sourcesOf, startSources } from '../../project/up.js';
import { type LiveFlags, runLive, runStdioMock, withTrafficOptions } from '../live.js';
import { withExamples } from '../options.js';
import { withPrintOptions } from '../print-messages.js';
import { projectOption } from '../project-option.js';
import { splitAtDashes } from '../server-command.js';
import { EXIT, tell } from '../terminal.js';

interface Flags extends LiveFlags {
  project?: string;
  stdio?: boolean;
}

async function up(operands: string[], flags: Flags): Promise<void> {
  const { own: names, command } = splitAtDashes(operands);
  if (command?.length === 0) throw new InspectorError('the command is missing after --');
  const project = Project.open(flags.project, { onNotice: tell });
  if (flags.stdio) {
    if (names.length !== 1 || command) throw new InspectorError('--stdio takes one service, and no command');
    const settings = mockSettingsOf(project, project.service(names[0]));
    checkDistinct(flags.write, { "one of the project's files": filesOf(project, [settings]) });
    return runStdioMock(settings, flags);
  }
  const sources = sourcesOf(project, names, tell);
  checkDistinct(flags.write, {
    "one of the project's files": filesOf(
      project,
      sources.map(({ settings }) => settings),
    ),
  });
  // A command's standard output is its own, unless messages are asked for.
  const quiet = flags.quiet || (command !== undefined && flags.filter === undefined && !flags.json);
  await runLive({ ...flags, quiet }, async (sourceThread) => {
    const started = await startSources(project, sources, sourceThread);
    for (const { service, kind, address } of started)
      tell({ level: 'info', text: `${service}: the ${kind} is listening on ${address}` });
    if (!command) return undefined;
    // If a second signal ends this process first, the command has not succeeded.
    process.exitCode = EXIT.failed;
    const running = await runInForeground({ command, env: addressVariables(started) });
    const ended = running.status.then((status) => {
      process.exitCode = status;
    });
    return { ended, outlastsSignals: true };
  });
}

export function register(program: Command): void {
  const command = program
    .command('up')
    .description("run a project's mocks and taps")
    .usage('[options] [name...] [-- command...]')
    .argument('[name...]', 'services (default: all); after --, a command to run once they listen')
    .addOption(projectOption())
    .option('--stdio', "be one service's mock on standard input and output")
    .action(up);
  withExamples(withPrintOptions(withTrafficOptions(command)), 'sutra up', 'sutra up lamp -- npm test');
}
