// Programs whose Debian packages would start a system service. They are unpacked into the cache, and never installed.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { CACHE } from './cache-folder.js';

const FOLDER = join(CACHE, 'programs-for-tests');

/** The packages to unpack for each program, until it is there. Some releases have only a link or nothing in the first. */
export const UNPACKED = {
  nginx: ['nginx', 'nginx-core'],
  'redis-server': ['redis-server', 'redis-tools'],
  'dbus-test-tool': ['dbus-tests'],
};

/** The PATH that finds them. An ordinary user's lacks /usr/sbin, where an installed nginx is. */
export const TEST_PATH = [process.env.PATH, '/usr/sbin', join(FOLDER, 'usr/bin'), join(FOLDER, 'usr/sbin')].join(
  delimiter,
);

/** Whether it is there, with the libraries that it needs: an upgrade of the system may have replaced those. */
function works(program) {
  const script = 'path=$(command -v "$0") && ! ldd "$path" 2>&1 | grep -q "not found"';
  return spawnSync('sh', ['-c', script, program], { env: { ...process.env, PATH: TEST_PATH } }).status === 0;
}

export const missingPrograms = () => Object.keys(UNPACKED).filter((program) => !works(program));

function unpack(name) {
  const cwd = mkdtempSync(join(FOLDER, 'download-'));
  try {
    const { status, stderr } = spawnSync('apt-get', ['-qq', '-o', 'Acquire::Retries=3', 'download', name], { cwd });
    if (status !== 0) process.stderr.write(stderr);
    else spawnSync('dpkg-deb', ['-x', ...readdirSync(cwd), FOLDER], { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/** Unpacks those that are missing. That needs no privileges. */
export function unpackPrograms() {
  for (const program of missingPrograms()) {
    console.error(`Unpacking ${program} into ${FOLDER}`);
    mkdirSync(FOLDER, { recursive: true });
    const isThere = UNPACKED[program].some((name) => {
      unpack(name);
      return works(program);
    });
    if (!isThere) console.error(`That failed. Some tests will be skipped or fail until ${program} is on your PATH.`);
  }
}
