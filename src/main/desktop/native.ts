import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { type BrowserWindow, dialog, Menu, type MenuItemConstructorOptions } from 'electron';
import { z } from 'zod';
import type { MenuCommand } from '../../common/calls/files.js';
import type { Workspace } from '../workspace/workspace.js';

type Items = MenuItemConstructorOptions[];

const LAST_FOLDER = 'picker.folder';

/** Where the app was started, unless that was the root or its own folder, as it is from a desktop's launcher. */
function startingFolder(): string {
  const here = process.cwd();
  return [dirname(here), dirname(process.execPath)].includes(here) ? homedir() : here;
}

function buildMenu(commands: MenuCommand[], run: (id: string) => void): Menu {
  const mac = process.platform === 'darwin';
  const line: Items = [{ type: 'separator' }];
  const roles = (...names: MenuItemConstructorOptions['role'][]): Items => names.map((role) => ({ role }));
  // The page handles the keys itself, so that they work the same in a browser; the menu only shows them.
  const own = (menu: MenuCommand['menu']): Items =>
    commands
      .filter((command) => command.menu === menu)
      .map(({ id, title, shortcut, enabled = true }) => ({
        id,
        enabled,
        label: title,
        accelerator: shortcut?.includes('Mod+') ? shortcut.replace('Mod', 'CmdOrCtrl') : undefined,
        registerAccelerator: false,
        click: () => run(id),
      }));
  return Menu.buildFromTemplate([
    ...(mac ? roles('appMenu') : []),
    { label: '&File', submenu: [...own('File'), ...(mac ? [] : [...line, ...roles('quit')])] },
    {
      label: '&Edit',
      submenu: [
        ...roles('undo', 'redo'),
        ...line,
        ...roles('cut', 'copy', 'paste', 'selectAll'),
        ...line,
        ...own('Edit'),
      ],
    },
    {
      label: '&View',
      submenu: [...own('View'), ...line, ...roles('zoomIn', 'zoomOut', 'resetZoom', 'togglefullscreen')],
    },
    { label: '&Capture', submenu: own('Capture') },
    ...(mac ? roles('windowMenu') : []),
    { role: 'help', submenu: own('Help') },
  ]);
}

/** What only the desktop has: the system's menu and file pickers. */
export function installNativeParts(workspace: Workspace, window: BrowserWindow): void {
  let built: { entries: string; menu: Menu } | undefined;
  const setMenu = (commands: MenuCommand[]): void => {
    const entries = JSON.stringify(commands.map(({ enabled: _, ...entry }) => entry));
    // A new menu would close the one that the user has open.
    if (built?.entries !== entries) {
      built = { entries, menu: buildMenu(commands, (id) => workspace.emit('command', { id })) };
      Menu.setApplicationMenu(built.menu);
    }
    for (const { id, enabled = true } of commands) Object.assign(built.menu.getMenuItemById(id) ?? {}, { enabled });
  };
  setMenu([]);
  const command = z.object({
    id: z.string(),
    title: z.string(),
    menu: z.enum(['File', 'Edit', 'View', 'Capture', 'Help']),
    shortcut: z.string().optional(),
    enabled: z.boolean().optional(),
  });
  workspace.handle('desktop.menu', z.object({ commands: z.array(command) }), ({ commands }) => setMenu(commands));
  workspace.handle(
    'desktop.pick',
    z.object({
      title: z.string(),
      extensions: z.array(z.string()).optional(),
      name: z.string().optional(),
      save: z.boolean(),
      folder: z.boolean().optional(),
    }),
    async ({ title, extensions, name, save, folder: wantsFolder }) => {
      const filters = extensions && [
        { name: extensions.map((ending) => `.${ending}`).join(', '), extensions },
        { name: 'All files', extensions: ['*'] },
      ];
      // Since Electron 43, a picker that is given no folder always starts in Downloads.
      const last = workspace.settings.get(LAST_FOLDER, z.string(), '');
      const folder = existsSync(last) ? last : startingFolder();
      const options = { title, filters, defaultPath: resolve(folder, (save && name) || '') };
      const path = save
        ? (await dialog.showSaveDialog(window, { ...options, properties: ['showOverwriteConfirmation'] })).filePath
        : (
            await dialog.showOpenDialog(window, {
              ...options,
              properties: wantsFolder ? ['openDirectory', 'createDirectory'] : ['openFile'],
            })
          ).filePaths[0];
      if (path) workspace.settings.store(LAST_FOLDER, dirname(path));
      return { path: path || undefined };
    },
  );
}
