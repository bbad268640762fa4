import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { closeSync, constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { type Chunks, streamChunks } from '../capture/chunks.js';
import { InspectorError } from '../platform/failure.js';
import { findProgram } from '../platform/programs/find.js';
import { ScratchFolder } from '../platform/scratch.js';
import { settlesWithin } from '../platform/waiting.js';
import { permissionAdvice, requireLinux, statusOf } from './processes.js';

/** A process to attach to, or a command to start. */
export type Target = { pid: number } | { command: string[] };

// A question mark lets strace skip a call that this architecture lacks.
const CALLS =
  `read write readv writev send recv sendto recvfrom sendmsg recvmsg sendmmsg recvmmsg sendfile splice socket
  socketpair bind connect accept accept4 shutdown close dup dup2 dup3 fcntl clone clone3 fork vfork execve`
    .split(/\s+/)
    .map((name) => `?${name}`);
// -I2: a signal makes strace detach, which it would otherwise ignore while writing to a file.
const OPTIONS = [
  '-f',
  '-ttt',
  '-T',
  '-yy',
  '-I2',
  '-s',
  String(16 * 1024 * 1024),
  '-e',
  `trace=${CALLS}`,
  '-e',
  'signal=none',
];
const DETACH_MS = 5000;

function check(target: Target): void {
  requireLinux();
  if (!findProgram('strace'))
    throw new InspectorError(
      'strace is not installed; install it (apt install strace, dnf install strace), or use a tap',
    );
  if ('command' in target) {
    if (!findProgram(target.command[0] ?? ''))
      throw new InspectorError('there is no such program, or it may not be run');
    return;
  }
  const status = statusOf(target.pid);
  if (!status) throw new InspectorError('there is no such process');
  if (status.pid === process.pid) throw new InspectorError('it is this very process');
}

/** A running strace. Its trace comes through a pipe of its own, so nothing that the program prints can get into it. */
export class StraceProcess {
  readonly output: Chunks;
  /** Settles when strace has ended, with its status, which is the command's. */
  readonly exited: Promise<number | null>;
  /** Resolves once a running process has been attached to. */
  readonly attached: Promise<void>;
  private readonly child: ChildProcess;
  private complaints: string = '';

  constructor(private readonly target: Target) {
    check(target);
    const scratch = new ScratchFolder();
    const pipe = scratch.file('trace');
    execFileSync('mkfifo', ['-m', '600', pipe]);
    const reader = openSync(pipe, constants.O_RDONLY | constants.O_NONBLOCK);
    // Held until strace ends, since a pipe that has no writer yet reads as finished.
    const writer = openSync(pipe, constants.O_WRONLY);
    this.output = streamChunks(new Socket({ fd: reader, readable: true, writable: false }));
    // Standard output is for messages, so the command's goes to standard error.
    this.child =
      'pid' in target
        ? spawn('strace', [...OPTIONS, '-o', pipe, '-p', String(target.pid)], { stdio: ['ignore', 'ignore', 'pipe'] })
        : spawn('strace', [...OPTIONS, '-o', pipe, '--', ...target.command], { stdio: [0, 2, 2] });
    this.attached = new Promise((resolve) => {
      this.child.stderr?.setEncoding('utf8').on('data', (text: string) => {
        this.complaints = (this.complaints + text).slice(-4096);
        if (/Process \d+ attached/.test(this.complaints)) resolve();
      });
    });
    this.exited = new Promise<number | null>((resolve) => {
      this.child.on('close', resolve);
      this.child.on('error', (error) => {
        this.complaints += error.message;
        resolve(null);
      });
    }).finally(() => {
      closeSync(writer);
      scratch.remove();
    });
  }

  /** Why it ended before it traced anything. */
  get failure(): string {
    const { target, complaints } = this;
    if ('command' in target)
      return `strace could not start it; if it said that ptrace failed, ${permissionAdvice(undefined)}`;
    if (/not permitted|permission denied/i.test(complaints)) return permissionAdvice(statusOf(target.pid));
    return complaints.trim().split('\n').at(-1) || 'strace ended at once';
  }

  /** Leaves an attached process running as it was. A command that was started here is sent SIGTERM. */
  async stop(): Promise<void> {
    this.child.kill('SIGTERM');
    // The kernel detaches for a tracer that dies.
    if (!(await settlesWithin(this.exited, DETACH_MS))) this.child.kill('SIGKILL');
    await this.exited;
  }
}
