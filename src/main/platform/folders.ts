import { statSync } from 'node:fs';

/** False too for a path that cannot be looked at: whoever opens it says why. */
export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
