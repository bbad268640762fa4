// Builds the command line and library into dist/, and the window into out/. --quick leaves out the library's types.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { build as buildWindow } from 'electron-vite';
import { buildEngine } from './build-engine.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

await buildEngine();
await buildWindow({ logLevel: 'warn' });
if (!process.argv.includes('--quick')) {
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.node.json', ...flags], {
    stdio: 'inherit',
  });
}
