// The Debian packages that the tests need: a display and libraries for Electron, and the real tools that we test against.
import { spawnSync } from 'node:child_process';
import { missingPrograms, UNPACKED, unpackPrograms } from './unpacked-programs.js';

const FOR_ELECTRON = [
  'xvfb',
  'xauth',
  'unzip',
  'libgtk-3-0',
  'libnss3',
  'libasound2',
  'libgbm1',
  'libxss1',
  'libxtst6',
  'fonts-dejavu-core',
];
const PEERS = ['acl', 'gcc', 'libc6-dev', 'git', 'golang-go', 'socat', 'strace', 'tcpdump', 'tshark', 'zsh', 'fish'];
const RELAYED = ['neovim', 'python3', 'tmux', 'dbus-daemon', 'libglib2.0-bin', 'weston', 'curl', 'redis-tools'];

/** None of these may start a service: a package that does belongs in `UNPACKED`. */
const PACKAGES = [...FOR_ELECTRON, ...PEERS, ...RELAYED];

export const hasCommand = (name) => spawnSync('sh', ['-c', 'command -v "$0"', name]).status === 0;

function missingPackages() {
  // Newer releases rename some libraries, and keep the old name under Provides.
  const format = `\${db:Status-Abbrev}\${Package} \${Provides}\n`;
  const { stdout } = spawnSync('dpkg-query', ['-W', '-f', format], {
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  const installed = new Set(
    stdout
      .split('\n')
      .filter((line) => line.startsWith('ii'))
      .flatMap((line) => line.split(/[ ,]+/)),
  );
  return PACKAGES.filter((name) => !installed.has(name));
}

/** Runs apt-get as root, if that needs no password. */
function apt(...args) {
  const [command, ...asRoot] = process.getuid() === 0 ? ['env'] : ['sudo', '-n', 'env'];
  const line = [...asRoot, 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'Acquire::Retries=3', ...args];
  return spawnSync(command, line, { stdio: ['ignore', 'ignore', 'inherit'] }).status === 0;
}

/** Installs what is missing where that needs no password, and otherwise says what to install. */
export function installSystemPackages() {
  if (process.platform !== 'linux') return;
  if (!hasCommand('apt-get')) {
    const all = [...PACKAGES, ...Object.values(UNPACKED).map(([name]) => name)];
    console.error(`The tests need the equivalents of these Debian packages: ${all.join(' ')}`);
    return;
  }
  const names = missingPackages();
  // GTK needs a session bus, and apt's first choice of one would bring the system's bus too.
  const missing = [...names, ...(names.includes('libgtk-3-0') ? ['dbus-x11'] : [])].join(' ');
  if (missing) console.error(`Installing ${missing}`);
  if (missing || missingPrograms().length > 0) apt('update');
  if (missing && !apt('install', '-y', '--no-install-recommends', ...missing.split(' ')))
    console.error(`That failed. Some tests will be skipped or fail until you run: sudo apt-get install ${missing}`);
  unpackPrograms();
}
