import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Makes a folder that goes when the test ends, and returns a function that gives paths inside it. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'sutra-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (...names: string[]) => join(folder, ...names);
}
