// Opens the app from a clone, first installing and building whatever is missing or out of date. Arguments go to `sutra`.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const changed = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function step(title, command, ...args) {
  console.error(`${title}…`);
  const shell = process.platform === 'win32' && command === 'npm';
  if (spawnSync(command, args, { cwd: ROOT, stdio: ['inherit', 2, 2], shell }).status === 0) return;
  console.error(`${title} failed, as told above.`);
  process.exit(2);
}

if (changed('node_modules/.package-lock.json') < changed('package-lock.json'))
  step('Installing', 'npm', 'ci', '--include=dev');
const sources = readdirSync(join(ROOT, 'src'), { recursive: true }).map((name) => changed(join('src', name)));
const built = Math.min(changed('dist/cli.cjs'), changed('out/renderer/index.html'));
if (built < Math.max(changed('package-lock.json'), ...sources))
  step('Building', process.execPath, 'scripts/build.js', '--quick');

// npm runs scripts in the project's folder; a file's path is meant from where the user stands.
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/cli.cjs');
