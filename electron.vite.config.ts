import react from '@vitejs/plugin-react';
import { defineConfig } from 'electron-vite';

// The targets are those of Electron 33, the oldest that the tests run on.
export default defineConfig({
  main: {
    build: {
      target: 'node20',
      rolldownOptions: { input: { index: 'src/main/desktop/main.ts' }, output: { format: 'es' } },
    },
  },
  preload: {
    build: { target: 'node20', rolldownOptions: { output: { format: 'cjs', entryFileNames: '[name].cjs' } } },
  },
  renderer: {
    plugins: [react()],
    build: { target: 'chrome130', minify: true, chunkSizeWarningLimit: 2000 },
  },
});
