import type { Command } from 'commander';
import { withExamples } from '../options.js';

async function demo({ web }: { web?: boolean }): Promise<void> {
  const { showWindow } = await import('../window.js');
  await showWindow({ files: [], demo: true }, { web });
}

export function register(program: Command): void {
  const command = program
    .command('demo')
    .description('open the window on live traffic between a sample service and its clients')
    .option('--web', 'serve the window on loopback, and print its address')
    .action(demo);
  withExamples(command, 'sutra demo');
}
