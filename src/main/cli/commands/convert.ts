import type { Command } from 'commander';
import { copyCapture } from '../../capture/copy.js';
import { type DecodingFlags, readOptionsOf, withDecodingOptions, withExamples } from '../options.js';
import { tell } from '../terminal.js';

interface Flags extends DecodingFlags {
  force?: boolean;
}

async function convert(from: string, to: string, flags: Flags): Promise<void> {
  await copyCapture(from, to, { ...readOptionsOf(flags), force: flags.force, onNotice: tell });
}

export function register(program: Command): void {
  const command = program
    .command('convert')
    .description('write a capture as .pcapng or .jsonl')
    .argument('<in>', 'a capture in any format that can be read; - is standard input')
    .argument('<out>', 'the new file; its ending picks the format')
    .option('--force', 'overwrite the new file if it exists')
    .action(convert);
  withExamples(withDecodingOptions(command), 'sutra convert run.pcapng run.jsonl');
}
