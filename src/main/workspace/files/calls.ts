import { appendFileSync, type Dirent, mkdirSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import type { FolderListing } from '../../../common/calls/files.js';
import { cannot, InspectorError } from '../../platform/failure.js';
import { withHome } from '../../platform/folders.js';
import { writeWholeFile } from '../../platform/pending-file.js';
import { ScratchFolder } from '../../platform/scratch.js';
import { readTextFile } from '../../platform/text-file.js';
import type { Workspace } from '../workspace.js';

const MAX_ENTRIES = 2000;

function holds(path: string): 'file' | 'folder' | 'nothing' {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return 'nothing';
  }
}

async function list(folder: string): Promise<FolderListing> {
  const found: Dirent[] = await readdir(folder, { withFileTypes: true }).catch((error) => {
    throw cannot(`list ${folder}`, error);
  });
  const entries = found
    .filter((entry) => !entry.name.startsWith('.') && !entry.isSocket())
    .map((entry) => {
      const path = join(folder, entry.name);
      return {
        name: entry.name,
        path,
        isFolder: entry.isSymbolicLink() ? holds(path) === 'folder' : entry.isDirectory(),
      };
    })
    .sort((a, b) => Number(b.isFolder) - Number(a.isFolder) || a.name.localeCompare(b.name));
  return {
    folder,
    parent: dirname(folder) === folder ? undefined : dirname(folder),
    entries: entries.slice(0, MAX_ENTRIES),
  };
}

/** The files of the machine that the engine runs on, which a browser cannot reach by itself. */
export function install(workspace: Workspace): void {
  const path = z.string().min(1);
  const uploads = new Set<string>();
  let scratch: ScratchFolder | undefined;
  workspace.onClose(() => scratch?.remove());

  workspace.handle('files.list', z.object({ folder: path.optional() }), ({ folder }) => list(resolve(folder ?? '.')));
  workspace.handle('files.resolve', z.object({ folder: z.string(), typed: z.string() }), ({ folder, typed }) => {
    const whole = resolve(folder, withHome(typed));
    return { path: whole, holds: holds(whole) };
  });
  workspace.handle('files.readText', z.object({ path, what: z.string() }), (input) =>
    readTextFile(input.path, input.what),
  );
  workspace.handle('files.writeText', z.object({ path, text: z.string() }), (input) =>
    writeWholeFile(input.path, input.text, { force: true }),
  );
  workspace.handle('files.upload', z.object({ name: path, path: path.optional(), base64: z.string() }), (input) => {
    if (input.path !== undefined && !uploads.has(input.path))
      throw new InspectorError(`${input.path} is not an upload`);
    scratch ??= new ScratchFolder();
    const copy = input.path ?? join(scratch.file(String(uploads.size)), basename(input.name));
    try {
      mkdirSync(dirname(copy), { recursive: true });
      appendFileSync(copy, Buffer.from(input.base64, 'base64'), { mode: 0o600 });
    } catch (error) {
      throw cannot(`copy ${input.name}`, error);
    }
    uploads.add(copy);
    return { path: copy };
  });
}
