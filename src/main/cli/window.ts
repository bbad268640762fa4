import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cannot, causeOf } from '../platform/failure.js';
import { packageFile } from '../platform/package-files.js';
import { serveWindow } from '../web/server.js';
import { type Launch, perform } from '../workspace/launch.js';
import { Workspace } from '../workspace/workspace.js';
import { explainEnding, type Obstacle } from './electron/ending.js';
import { findElectron } from './electron/find.js';
import { stopSignal, tell, untilStopped } from './terminal.js';

/** Enough to keep a fatal error together with the stack trace that follows it. */
const KEPT_CHARACTERS = 64_000;
/** Electron's last words may arrive after its end, and a process that it leaves behind may hold the pipe open. */
const LAST_WORDS_MS = 500;

/** Runs the desktop app to its end. Returns why that could not be done, if it could not. */
async function runDesktop({ files, demo }: Launch): Promise<Obstacle | undefined> {
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env;
  if (process.platform === 'linux' && !env.DISPLAY && !env.WAYLAND_DISPLAY) return { cause: 'there is no display' };
  const electron = await findElectron().catch((error: unknown): Obstacle => ({ cause: causeOf(error) }));
  if (typeof electron !== 'string') return electron;
  const asRoot = process.platform === 'linux' && process.getuid?.() === 0;
  if (asRoot) tell({ level: 'warning', text: 'Chromium has no sandbox for root, so the window runs without one' });
  const args = [
    ...(asRoot ? ['--no-sandbox'] : []),
    dirname(packageFile('package.json')),
    ...files.map((file) => resolve(file)),
    ...(demo ? ['--demo'] : []),
  ];
  const app = spawn(electron, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  let said = '';
  app.stderr.on('data', (text) => {
    said = (said + text).slice(-KEPT_CHARACTERS);
  });
  stopSignal().addEventListener('abort', () => app.kill());
  const ended = await once(app, 'exit').catch((error: Error) => error);
  if (ended instanceof Error) return { cause: `Electron cannot be started (${ended.message})` };
  const [status, signal] = ended;
  const failed = status !== 0 && !stopSignal().aborted;
  if (failed && !app.stderr.closed) await Promise.race([once(app.stderr, 'close'), sleep(LAST_WORDS_MS)]);
  app.stderr.destroy();
  return failed ? explainEnding(electron, String(signal ?? status), said) : undefined;
}

async function runWeb({ files, demo }: Launch, port: number): Promise<void> {
  const workspace = new Workspace();
  stopSignal();
  try {
    for (const path of files) await workspace.call('path.open', { path });
    const server = await serveWindow(workspace, port);
    await perform(workspace, { files: [], demo });
    process.stdout.write(`${server.url}\n`);
    tell({ level: 'info', text: 'open that address in a browser, and keep it to yourself; Ctrl+C stops' });
    await untilStopped();
    await server.close();
  } finally {
    await workspace.close();
    for (const text of workspace.taps.stillCarried) tell({ level: 'info', text });
  }
}

/** Shows the window until it is closed: as the desktop app, or in a browser when asked or when it must. */
export async function showWindow(
  launch: Launch,
  { web = false, port = 0 }: { web?: boolean; port?: number } = {},
): Promise<void> {
  for (const file of launch.files) {
    try {
      accessSync(file, constants.R_OK);
    } catch (error) {
      throw cannot(`read ${file}`, error);
    }
  }
  if (!web) {
    const obstacle = await runDesktop(launch);
    if (obstacle === undefined) return;
    tell({ level: 'warning', text: `${obstacle.cause}, so the window is served to a browser instead` });
    if (obstacle.cure) tell({ level: 'info', text: obstacle.cure });
  }
  await runWeb(launch, port);
}
