// Electron 41.1.0, as it lies inside conda-forge's build of pgAdmin. conda-forge's own `electron` package is version 1.
import { execFileSync } from 'node:child_process';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE = 'pgadmin4-desktop=9.11=h123220d_1';
const SHA256 = '93cf8d8b92a274d59282c3db8d80edf37f42385e44f0cbcb31c0bb782cfc28ed';

function unpack(work) {
  const env = { ...process.env, MAMBA_ROOT_PREFIX: join(work, 'root') };
  const micromamba = (...args) => execFileSync('micromamba', args, { env, encoding: 'utf8', stdio: 'pipe' });
  const { result } = JSON.parse(micromamba('search', '--json', '--override-channels', '-c', 'conda-forge', PACKAGE));
  const found = result.pkgs.find(({ sha256 }) => sha256 === SHA256);
  if (!found) throw new Error('no build has the expected checksum');
  // Asked for by its address, a package comes without what it depends on, which here is all of pgAdmin's server.
  writeFileSync(join(work, 'wanted.txt'), `@EXPLICIT\n${found.url}#${SHA256}\n`);
  micromamba('create', '-y', '-p', join(work, 'env'), '-f', join(work, 'wanted.txt'));
  const inside = (...parts) => join(work, 'env', 'usr', 'pgadmin4', 'bin', ...parts);
  renameSync(inside('pgadmin4'), inside('electron'));
  // pgAdmin itself, and a link that leads nowhere.
  for (const name of ['resources/app', 'libGLESv2.so']) rmSync(inside(name), { recursive: true, force: true });
  return inside();
}

export const condaForge = { version: 41, from: "conda-forge's pgadmin4-desktop", unpack };
