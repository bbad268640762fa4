import { shellWord } from '../../platform/printable.js';
import { type CommandOutline, everyCommand, type OptionOutline, type Values } from './outline.js';

function action({ words, files }: Values): string {
  if (words.length === 0) return files ? '_files' : ' ';
  return files ? `{compadd ${words.join(' ')}; _files}` : `(${words.join(' ')})`;
}

function optionSpecs({ flags, summary, values }: OptionOutline): string[] {
  const help = `[${summary.replace(/[\\[\]:]/g, '\\$&')}]`;
  return flags.map((flag) =>
    values ? `*${flag}${flag.startsWith('--') ? '=' : '+'}${help}:value:${action(values)}` : `${flag}${help}`,
  );
}

function completer({ path, options, values, commands }: CommandOutline): string {
  const name = `_${path.join('_')}`;
  const specs = (rest: string[]): string =>
    [...options.flatMap(optionSpecs), ...rest].map((spec) => ` \\\n    ${shellWord(spec)}`).join('');
  if (commands.length === 0) return `${name}() {\n  _arguments -S${specs([`*:argument:${action(values)}`])}\n}\n`;
  const listed = commands.map((below) => `\n    ${shellWord(`${below.path.at(-1)}:${below.summary}`)}`);
  return `${name}() {
  local state line curcontext=$curcontext
  local -a commands=(${listed.join('')}
  )
  _arguments -C${specs(['1: :->command', '*:: :->rest'])} && return
  case $state in
    command) _describe command commands${values.files ? ' || _files' : ''} ;;
    rest) (( $+functions[${name}_$words[1]] )) && ${name}_$words[1] ;;
  esac
}
`;
}

/** Completion for zsh. It can be sourced, or saved as `_NAME` in a folder of `fpath`. */
export function zshCompletion(program: CommandOutline): string {
  const [name] = program.path;
  return `#compdef ${name}

${everyCommand(program).map(completer).join('\n')}
if [[ $funcstack[1] == _${name} ]]; then _${name} "$@"; else compdef _${name} ${name}; fi
`;
}
