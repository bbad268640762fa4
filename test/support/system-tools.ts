import { describe } from 'vitest';
import { TEST_PATH } from '../../scripts/unpacked-programs.js';
import { findProgram } from '../../src/main/platform/programs/find.js';

if (process.platform === 'linux') process.env.PATH = TEST_PATH;

/** `describe`, for a suite that runs Linux tools. Without them it is skipped, saying so; in CI on Linux it fails. */
export function describeWith(...tools: string[]) {
  return (title: string, suite: () => void) => {
    const missing = process.platform === 'linux' ? tools.filter((tool) => !findProgram(tool)) : ['Linux'];
    if (missing.length === 0) return describe(title, suite);
    if (process.env.CI === 'true' && process.platform === 'linux')
      throw new Error(`"${title}" needs ${missing.join(', ')}`);
    console.warn(`skipped "${title}": it needs ${missing.join(', ')}`);
    describe.todo(title);
  };
}
