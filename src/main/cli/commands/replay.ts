import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Capture } from '../../capture/capture.js';
import { mergeNoise } from '../../compare/noise.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { isFolder } from '../../platform/folders.js';
import { checkDistinct } from '../../platform/output-path.js';
import { printable } from '../../platform/printable.js';
import { counted } from '../../platform/units.js';
import { capturesIn } from '../../replay/capture-files.js';
import { checkJunitPath, type Unplayed, writeJunit } from '../../replay/junit.js';
import { learnNoise } from '../../replay/learn.js';
import { minimiseCapture, minimisedPathOf } from '../../replay/minimise.js';
import type { Target } from '../../replay/plan.js';
import { type RunOptions, replayCapture } from '../../replay/replay.js';
import { type ReplayOptions, withRecorder, withReplayable } from '../../replay/replay-file.js';
import type { ReplayReport } from '../../replay/report.js';
import { reportJson, reportText } from '../../replay/report-text.js';
import { saveSettings, settingsPathOf, settingsText } from '../../replay/settings.js';
import { unusedRuleWarnings } from '../../replay/unused-rules.js';
import { type NoiseFlags, noiseOf, withNoiseOptions } from '../noise-options.js';
import {
  argument,
  type DecodingFlags,
  durationArgument,
  filterOption,
  outputArgument,
  repeated,
  withDecodingOptions,
  withExamples,
} from '../options.js';
import { withServer } from '../server-command.js';
import { EXIT, fail, interruption, paint, print, tell } from '../terminal.js';

interface Flags extends DecodingFlags, NoiseFlags {
  to?: string[];
  stdio?: boolean;
  filter?: string;
  timed?: boolean;
  speed?: number;
  oneAtATime?: boolean;
  repeat?: number;
  timeout?: number;
  allowDangerous?: boolean;
  json?: boolean;
  junit?: string;
  reveal?: boolean;
  write?: string;
  force?: boolean;
  learn?: boolean;
  save?: boolean;
  minimise?: string | true;
}

const positive: (text: string) => number = argument((text) => {
  const number = Number(text.replace(/x$/, ''));
  if (!(number > 0)) throw new InspectorError('It must be a number above 0.');
  return number;
});

/** One address, or `NAME=ADDRESS` for each source. A socket's path may hold an equals sign too. */
function targetOf(given: string[]): Target {
  const pairs = given.map((text) => (existsSync(text) ? null : /^([^=]+)=(.+)$/.exec(text)));
  if (given.length === 1 && !pairs[0]) return given[0];
  if (pairs.includes(null)) throw new InspectorError('--to was given several times, so each must be NAME=ADDRESS');
  return Object.fromEntries(pairs.map((pair) => [pair?.[1], pair?.[2]]));
}

function save(file: string, flags: Flags, additions: Parameters<typeof saveSettings>[1]): void {
  const path = flags.settings || settingsPathOf(file);
  saveSettings(path, { ...additions, oneAtATime: flags.oneAtATime });
  tell({ level: 'info', text: `saved in ${path}` });
}

async function learn(capture: Capture, options: RunOptions, flags: Flags): Promise<void> {
  const proposed = await learnNoise(capture, options);
  const count = Object.values(proposed).flat().length;
  const said = count === 0 ? 'two runs gave the same answers' : `two runs differ in ${counted(count, 'place')}`;
  tell({
    level: 'info',
    text: `${capture.path}: ${said}${count > 0 && !flags.save ? ' (--save keeps this beside it)' : ''}`,
  });
  if (flags.json) await print(`${printable(JSON.stringify({ capture: capture.path, ...proposed }))}\n`);
  else if (count > 0) await print(settingsText(proposed).split('\n').map(printable).join('\n'));
  if (flags.save) save(capture.path, flags, mergeNoise(noiseOf(flags), proposed));
}

async function minimise(capture: Capture, options: RunOptions, flags: Flags): Promise<ReplayReport> {
  const { force } = flags;
  const output = typeof flags.minimise === 'string' ? flags.minimise : (flags.write ?? minimisedPathOf(capture.path));
  const onShrink = (left: number): void =>
    tell({ level: 'info', text: `still fails with ${counted(left, 'request')}` });
  const { report, requests } = await minimiseCapture(capture, output, { ...options, force, onShrink });
  const text = requests
    ? `kept ${requests.after} of ${counted(requests.before, 'request')} in ${output}`
    : 'it passes, so there is nothing to minimise';
  tell({ level: 'info', text });
  return report;
}

function suggestSchema({ outline }: Capture, { problems }: ReplayReport): void {
  const bare = problems.some(({ conn, differences }) => {
    const reading = outline.connections.get(conn)?.reading;
    return reading?.protocol.schemas && !reading.schema && differences.some(({ path }) => path === 'payload');
  });
  if (bare)
    tell({
      level: 'info',
      text: 'with --schema, payloads are compared field by field, and new ids and tokens replace the recorded ones',
    });
}

async function replay(given: string[], to: Target, flags: Flags): Promise<void> {
  const files = given.flatMap((path) => (isFolder(path) ? capturesIn(path) : path));
  const { filter, timed, speed, repeat, allowDangerous, protocol, schema, maxMessage, carry, force } = flags;
  // In `--minimise run.pcapng`, the only file is the capture.
  if (files.length === 0 && typeof flags.minimise === 'string')
    return replay([flags.minimise], to, { ...flags, minimise: true });
  if (files.length === 0) throw new InspectorError('name a capture to replay');
  if (flags.minimise && files.length > 1) throw new InspectorError('--minimise takes one capture at a time');
  checkJunitPath(flags.junit);
  checkDistinct(flags.junit, {
    'the capture that is being replayed': files,
    'the capture that -w names': flags.write,
    'the settings file': flags.settings || files.map(settingsPathOf),
    'the schema': schema,
  });
  const signal = interruption();
  const options: ReplayOptions = {
    ...{ filter, timed, speed, repeat, allowDangerous, protocol, schema, maxMessage, carry, force, ...noiseOf(flags) },
    to,
    oneAtATime: flags.oneAtATime,
    timeoutMs: flags.timeout,
    settings: flags.save && flags.settings && !existsSync(flags.settings) ? false : flags.settings,
    signal,
    onNotice: tell,
  };
  const results: (ReplayReport | Unplayed)[] = [];
  const play = async (capture: Capture, run: RunOptions): Promise<void> => {
    if (flags.learn) return learn(capture, run, flags);
    if (flags.save) save(capture.path, flags, noiseOf(flags));
    const report = await (flags.minimise ? minimise(capture, run, flags) : replayCapture(capture, run));
    results.push(report);
    if (!report.passed) process.exitCode ||= EXIT.no;
    await print(flags.json ? `${reportJson(report)}\n` : reportText(report, { reveal: flags.reveal, paint }));
    suggestSchema(capture, report);
    if (report.counts.changed > 0)
      for (const text of unusedRuleWarnings(capture, run)) tell({ level: 'warning', text });
  };
  await withRecorder(flags.minimise === true ? undefined : flags.write, files, options, async (recorder) => {
    for (const file of files) {
      await withReplayable(file, options, (capture, run) => play(capture, { ...run, recorder })).catch(
        (error: unknown) => {
          if (!(error instanceof InspectorError)) throw error;
          results.push({ capture: file, error: causeOf(error) });
          fail(causeOf(error));
        },
      );
      if (signal.aborted) break;
    }
  });
  if (flags.junit !== undefined) writeJunit(flags.junit, results);
}

function replayTo(operands: string[], flags: Flags): Promise<void> {
  if (flags.to) return replay(operands, targetOf(flags.to), flags);
  if (!flags.stdio) throw new InspectorError("required option '--to <address>' not specified (or --stdio -- COMMAND…)");
  const { own, server } = withServer(operands, 'sutra replay CAPTURE --stdio -- COMMAND…');
  return replay(own, server, flags);
}

export function register(program: Command): void {
  const command = program
    .command('replay')
    .description("play a capture's client side against a service, and compare the answers")
    .usage('[options] --to <address> <capture...>')
    .argument('[capture...]', 'captures in any format that can be read, or folders of them')
    .option('--to <address>', 'the service; NAME=ADDRESS for each source of a capture that has several', repeated)
    .addOption(
      new Option(
        '--stdio',
        'start the server that follows -- for each connection, and talk on its standard streams',
      ).conflicts('to'),
    )
    .addOption(filterOption('play only the messages that match, with their requests or answers'))
    .option('--timed', 'send at the recorded times instead of in lockstep')
    .option('--speed <factor>', 'how many times as fast as the recording (implies --timed)', positive)
    .addOption(
      new Option(
        '--one-at-a-time',
        'wait for each answer before the next call, for clients that share state',
      ).conflicts(['timed', 'speed']),
    )
    .option('--repeat <count>', 'play each capture this many times', positive)
    .option('--timeout <duration>', 'how long to wait for a message (default: 5s more than it took)', durationArgument)
    .option('--allow-dangerous', 'send messages that power off, reboot or crash a service')
    .option('--json', 'print one JSON object for each capture, with nothing masked')
    .option('--junit <file>', 'also write a JUnit XML report', outputArgument)
    .option('--reveal', 'show passwords and tokens in text output')
    .option('-w, --write <file>', 'record the run as a capture', outputArgument)
    .option('--force', 'overwrite an existing capture')
    .addOption(
      new Option('--learn', 'replay twice, and propose what differs between the runs as noise').conflicts([
        'minimise',
        'write',
        'junit',
      ]),
    )
    .option('--save', 'add what was learnt, the noise options and --one-at-a-time to the settings file')
    .option('--minimise [file]', 'save the fewest requests that still fail (default: NAME.min.pcapng)')
    .action(replayTo);
  withExamples(
    withDecodingOptions(withNoiseOptions(command)),
    'sutra replay login.pcapng --to /run/login.sock',
    "sutra replay tests/*.pcapng --to :5037 --ignore 'value.Items[*].PID' --junit replay.xml",
    'sutra replay login.pcapng --to /run/login.sock --learn --save',
    'sutra replay captures/ --stdio -- node server.js',
  );
}
