// Runs every scenario, or those named: npm run bench -- tap read
// A scenario's default export takes `fresh(name)`, which gives a new path in a temporary folder, and returns rows.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';

const all = readdirSync(new URL('scenarios', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : all;
const unknown = wanted.find((name) => !all.includes(name));
if (unknown) {
  console.error(`there is no scenario "${unknown}"; the scenarios are ${all.join(', ')}`);
  process.exit(2);
}

console.log(`${availableParallelism()} × ${cpus()[0].model}, Node ${process.version}\n`);
for (const name of wanted) {
  const folder = mkdtempSync(join(tmpdir(), 'sutra-bench-'));
  let made = 0;
  try {
    const { default: scenario } = await import(`./scenarios/${name}.js`);
    for (const { work, figure, target = '', met, detail = '' } of await scenario((file) =>
      join(folder, `${++made}-${file}`),
    )) {
      const verdict = met === undefined ? '' : met ? 'met' : 'MISSED';
      console.log(
        `${work.padEnd(68)} ${figure.toFixed(2).padStart(9)}  ${target.padEnd(7)} ${verdict.padEnd(6)}  ${detail}`,
      );
      if (met === false) process.exitCode ||= 1;
    }
  } catch (error) {
    console.error(`${name} could not run: ${error.message}`);
    process.exitCode = 2;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
