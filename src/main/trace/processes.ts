import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import type { RunningProcess } from '../../common/calls/trace.js';
import type { Party, SocketType } from '../../common/words.js';
import type { LiveSystem } from '../capture/formats/strace/sockets.js';
import { InspectorError } from '../platform/failure.js';

/** What the kernel says of a process or thread. */
export interface ProcessStatus {
  /** The process, also when a thread was asked about. */
  pid: number;
  uid: number;
  program: string;
  /** The process that is tracing it, or 0. */
  tracer: number;
}

function procText(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

/** Refuses on systems that have no strace. */
export function requireLinux(): void {
  if (process.platform === 'linux') return;
  throw new InspectorError('cannot trace: tracing is built on strace, which exists only on Linux; use a tap instead');
}

/** Undefined when there is no such process. */
export function statusOf(pid: number): ProcessStatus | undefined {
  const text = procText(`${pid}/status`);
  const field = (name: string): string => new RegExp(`^${name}:\\t([^\\t\\n]*)`, 'm').exec(text)?.[1] ?? '';
  if (text === '') return undefined;
  const [process, uid, tracer] = ['Tgid', 'Uid', 'TracerPid'].map((name) => Number(field(name)));
  return { pid: process, uid, program: procText(`${process}/comm`).trim(), tracer };
}

/** The desktop app is several processes, and a trace of one would feed on the window's own updates. */
function isOwn(pid: string): boolean {
  try {
    return (
      Number(pid) === process.pid ||
      ('electron' in process.versions && readlinkSync(`/proc/${pid}/exe`) === process.execPath)
    );
  } catch {
    return false;
  }
}

/** This user's processes, or everyone's for root, newest first. */
export function runningProcesses(): RunningProcess[] {
  requireLinux();
  const user = process.getuid?.();
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && !isOwn(name))
    .flatMap((name) => {
      const status = statusOf(Number(name));
      const commandLine = procText(`${name}/cmdline`).replaceAll('\0', ' ').trim().slice(0, 300);
      // Kernel threads have no command line.
      if (!status || commandLine === '' || (user !== 0 && status.uid !== user)) return [];
      return [{ pid: status.pid, program: status.program, commandLine }];
    })
    .sort((a, b) => b.pid - a.pid);
}

/** Why the kernel would not let us trace, and what to do about it. */
export function permissionAdvice(target: ProcessStatus | undefined): string {
  const user = process.getuid?.();
  if (target?.tracer) return `process ${target.tracer} is tracing it already; stop that one first`;
  if (target && user !== 0 && target.uid !== user) return 'it belongs to another user; run this with sudo';
  const scope = Number(procText('sys/kernel/yama/ptrace_scope'));
  if (scope === 3) return 'tracing is switched off until the next boot (kernel.yama.ptrace_scope is 3); use a tap';
  if (user !== 0 && scope > (target ? 0 : 1)) {
    const other = scope === 1 ? ', or start the program with "sutra trace -- COMMAND"' : '';
    return `the system does not allow it (kernel.yama.ptrace_scope is ${scope}); run this with sudo${other}`;
  }
  return 'tracing is not permitted; run this with sudo, and in a container add --cap-add SYS_PTRACE';
}

/** As /proc/net/unix numbers them. */
const PACKET_TYPES: Readonly<Record<string, SocketType>> = { '0002': 'datagram', '0005': 'seqpacket' };

/** Looks up what strace does not print. */
export const THIS_MACHINE: LiveSystem = {
  partyOf(thread: number): Party {
    const { pid = thread, uid, program } = statusOf(thread) ?? {};
    return { pid, uid, program };
  },
  typeOf: (inode, pid) =>
    PACKET_TYPES[
      new RegExp(`^(?:\\S+ +){4}(\\S+) +\\S+ +${Number(inode)}(?: |$)`, 'm').exec(procText(`${pid}/net/unix`))?.[1] ??
        ''
    ],
  pathOf: (inode, pid) =>
    new RegExp(`^(?:\\S+ +){6}${Number(inode)} (.+)$`, 'm').exec(procText(`${pid}/net/unix`))?.[1],
};
