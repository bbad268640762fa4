import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Socket } from 'node:net';

// A line on standard input dismisses it. The end of input means that the tap died, however that came about.
const SCRIPT = `
trap '' HUP INT TERM
read -r line && exit
if [ "$1" -ef "$2" ]; then mv -f "$3" "$1" || exit; fi
rm -f "$2" "$3" "$4"
`;

/** The names that a takeover uses, all in one folder. */
export interface TakeoverFiles {
  /** Where clients connect. */
  path: string;
  /** The tap's own socket. */
  own: string;
  /** The service's socket. */
  aside: string;
  /** A link on its way to becoming one of the others. */
  spare: string;
}

/** Starts a shell that restores the socket if this process dies. Returns the function that dismisses it. */
export async function startWatchdog({ path, own, aside, spare }: TakeoverFiles): Promise<() => Promise<void>> {
  const child = spawn('/bin/sh', ['-c', SCRIPT, 'sutra-watchdog', path, own, aside, spare], {
    stdio: ['pipe', 'ignore', 'ignore'],
    // Its own session keeps it out of reach of signals sent to the tap's process group.
    detached: true,
    cwd: '/',
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
  });
  await once(child, 'spawn');
  const gone = once(child, 'exit');
  child.stdin.on('error', () => undefined);
  child.unref();
  (child.stdin as Socket).unref();
  return async () => {
    child.ref();
    child.stdin.end('\n');
    await gone;
  };
}
