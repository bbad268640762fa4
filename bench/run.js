// Runs every scenario, or those named: npm run bench -- tap read
// A scenario's default export takes `fresh(name)`, which gives a new path in a temporary folder, and returns rows.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const all = readdirSync(new URL('scenarios', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : all;
const unknown = wanted.find((name) => !all.includes(name));
if (unknown) {
  console.error(`there is no scenario "${unknown}"; the scenarios are ${all.join(', ')}`);
  process.exit(2);
}

async function measure(name) {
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

if (!process.send) console.log(`${availableParallelism()} × ${cpus()[0].model}, Node ${process.version}\n`);
if (wanted.length === 1) await measure(wanted[0]);
else {
  // Each gets a process of its own, since a child's peak memory starts from the size of the process that made it.
  for (const name of wanted) {
    const [status] = await once(fork(fileURLToPath(import.meta.url), [name]), 'exit');
    process.exitCode = Math.max(process.exitCode ?? 0, status ?? 2);
  }
}
