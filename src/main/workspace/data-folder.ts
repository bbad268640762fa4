import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Leftover } from '../../common/calls/captures.js';
import { cannot } from '../platform/failure.js';
import { isRunning } from '../platform/running.js';

const LIVE_NAME = /^live-\d+-(\d+)\.pcapng$/;

/** Where the app keeps its settings and live captures: `SUTRA_DATA_DIR`, or the system's usual place. */
export function defaultDataFolder(): string {
  const { SUTRA_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (SUTRA_DATA_DIR) return resolve(SUTRA_DATA_DIR);
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'sutra-inspector');
  const base = process.platform === 'win32' ? APPDATA : XDG_DATA_HOME;
  return join(base || join(homedir(), '.local', 'share'), 'sutra-inspector');
}

/** The app's own folder, which only its user can read. Several runs of the app may share it. */
export class DataFolder {
  readonly settingsFile: string;
  private readonly captures: string;

  constructor(readonly path: string) {
    this.settingsFile = join(path, 'settings.json');
    this.captures = join(path, 'captures');
    try {
      mkdirSync(this.captures, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw cannot(`make the data folder ${path} (SUTRA_DATA_DIR names another)`, error);
    }
  }

  /** A path for a new live capture. It names this process, so that another run can tell that it is in use. */
  newLiveFile(): string {
    return join(this.captures, `live-${Date.now()}-${process.pid}.pcapng`);
  }

  /** A path for a schema that a service has given. */
  schemaFile(name: string): string {
    const folder = join(this.path, 'schemas');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return join(folder, name);
  }

  /** The live captures that no other running app is writing, newest first. */
  leftovers(): Leftover[] {
    return readdirSync(this.captures)
      .flatMap((name) => {
        const pid = Number(LIVE_NAME.exec(name)?.[1]);
        if (!pid || (pid !== process.pid && isRunning(pid))) return [];
        const path = join(this.captures, name);
        const stats = statSync(path, { throwIfNoEntry: false });
        return stats ? [{ path, bytes: stats.size, modifiedMs: stats.mtimeMs }] : [];
      })
      .sort((a, b) => b.modifiedMs - a.modifiedMs);
  }
}
