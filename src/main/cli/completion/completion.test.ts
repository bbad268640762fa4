import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { start, sutra } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { describeWith } from '../../../../test/support/system-tools.js';

/** What is typed before the tab key, and what the line should then be. */
const CASES = [
  ['sutra diss', 'sutra dissector'],
  ['sutra read --cou', 'sutra read --count'],
  ['sutra read --protocol swa', 'sutra read --protocol swarm'],
  ['sutra read --protocol=swa', 'sutra read --protocol=swarm'],
  ['sutra read --json tra', 'sutra read --json traffic.pcapng'],
  ['sutra read --max-message tra', 'sutra read --max-message tra'],
  ['sutra tap --take', 'sutra tap --takeover'],
  ['sutra tap -w tra', 'sutra tap -w traffic.pcapng'],
  ['sutra dissector --schema dev.avyos.lo', 'sutra dissector --schema dev.avyos.login'],
  ['sutra dissector --schema tra', 'sutra dissector --schema traffic.pcapng'],
  ['sutra schema inf', 'sutra schema infer'],
  ['sutra schema infer tra', 'sutra schema infer traffic.pcapng'],
  ['sutra completion fi', 'sutra completion fish'],
];

/** Types each case into an interactive shell on a terminal that socat makes. There `sutra` only notes its arguments. */
async function typed(shell: string, setUp: string, cwd: string) {
  writeFileSync(join(cwd, '.zshrc'), `${setUp}; sutra() { echo "RAN<sutra $*>"; }; PS1='ready: '`);
  const env = { PATH: process.env.PATH, HOME: cwd, TERM: 'dumb' };
  const session = start('socat', ['-', `EXEC:${shell},pty,setsid,ctty,stderr`], { cwd, env });
  const prompted = (runs: number) => expect.poll(() => session.stdout.split('RAN<')[runs]).toContain('ready: ');
  for (const [index, [line]] of CASES.entries()) {
    await prompted(index);
    session.child.stdin?.write(`${line}\t\n`);
  }
  await prompted(CASES.length);
  session.child.stdin?.write('exit\n');
  return [...session.stdout.matchAll(/RAN<(.*?)>/g)].map(([, line]) => line);
}

async function folderWith(shell: string, name: string) {
  const path = scratch();
  writeFileSync(path('traffic.pcapng'), '');
  writeFileSync(path(name), (await sutra('completion', shell)).stdout);
  return path();
}

describeWith(
  'socat',
  'bash',
  'zsh',
  'fish',
)('completion', () => {
  const wanted = CASES.map(([, line]) => line);

  it('works in bash', async () => {
    expect(await typed('bash --rcfile .zshrc -i', 'source ./script', await folderWith('bash', 'script'))).toEqual(
      wanted,
    );
  });

  it.each([
    ['sourced', 'autoload compinit; compinit -u -D; source ./_sutra'],
    ['found in fpath', 'fpath=($PWD $fpath); autoload compinit; compinit -u -D'],
  ])('works in zsh, %s', async (_, setUp) => {
    expect(await typed('zsh -d -i', setUp, await folderWith('zsh', '_sutra'))).toEqual(wanted);
  });

  it('works in fish', async () => {
    const cwd = await folderWith('fish', 'script');
    const asks = CASES.map(([line]) => `echo (complete -C '${line}' | cut -f1)[1]`).join('; ');
    const { stdout } = await start('fish', ['-N', '-c', `source ./script; ${asks}`], { cwd }).done;
    const lines = CASES.map(([line], index) => line.replace(/\S+$/, (word) => stdout.split('\n')[index] || word));
    expect(lines).toEqual(wanted);
  });

  it('names the shells that it knows', async () => {
    expect(await sutra('completion', 'csh')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('bash, zsh, fish'),
    });
  });
});
