import { shellWord } from '../../platform/printable.js';
import { type CommandOutline, everyCommand, type Values } from './outline.js';

function assign({ words, files }: Values): string {
  return `words=${shellWord(words.join(' '))} files=${files ? 1 : 0}`;
}

function branch({ path, options, values, commands }: CommandOutline): string {
  const words = [...commands.map((below) => below.path.at(-1) as string), ...values.words];
  const valued = options.flatMap(({ flags, values }) =>
    values ? [`        ${flags.join('|')}) ${assign(values)} options= ;;\n`] : [],
  );
  return `    ${shellWord(path.join(' '))})
      ${assign({ ...values, words })} options=${shellWord(options.flatMap(({ flags }) => flags).join(' '))}
      case $previous in
${valued.join('')}      esac ;;`;
}

/** Completion for bash 3.2 and later. It does not need the bash-completion package. */
export function bashCompletion(program: CommandOutline): string {
  const all = everyCommand(program);
  const [name] = program.path;
  const paths = all.slice(1).map(({ path }) => shellWord(path.join(' ')));
  return `_${name}() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]}
  local command=${name} words= options= files=0 word
  # bash splits --name=value into three words.
  if [[ $current == = ]]; then current=; elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}; fi
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    case "$command $word" in
      ${paths.join('|')}) command="$command $word" ;;
    esac
  done
  case $command in
${all.map(branch).join('\n')}
  esac
  if [[ $current == -* ]]; then words=$options files=0; fi
  COMPREPLY=($(compgen -W "$words" -- "$current"))
  # With no word to offer, "-o default" completes file names.
  if ((files == 0)); then compopt +o default 2>/dev/null; fi
  if ((files && \${#COMPREPLY[@]})) && [[ -n $current || $command != ${name} ]]; then
    compopt -o filenames 2>/dev/null
    while IFS= read -r word; do COMPREPLY+=("$word"); done < <(compgen -f -- "$current")
  fi
  return 0
}
complete -o default -F _${name} ${name}
`;
}
