import { Argument, type Command } from 'commander';
import { bashCompletion } from '../completion/bash.js';
import { fishCompletion } from '../completion/fish.js';
import { type CommandOutline, outlineOf } from '../completion/outline.js';
import { zshCompletion } from '../completion/zsh.js';
import { withExamples } from '../options.js';
import { buildProgram } from '../program.js';
import { print } from '../terminal.js';

const SHELLS: Readonly<Record<string, (program: CommandOutline) => string>> = {
  bash: bashCompletion,
  zsh: zshCompletion,
  fish: fishCompletion,
};

export function register(program: Command): void {
  const command = program
    .command('completion')
    .description("print a shell's completion script")
    .addArgument(new Argument('<shell>', 'the shell').choices(Object.keys(SHELLS)))
    .action(async (shell: string) => print(SHELLS[shell](outlineOf(await buildProgram()))));
  withExamples(
    command,
    'sutra completion bash > ~/.local/share/bash-completion/completions/sutra',
    'sutra completion zsh > "$fpath[1]/_sutra"',
    'sutra completion fish > ~/.config/fish/completions/sutra.fish',
  );
}
