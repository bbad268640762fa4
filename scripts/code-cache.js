// Compiling the command's code took a third of a short run, so the build stores what V8 made of it.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const LOADER = fileURLToPath(new URL('cached-command.cjs', import.meta.url));
const SAMPLE_RUN = ['read', 'examples/captures/lamp/dim.jsonl', '--schema', 'examples/lamp.json', '--filter', 'n > 0'];

/** Moves the code of dist/cli.cjs behind a loader, and caches all that one ordinary run compiles. */
export function cacheCommand() {
  const code = readFileSync('dist/cli.cjs', 'utf8').replace(/^#!.*/, '');
  if (/[^.\w"'`]import\(/.test(code)) throw new Error('cached code cannot use import(), and dist/cli.cjs does');
  writeFileSync('dist/cli.code.js', `(function (exports, require, module, __filename, __dirname) {${code}\n})`);
  copyFileSync(LOADER, 'dist/cli.cjs');
  execFileSync(process.execPath, ['dist/cli.cjs', ...SAMPLE_RUN], {
    env: { ...process.env, SUTRA_WRITE_CODE_CACHE: '1' },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
}
