import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { build } from 'vite';
import { cacheCommand } from './code-cache.js';
import { onDemand } from './on-demand.js';

const forNode = (options, bundled = [], plugins = []) =>
  build({
    plugins,
    configFile: false,
    logLevel: 'warn',
    publicDir: false,
    ssr: { noExternal: bundled },
    build: { ssr: true, target: 'node20', outDir: 'dist', ...options },
  });

/** Commander loads `child_process`, and with it `net` and `dgram`, for a feature that the command does not use. */
const lateChildProcess = {
  name: 'late-child-process',
  transform: (code, id) =>
    /commander.lib.command\.js$/.test(id)
      ? code.replace(/require\('node:child_process'\)/, '{ get spawn() { return $&.spawn; } }')
      : null,
};

/** Builds what runs on plain Node into dist/: the library's entry points, the sources' thread, the keeper and the command. */
export async function buildEngine() {
  const libraries = readdirSync('src/main/sdk')
    .map((name) => [name, `src/main/sdk/${name}/index.ts`])
    .filter(([, entry]) => existsSync(entry));
  await forNode({
    rolldownOptions: {
      input: {
        library: 'src/main/library/index.ts',
        keeper: 'src/main/tap/keeper/main.ts',
        sources: 'src/main/sources/worker.ts',
        'module-thread': 'src/main/protocols/module/worker.ts',
        ...Object.fromEntries(libraries),
      },
      output: { chunkFileNames: 'chunks/[name]-[hash].js' },
      // Some imports are deferred for the command's sake, which gains the library nothing.
      checks: { ineffectiveDynamicImport: false },
    },
  });
  // As one compact CommonJS file, `sutra read` starts in 60% of the time that it takes as ES modules.
  await forNode(
    {
      emptyOutDir: false,
      rolldownOptions: {
        input: { cli: 'src/main/cli/main.ts' },
        preserveEntrySignatures: false,
        output: {
          format: 'cjs',
          entryFileNames: '[name].cjs',
          chunkFileNames: 'chunks/[name]-[hash].cjs',
          minify: { compress: true, mangle: false },
        },
      },
    },
    ['birpc', 'commander'],
    [onDemand(), lateChildProcess],
  );
  cacheCommand();
  chmodSync('dist/cli.cjs', 0o755);
}
