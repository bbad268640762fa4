import { build } from 'vite';

/** The command and the station's thread run from their built form, so every test run builds them first. */
export async function setup() {
  await build({ configFile: 'vite.engine.config.ts' });
}
