import { defineConfig } from '@playwright/test';

// The tests run what `npm run build` made, in real Electron. On Linux without a display, run them under xvfb-run.
export default defineConfig({
  testDir: 'e2e',
  globalSetup: './e2e/support/find-electron.ts',
  workers: 1,
  forbidOnly: process.env.CI === 'true',
  timeout: 120_000,
  expect: { timeout: 20_000 },
  reporter: 'list',
});
