// Finds or sets up an Electron, in a cache outside the repository. Run by itself, it prints the executable's path.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CACHE } from './cache-folder.js';
import { condaForge } from './electron/conda-forge.js';
import { cypress } from './electron/cypress.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const EXECUTABLE =
  { darwin: 'Electron.app/Contents/MacOS/Electron', win32: 'electron.exe' }[process.platform] ?? 'electron';

const OFFICIAL = join(ROOT, 'node_modules', 'electron', 'dist');
/** Where else an Electron for Linux on x64 can be had, the best first. */
const STAND_INS = [condaForge, cypress];

const folderOf = ({ version }) => join(CACHE, `electron-${version}-for-tests`);
const holdsElectron = (folder) => folder !== undefined && existsSync(join(folder, EXECUTABLE));

/** Has Electron's package download its executable, and gives its folder; undefined when that cannot be done. */
function downloadElectron() {
  try {
    const env = { ...process.env, ELECTRON_GET_USE_PROXY: 'true' };
    execFileSync(process.execPath, ['-e', 'require("electron")'], { cwd: ROOT, env, stdio: 'pipe', timeout: 300_000 });
    return [OFFICIAL].find(holdsElectron);
  } catch (error) {
    console.error(`No official Electron: ${/^\w*Error.*/m.exec(error.stderr)?.[0] ?? error.message}`);
    return undefined;
  }
}

async function unpackStandIn() {
  if (process.platform !== 'linux' || process.arch !== 'x64') throw new Error('Electron cannot be downloaded');
  mkdirSync(CACHE, { recursive: true });
  for (const standIn of STAND_INS) {
    const work = mkdtempSync(join(CACHE, 'unpacking-'));
    try {
      renameSync(await standIn.unpack(work), folderOf(standIn));
      console.error(`Electron cannot be downloaded; the tests run on Electron ${standIn.version} from ${standIn.from}`);
      return folderOf(standIn);
    } catch (error) {
      console.error(`No Electron from ${standIn.from}: ${error.message}`);
    } finally {
      rmSync(work, { recursive: true, force: true });
    }
  }
  throw new Error('Electron cannot be downloaded. Set ELECTRON_OVERRIDE_DIST_PATH to a folder that holds one');
}

/** The executable that tests run: the official Electron, or an older one where that cannot be downloaded. */
export async function testElectron() {
  const folder =
    [process.env.ELECTRON_OVERRIDE_DIST_PATH, OFFICIAL, ...STAND_INS.map(folderOf)].find(holdsElectron) ??
    downloadElectron() ??
    (await unpackStandIn());
  return join(folder, EXECUTABLE);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) console.log(await testElectron());
