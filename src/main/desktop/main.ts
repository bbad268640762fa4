import { join, resolve } from 'node:path';
import { app, type BrowserWindow, dialog } from 'electron';
import { causeOf } from '../platform/failure.js';
import { defaultDataFolder } from '../workspace/data-folder.js';
import { type Launch, launchOf, perform } from '../workspace/launch.js';
import { Workspace } from '../workspace/workspace.js';
import { installNativeParts } from './native.js';
import { lockDown, registerScheme } from './security.js';
import { openWindow } from './window.js';

async function run(first: Launch): Promise<void> {
  const workspace = new Workspace();
  let window: BrowserWindow | undefined;
  let closed = false;
  const launch = (wanted: Launch): void => {
    void perform(workspace, wanted);
    if (window?.isMinimized()) window.restore();
    window?.focus();
  };
  app.on('second-instance', (_event, _argv, _folder, wanted) => launch(wanted as Launch));
  app.on('open-file', (event, path) => {
    event.preventDefault();
    launch({ files: [resolve(path)], demo: false });
  });
  app.on('window-all-closed', () => app.quit());
  app.on('will-quit', (event) => {
    if (closed) return;
    event.preventDefault();
    void workspace.close().finally(() => {
      closed = true;
      // Electron ignores a quit that is asked for while it is still inside this event.
      setImmediate(() => app.quit());
    });
  });
  // Electron's own answer is a dialog that blocks the process.
  process.on('uncaughtException', (error) =>
    workspace.notify({ level: 'error', text: `internal error: ${causeOf(error)}` }),
  );
  launch(first);

  await app.whenReady();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => app.quit());
  lockDown();
  window = openWindow(workspace);
  installNativeParts(workspace, window);
}

const wanted: Launch = launchOf(process.argv.slice(1), app.getAppPath());
app.setPath('userData', join(defaultDataFolder(), 'chromium'));
registerScheme();
if (!app.requestSingleInstanceLock(wanted)) app.quit();
else {
  run(wanted).catch((error) => {
    dialog.showErrorBox('Sutra Inspector cannot start', causeOf(error));
    app.exit(2);
  });
}
