import { type ChildProcess, spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import { type Abortable, settlesWithin } from '../../platform/waiting.js';

export interface SpawnOptions extends Abortable {
  /** Kills the child. */
  signal?: AbortSignal;
  /** Where the child's output goes. It is dropped unless given. */
  stdout?: Writable;
  stderr?: Writable;
  /** Called when the child exits while it is still registered, so that it can be started again. */
  done?(): unknown;
}

/** How long a child has to exit by itself. */
const GRACE_MS = 1000;

/** A daemon's process. Nothing is ever written to its standard input, whose end tells it that the kernel has gone. */
export class Child {
  /** Rejects if the program cannot be run. */
  readonly started: Promise<void>;
  readonly exited: Promise<void>;
  private readonly process: ChildProcess;

  constructor(program: string, args: string[], { stdout, stderr, signal }: SpawnOptions) {
    const child = spawn(program, args, { stdio: ['pipe', stdout ? 'pipe' : 'ignore', stderr ? 'pipe' : 'ignore'] });
    const kill = (): void => void child.kill('SIGKILL');
    this.process = child;
    this.started = new Promise((resolve, reject) => child.once('spawn', resolve).on('error', reject));
    this.exited = new Promise((resolve) => {
      child.once('exit', () => resolve());
      this.started.catch(() => resolve());
    });
    child.stdin?.on('error', () => undefined);
    if (stdout) child.stdout?.pipe(stdout, { end: false });
    if (stderr) child.stderr?.pipe(stderr, { end: false });
    signal?.addEventListener('abort', kill);
    void this.exited.then(() => signal?.removeEventListener('abort', kill));
  }

  closeInput(): void {
    this.process.stdin?.destroy();
  }

  /** Gives it a second to exit, and then kills it. */
  async end(): Promise<void> {
    this.closeInput();
    if (!(await settlesWithin(this.exited, GRACE_MS))) this.process.kill('SIGKILL');
    await this.exited;
  }
}
