import { statSync } from 'node:fs';
import { homedir } from 'node:os';

/** False too for a path that cannot be looked at: whoever opens it says why. */
export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** A typed path with the home folder in place of a leading `~`, as a shell would have it. */
export function withHome(typed: string): string {
  return typed.replace(/^~(?=$|[\\/])/, homedir);
}
