import { createInterface } from 'node:readline/promises';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Outgoing } from '../../../common/composing.js';
import { Recorder } from '../../capture/recorder.js';
import { type Draft, isFailure, type Message } from '../../codec/message.js';
import { writeJson } from '../../codec/value/json-write.js';
import { maskSecrets } from '../../codec/value/secrets.js';
import { InspectorError } from '../../platform/failure.js';
import { checkDistinct, checkOutput } from '../../platform/output-path.js';
import { printable } from '../../platform/printable.js';
import { decodeText, readTextFile } from '../../platform/text-file.js';
import { Caller, type CallerHooks, NoAnswerError, OpenStreamError } from '../../send/caller.js';
import { draftOf, withKind } from '../../send/outgoing.js';
import { reflectedSchema } from '../../send/reflection.js';
import { type Destination, endpointOf, recordedAs } from '../../transport/endpoint.js';
import {
  assignment,
  type DecodingFlags,
  durationArgument,
  outputArgument,
  readOptionsOf,
  withDecodingOptions,
  withExamples,
} from '../options.js';
import { messageLine, type PrintFlags, withPrintOptions } from '../print-messages.js';
import { withServer } from '../server-command.js';
import { EXIT, print, stopSignal, tell, untilStopped } from '../terminal.js';

interface Flags extends DecodingFlags, PrintFlags {
  stdio?: boolean;
  hex?: string;
  header?: Record<string, string>;
  set?: Record<string, string>;
  reflect?: boolean;
  notify?: boolean;
  timeout: number;
  follow?: boolean;
  allowDangerous?: boolean;
  write?: string;
  force?: boolean;
}

/** After a message that expects no answer, how long the service gets to say something all the same. */
const LINGER_MS = 200;

async function jsonText(given: string | undefined): Promise<string | undefined> {
  if (given === '-') return decodeText(await buffer(process.stdin));
  return given?.startsWith('@') ? readTextFile(given.slice(1), 'value') : given;
}

async function confirmed(danger: string | undefined): Promise<boolean> {
  if (danger === undefined || !process.stdin.isTTY || !process.stderr.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const reply = await terminal.question(`${printable(danger)}. Send it? [y/N] `).catch(() => '');
  terminal.close();
  return /^y(es)?$/i.test(reply.trim());
}

/** Prints what a service says. Without --follow, a request's answer is all that is printed. */
class Transcript {
  /** Resolves when the service has next said something. */
  heard: Promise<void>;
  listening: boolean;
  private wake: (() => void) | undefined;

  constructor(private readonly flags: Flags) {
    this.listening = flags.follow ?? false;
    this.heard = new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  hear(message: Message, routine: boolean): void {
    if (!this.listening || message.kind === 'hello' || (routine && !this.flags.follow)) return;
    this.wake?.();
    void print(`${messageLine(message, { ...this.flags, full: this.flags.full || !this.flags.follow })}\n`);
  }

  async answer(message: Message): Promise<void> {
    const { flags } = this;
    const { value } = message.decoded;
    if (this.listening) return;
    if (flags.json || !value || message.kind === 'error') {
      await print(`${messageLine(message, { ...flags, full: true })}\n`);
      return;
    }
    if (!message.followUp)
      tell({ level: 'info', text: `${message.name || 'the call'} replied in ${message.latencyMs?.toFixed(3)} ms` });
    const lines = writeJson(flags.reveal ? value : maskSecrets(value), { indent: 2 }).split('\n');
    await print(`${lines.map(printable).join('\n')}\n`);
  }
}

async function converse(caller: Caller, draft: Draft, transcript: Transcript, flags: Flags): Promise<void> {
  const allowed = flags.allowDangerous || (await confirmed(caller.codec.danger?.(draft)));
  const sent = await caller.send(draft, allowed);
  if (sent?.kind === 'request') {
    const answer = await caller.answerTo(sent, { onAnswer: (each) => transcript.answer(each) }).catch((error) => {
      if (!(error instanceof OpenStreamError)) throw error;
      if (!flags.follow) tell({ level: 'warning', text: `${error.message}; --follow waits for them` });
      return null;
    });
    if (answer === undefined) tell({ level: 'info', text: `${sent.name} ended with no reply and no error` });
    const refusal = answer ? caller.codec.refusal?.(answer) : undefined;
    if (refusal !== undefined) throw new NoAnswerError(refusal);
    if (!answer || !isFailure(answer)) return;
    process.exitCode = EXIT.no;
    if (answer.size === 0) tell({ level: 'info', text: `the service hung up without answering${caller.doubt()}` });
    return;
  }
  transcript.listening = true;
  if (flags.follow) return;
  // Raw bytes do not say whether they expect an answer, so one is waited for.
  if (caller.protocol.traits.generic && !flags.notify) {
    await Promise.race([transcript.heard, caller.closed, sleep(flags.timeout, undefined, { ref: false })]);
  }
  await Promise.race([caller.closed, sleep(LINGER_MS, undefined, { ref: false })]);
}

async function send(to: Destination, name: string | undefined, json: string | undefined, flags: Flags): Promise<void> {
  const { hex, header, notify, follow, write, force } = flags;
  const sends = name !== undefined || hex !== undefined;
  if (!sends && !follow) throw new InspectorError('give the name of a message to send, or --follow to only listen');
  const outgoing: Outgoing = { name: name ?? '', json: await jsonText(json), hex, header, notify };
  // A mistake in the JSON or the hex is reported before the service is troubled.
  const draft = draftOf(outgoing);
  const settings = { ...readOptionsOf(flags), to, options: flags.set, timeoutMs: flags.timeout };
  const info = { ...recordedAs(endpointOf(to)), way: 'client' };
  const transcript = new Transcript(flags);
  checkDistinct(write, {
    'the schema': flags.schema,
    'the value to send': json?.startsWith('@') ? json.slice(1) : undefined,
  });
  if (write !== undefined) checkOutput(write, force ?? false);
  let recorder: Recorder | undefined;
  let caller: Caller | undefined;
  let failure = '';
  const signal = follow || write ? stopSignal() : undefined;
  try {
    const hooks: CallerHooks = {
      firstName: name,
      signal,
      notify: tell,
      onStderr: (text) => process.stderr.write(text),
      onMessage: (message, routine) => transcript.hear(message, routine),
      record: (details) => {
        recorder =
          write === undefined ? undefined : new Recorder(write, { force, replaceAtEnd: !follow, onNotice: tell });
        return recorder?.addSource(info, settings.schema).open(details);
      },
    };
    if (flags.reflect) settings.schema = await reflectedSchema(settings, signal);
    caller = await Caller.connect(settings, hooks);
    if (sends) await converse(caller, withKind(draft, caller.history), transcript, flags);
    if (!follow) return;
    tell({
      level: 'info',
      text: `connected to ${typeof to === 'string' ? to : info.name}; following until interrupted`,
    });
    await Promise.race([untilStopped(), caller.closed]);
    if (!signal?.aborted) tell({ level: 'info', text: 'the service closed the connection' });
  } catch (error) {
    if (signal?.aborted) {
      // Following ends in this way, but a call that is given up has not succeeded.
      if (!follow) process.exitCode = EXIT.no;
      return;
    }
    if (!(error instanceof NoAnswerError)) {
      recorder?.abandon();
      throw error;
    }
    failure = error.message;
    tell({ level: 'error', text: failure });
    process.exitCode = EXIT.no;
  } finally {
    await caller?.close();
    recorder?.close();
    const crash = await caller?.crash();
    if (crash && !failure.includes(crash)) tell({ level: 'error', text: crash });
    if (crash) process.exitCode = EXIT.no;
  }
}

const STDIO_USAGE = 'sutra send --stdio NAME [JSON] -- COMMAND…';

function sendTo(operands: string[], flags: Flags): Promise<void> {
  const { own, server } = flags.stdio ? withServer(operands, STDIO_USAGE) : { own: operands, server: undefined };
  const [to, name, json, extra] = server ? [server, ...own] : own;
  if (to === undefined) throw new InspectorError("missing required argument 'address'");
  if (extra !== undefined) throw new InspectorError(`too many arguments, from ${extra} on: put the JSON in quotes`);
  return send(to, name as string | undefined, json as string | undefined, flags);
}

export function register(program: Command): void {
  const command: Command = program
    .command('send')
    .description('make one call to a service, and print its answer')
    .usage('[options] <address> [name] [json]')
    .argument('[address]', "the service's socket path, @name, host:port or :port")
    .argument('[name]', 'the method or event, or its number')
    .argument('[json]', 'the value, as "read --json" prints it; @FILE reads a file, and - standard input')
    .allowExcessArguments()
    .option('--stdio', 'in place of an address: start the server that follows --, and talk on its standard streams')
    .option('--hex <bytes>', "the payload's exact bytes, in place of JSON")
    .option('--header <name=value>', 'set a header field; may be repeated', assignment)
    .option('--set <name=value>', 'set an option of the protocol, such as framing=headers', assignment)
    .option('--reflect', 'ask a gRPC service for its schema, by server reflection')
    .option('--notify', 'send an event, which expects no answer')
    .option(
      '--timeout <duration>',
      'how long to wait for the answer, such as 30s; a bare number is milliseconds',
      durationArgument,
      5000,
    )
    .option('--follow', 'stay connected, and print everything that the service sends')
    .option('--allow-dangerous', 'send a message such as power off without asking')
    .option('-w, --write <file>', 'record the conversation, as .pcapng or .jsonl', outputArgument)
    .option('--force', 'overwrite that file if it exists')
    .action(() => sendTo(command.args, command.opts()));
  withExamples(
    withDecodingOptions(withPrintOptions(command)),
    `sutra send /run/lamp.sock Dim '{"Room": "hall", "Percent": 40}' --schema lamp.json`,
    'sutra send /run/lamp.sock 0x0201 --hex 040068616c6c --json',
    'sutra send /cache/runtime/dev.avyos.uevent --follow',
    'sutra send --stdio ping -- node server.js',
  );
}
