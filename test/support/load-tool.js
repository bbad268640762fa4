import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

const source = fileURLToPath(new URL('../peers/sutra-load.c', import.meta.url));
const binary = fileURLToPath(new URL('../../node_modules/.cache/sutra-load', import.meta.url));

/** The path of the C echo service and load client, compiled on first use. It shares no code with the product. */
export function loadTool() {
  if (!existsSync(binary)) {
    mkdirSync(dirname(binary), { recursive: true });
    execFileSync('cc', ['-O2', '-pthread', source, '-o', `${binary}.${process.pid}`]);
    renameSync(`${binary}.${process.pid}`, binary);
  }
  return binary;
}
