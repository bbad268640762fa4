import { expect, test } from 'vitest';
import { start } from '../support/processes.js';

test('a brief round of fuzzing finds no fault in any parser', { timeout: 240_000 }, async () => {
  const { status, stdout, stderr } = await start(process.execPath, ['scripts/fuzz.js', '--cases', '400']).done;
  expect(stderr).toBe('');
  expect(status).toBe(0);
  expect(stdout).toContain('frames: 400 cases');
});
