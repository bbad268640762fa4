import { existsSync, readdirSync } from 'node:fs';
import { defineConfig } from 'vite';

const libraries: [string, string][] = readdirSync('src/main/protocols')
  .map((name): [string, string] => [name, `src/main/protocols/${name}/index.ts`])
  .filter(([, entry]) => existsSync(entry));

/** Builds what runs on plain Node: the command, the library's entry points and the station's thread. */
export default defineConfig({
  logLevel: 'warn',
  publicDir: false,
  build: {
    ssr: true,
    target: 'node20',
    outDir: 'dist',
    rolldownOptions: {
      input: {
        cli: 'src/main/cli/main.ts',
        library: 'src/main/library.ts',
        station: 'src/main/station/thread.ts',
        ...Object.fromEntries(libraries),
      },
      output: { chunkFileNames: 'chunks/[name]-[hash].js' },
    },
  },
});
