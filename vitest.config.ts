import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { globSync } from 'tinyglobby';
import { defineConfig } from 'vitest/config';

const ALL = '{src,test}/**/*.test.ts';

/**
 * These change what a whole process shares, or watch its memory or descriptors, so each gets a process of its own.
 * They run first, which is why the long fuzzing test is among them.
 */
const ISOLATED = [
  'src/renderer/**/*.test.ts',
  'src/main/protocols/module/*.test.ts',
  'src/main/tap/descriptors.test.ts',
  'src/main/transport/stay-awake.test.ts',
  'test/fuzz/*.test.ts',
  'test/other-systems.test.ts',
  // A module that an earlier file has loaded can no longer be mocked.
  ...globSync(ALL).filter((file) => /\bvi\.(mock|doMock)\(/.test(readFileSync(file, 'utf8'))),
];

const each = {
  setupFiles: 'test/support/seed.ts',
  restoreMocks: true,
  unstubEnvs: true,
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 20_000, interval: 10 } },
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/build-engine.ts',
    // Most tests spend much of their time waiting for a socket or a child process.
    maxWorkers: availableParallelism() + 1,
    projects: [
      { test: { ...each, name: 'isolated', include: ISOLATED } },
      // Loading the source anew for each file took a fifth of the whole run.
      { test: { ...each, name: 'shared', include: [ALL], exclude: ISOLATED, isolate: false } },
    ],
  },
});
