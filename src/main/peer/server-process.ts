import type { Duplex } from 'node:stream';
import { type Exit, exitText, isCrash, type ServerCommand } from '../../common/programs.js';
import type { Party } from '../../common/words.js';
import type { ConnectionRecorder } from '../capture/recorder.js';
import { Program } from '../platform/programs/program.js';
import { settlesWithin } from '../platform/waiting.js';
import { programName } from '../transport/endpoint.js';
import { JoinedStreams } from '../transport/joined-streams.js';

/** How long a server gets to end by itself once its input is closed. */
const EXIT_MS = 1000;

/** A server that was started for one connection, which is its standard input and output. */
export class ServerProcess {
  readonly stream: Duplex;
  readonly party: Party;
  /** Whether the client closed its side while the server still ran. */
  wasLeft: boolean = false;
  private recorder: ConnectionRecorder | undefined;
  private exit: Exit | undefined;
  private finishing: Promise<Exit> | undefined;

  static async start(command: ServerCommand): Promise<ServerProcess> {
    return new ServerProcess(await Program.start(command, true), programName(command));
  }

  private constructor(
    private readonly program: Program,
    name: string,
  ) {
    const { pid, stdin, stdout } = program.child;
    this.party = { pid, program: name };
    this.stream = new JoinedStreams(stdout, stdin);
    stdout.once('data', () => program.tree.survey());
    stdin.once('finish', () => {
      this.wasLeft = !program.exit && !stdout.readableEnded;
    });
    this.stream.once('close', () => void this.finish());
    // What the server left behind may hold its output open.
    void program.ended.then(() => this.finish());
  }

  /** The end of its standard error. */
  get stderr(): string {
    return this.program.output;
  }

  /** Records its standard error, from the start, and how it ends. */
  record(recorder: ConnectionRecorder | undefined): void {
    this.recorder = recorder;
    if (recorder) this.onStderr((text) => recorder.stderr(text));
    if (this.exit) recorder?.exit(this.exit);
  }

  onStderr(listener: (text: string) => void): void {
    if (this.stderr !== '') listener(this.stderr);
    this.program.child.stderr.on('data', listener);
  }

  /** Closes its input, gives it a moment to end, and then ends it and all that it started. */
  finish(): Promise<Exit> {
    this.finishing ??= (async () => {
      this.program.child.stdin.end();
      await settlesWithin(this.program.ended, EXIT_MS);
      const { status, signal, stopped } = await this.program.stop();
      // A language server that is left without `shutdown` ends with status 1, as its specification asks.
      const asked = stopped || (this.wasLeft && status === 1);
      this.exit = { status, signal, stopped: asked || undefined };
      this.recorder?.exit(this.exit);
      return this.exit;
    })();
    return this.finishing;
  }

  /** Ends it, and says how it failed if it did. */
  async crash(): Promise<string | undefined> {
    const exit = await this.finish();
    return isCrash(exit) ? `the server ${exitText(exit)}` : undefined;
  }
}
