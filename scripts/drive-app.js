// Starts the built desktop app under Playwright, for the scripts and benchmarks that drive it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { _electron } from '@playwright/test';
import { leaveWayland } from './display.js';
import { testElectron } from './electron-runtime.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const WAIT_FOR_PLAYWRIGHT = join(ROOT, 'scripts', 'electron', 'wait-for-playwright.cjs');

/** A virtual display, where Linux has no real one. */
async function display() {
  leaveWayland();
  if (process.platform !== 'linux' || process.env.DISPLAY) return { env: {} };
  const server = spawn('Xvfb', ['-displayfd', '1', '-screen', '0', '2880x1800x24'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const [number] = await Promise.race([
    once(server.stdout, 'data'),
    once(server, 'error').then(([error]) => Promise.reject(error)),
  ]);
  return { env: { DISPLAY: `:${String(number).trim()}` }, server };
}

/** Starts Electron under Playwright. */
export function launchElectron(options) {
  // Without this library the GPU process exits at once. On a busy machine Chromium may miss that, and never draw.
  const drawless = process.platform === 'linux' && !existsSync(join(dirname(options.executablePath), 'libGLESv2.so'));
  const args = ['-r', WAIT_FOR_PLAYWRIGHT, ...(drawless ? ['--disable-gpu'] : []), ...options.args];
  return _electron.launch({ ...options, args, timeout: 60_000 });
}

/** Runs `work({ app, page })` on a window that keeps its settings and live captures in `dataFolder`. */
export async function withApp(dataFolder, args, work) {
  const executablePath = await testElectron();
  const { env, server } = await display();
  let app;
  try {
    const sandbox = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
    app = await launchElectron({
      executablePath,
      args: [...sandbox, ROOT, ...args],
      env: { ...process.env, ...env, SUTRA_DATA_DIR: dataFolder },
    });
    const page = await app.firstWindow();
    await page.locator('main').waitFor();
    return await work({ app, page });
  } finally {
    await app?.close();
    server?.kill();
  }
}
