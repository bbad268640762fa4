import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';

const at = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Builds a TypeScript file of this repository, with the source that it imports, and gives the path to run. */
export async function built(entry) {
  const name = basename(entry, '.ts');
  const outDir = at(`.cache/built/${name}`);
  await build({
    configFile: false,
    logLevel: 'warn',
    build: { ssr: at(entry), outDir, emptyOutDir: true, target: 'node20' },
  });
  return `${outDir}/${name}.js`;
}
