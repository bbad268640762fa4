import { basename } from 'node:path';
import { StraceReader } from '../capture/formats/strace/reader.js';
import { textLines } from '../capture/formats/text-lines.js';
import type { Recorder } from '../capture/recorder.js';
import { cannot, InspectorError } from '../platform/failure.js';
import { statusOf, THIS_MACHINE } from './processes.js';
import { StraceProcess, type Target } from './strace-process.js';
import { type Decoding, TraceRecording } from './trace-recording.js';

/** What to trace: give one of `pid` and `command`. */
export interface TraceSettings extends Decoding {
  pid?: number;
  command?: string[];
}

function targetOf({ pid, command = [] }: TraceSettings): Target {
  if ((pid === undefined) === (command.length === 0))
    throw new InspectorError('say what to trace: either --pid N, or -- and a command');
  return pid === undefined ? { command } : { pid };
}

/** Records the socket traffic of a process, its threads and its children, with no relay in between. */
export class Trace {
  /** The program, and its process id if it was running already. */
  readonly name: string;
  /** Resolves when all traced processes have ended, or the trace was stopped, with a started command's exit status. */
  readonly ended: Promise<number | undefined>;
  private readonly strace: StraceProcess;
  private recording: TraceRecording | undefined;
  private readonly begun: Promise<void>;

  /** Resolves once everything that the process does from now on will be seen. */
  static async start(settings: TraceSettings, recorder: Recorder | undefined): Promise<Trace> {
    const target = targetOf(settings);
    try {
      const trace = new Trace(target, settings, recorder);
      await trace.begun;
      return trace;
    } catch (error) {
      throw cannot(`trace ${'pid' in target ? `process ${target.pid}` : target.command[0]}`, error);
    }
  }

  private constructor(target: Target, decoding: Decoding, recorder: Recorder | undefined) {
    this.strace = new StraceProcess(target);
    this.name = 'pid' in target ? `${statusOf(target.pid)?.program} (${target.pid})` : basename(target.command[0]);
    let begin = (): void => undefined;
    const traced = new Promise<true>((resolve) => {
      begin = () => {
        this.recording ??= recorder && new TraceRecording(recorder, this.name, decoding);
        resolve(true);
      };
    });
    void this.strace.attached.then(begin);
    this.ended = this.follow(begin).then(async () => {
      const status = await this.strace.exited;
      return 'command' in target ? (status ?? undefined) : undefined;
    });
    this.begun = Promise.race([traced, this.ended]).then((first) => {
      if (first !== true) throw new InspectorError(this.strace.failure);
    });
  }

  /** Its number among the capture's sources. */
  get sourceId(): number | undefined {
    return this.recording?.main.source;
  }

  /** Detaches, and records what was still on its way. */
  async stop(): Promise<void> {
    await this.strace.stop();
    await this.ended;
  }

  private async follow(onOutput: () => void): Promise<void> {
    const reader = new StraceReader(THIS_MACHINE);
    const record = (idle: boolean): void => {
      for (const found of reader.drain(idle).flat()) this.recording?.write(found);
    };
    for await (const { lines, idle = false, unfinished } of textLines(this.strace.output)) {
      if (lines.length > 0) onOutput();
      if (!unfinished) for (const line of lines) reader.line(line);
      record(idle);
    }
    record(true);
  }
}
