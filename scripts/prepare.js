// npm runs this before it packs the project, and when the project is installed from git or from a folder: then it builds.
// It also runs after `npm ci` in a clone, where `npm start` and `npm test` build for themselves.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = realpathSync(fileURLToPath(new URL('..', import.meta.url)));
const { env } = process;
const isGlobal = env.npm_config_global === 'true';
const leadsHere = (path) => path !== undefined && existsSync(path) && realpathSync(path) === root;

function build() {
  // Standard output is npm's: `npm pack` prints the tarball's name there.
  const node = (...args) => execFileSync(process.execPath, args, { cwd: root, stdio: ['ignore', 2, 2] });
  // For a global install, and in a fresh clone, npm has not brought the build's tools.
  if (!existsSync(join(root, 'node_modules', 'vite'))) {
    node(
      env.npm_execpath,
      'ci',
      '--global=false',
      '--prefix',
      root,
      '--include=dev',
      '--dry-run=false',
      '--ignore-scripts',
    );
  }
  node('scripts/build.js');
}

/**
 * npm sets up its temporary clone of a git URL with a second npm, which inherits --global and so links that clone
 * into the folder that the first is about to fill. The install would vanish with the clone.
 */
function undoLinkToClone() {
  const place = join(
    env.npm_config_global_prefix,
    process.platform === 'win32' ? '' : 'lib',
    'node_modules',
    env.npm_package_name,
  );
  if (!leadsHere(place) || !lstatSync(place).isSymbolicLink()) return;
  unlinkSync(place);
  mkdirSync(place);
}

const settingUpClone = ['ci', 'install'].includes(env.npm_command) && leadsHere(env.npm_config_local_prefix);
// npm packs a git URL's clone after it has set it up, and runs this script again for that.
const settingUpGitClone = env._PACOTE_NO_PREPARE_ !== undefined && leadsHere(env.INIT_CWD);
if (settingUpGitClone && isGlobal) undoLinkToClone();
else if (isGlobal || !(settingUpClone || settingUpGitClone)) build();
