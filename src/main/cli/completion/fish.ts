import { type CommandOutline, everyCommand, type Values } from './outline.js';

function quoted(text: string): string {
  return `'${text.replace(/[\\']/g, '\\$&')}'`;
}

function offer({ words, files }: Values): string {
  return `${files ? '-F' : '-f'}${words.length > 0 ? ` -a ${quoted(words.join(' '))}` : ''}`;
}

function rules({ path, options, values, commands }: CommandOutline): string[] {
  const start = `complete -c ${path[0]} -n ${quoted(`__${path[0]}_in ${path.join(' ')}`)}`;
  return [
    ...(values.files && values.words.length === 0 ? [] : [`${start} ${offer(values)}`]),
    ...commands.map((below) => `${start} -a ${below.path.at(-1)} -d ${quoted(below.summary)}`),
    ...options.map(({ flags, summary, values }) => {
      const names = flags.map((flag) => (flag.startsWith('--') ? `-l ${flag.slice(2)}` : `-s ${flag.slice(1)}`));
      return `${start} ${names.join(' ')}${values ? ` -r ${offer(values)}` : ''} -d ${quoted(summary)}`;
    }),
  ];
}

/** Completion for fish. */
export function fishCompletion(program: CommandOutline): string {
  const all = everyCommand(program);
  const [name] = program.path;
  return `function __${name}_in
    set -l command ${name}
    for word in (commandline -opc)[2..-1]
        contains -- "$command $word" ${all.map(({ path }) => quoted(path.join(' '))).join(' ')}
        and set command "$command $word"
    end
    test "$command" = "$argv"
end

complete -c ${name} -e
${all.flatMap(rules).join('\n')}
`;
}
