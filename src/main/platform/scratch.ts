import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cannot } from './failure.js';

const live: Set<string> = new Set();

function removeAll(): void {
  for (const folder of live) rmSync(folder, { recursive: true, force: true });
}

/** A private temporary folder. It goes when `remove` is called, or when the process exits. */
export class ScratchFolder {
  readonly path: string;

  constructor() {
    try {
      this.path = mkdtempSync(join(tmpdir(), 'sutra-'));
    } catch (error) {
      throw cannot(`make a temporary folder in ${tmpdir()}`, error);
    }
    if (live.size === 0) process.on('exit', removeAll);
    live.add(this.path);
  }

  file(name: string): string {
    return join(this.path, name);
  }

  remove(): void {
    rmSync(this.path, { recursive: true, force: true });
    live.delete(this.path);
    if (live.size === 0) process.off('exit', removeAll);
  }
}
