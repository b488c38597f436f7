/**
 * Shell completion, from the commander tree. Each script is a table of places, and a loop that follows the
 * words before the cursor to one of them. A place is a command, `opticctl show`, or an option that waits
 * for its value, `opticctl lab --with`. No process is started to complete a word.
 */

import type { Command } from "commander";

interface Place {
  readonly path: string;
  readonly words: readonly (readonly [word: string, description: string])[];
  readonly files: boolean;
}

const TAKES_FILE = /file|path|dir/i;

function placesOf(command: Command, path = command.name()): Place[] {
  const help = command.createHelp();
  const options = [...help.visibleOptions(command), ...help.visibleGlobalOptions(command)];
  const commands = command.commands.filter((each) => help.visibleCommands(command).includes(each));
  const bare = (choices: readonly string[] = []): Place["words"] => choices.map((choice) => [choice, ""]);
  const here: Place = {
    path,
    words: [
      ...commands.map((each) => [each.name(), each.description()] as const),
      ...command.registeredArguments.flatMap(({ argChoices }) => bare(argChoices)),
      ...options.flatMap(({ long, description }) => (long ? [[long, description] as const] : [])),
    ],
    files: command.registeredArguments.some((argument) => TAKES_FILE.test(argument.name())),
  };
  const values = options
    .filter(({ required }) => required)
    .flatMap(({ short, long, flags, argChoices }) =>
      [short, long].flatMap((flag) =>
        flag
          ? { path: `${path} ${flag}`, words: bare(argChoices), files: TAKES_FILE.test(flags.split("<")[1]) }
          : [],
      ),
    );
  return [here, ...values, ...commands.flatMap((each) => placesOf(each, `${path} ${each.name()}`))];
}

const quoted = (text: string): string => `'${text.replaceAll("'", `'"'"'`)}'`;
const namesOf = (programs: Command[]): string => programs.map((program) => program.name()).join(" ");

/** For bash and zsh: `_opticd_find PROGRAM WORD...` sets `offers` and `files`. */
function finder(programs: Command[], offer: (word: string, description: string) => string): string {
  const cases = programs
    .flatMap((program) => placesOf(program))
    .map(({ path, words, files }) => {
      const offers = words.map((word) => quoted(offer(...word))).join(" ");
      return `    ${quoted(path)}) offers=(${offers}) files=${files} ;;`;
    });
  return `_opticd_place() {
  case $1 in
${cases.join("\n")}
    *) return 1 ;;
  esac
}

_opticd_find() {
  local place=\${1##*/} word
  shift
  for word in "$@"; do
    if [[ $word == = ]]; then continue
    elif [[ $place == *' -'* ]]; then place=\${place% *}
    elif _opticd_place "$place $word"; then place="$place $word"
    fi
  done
  _opticd_place "$place"
}
`;
}

function bash(programs: Command[]): string {
  return `${finder(programs, (word) => word)}
_opticd() {
  local offers files word current=\${COMP_WORDS[COMP_CWORD]#=}
  COMPREPLY=()
  _opticd_find "\${COMP_WORDS[@]:0:COMP_CWORD}" || return
  if $files && [[ $current != -* ]]; then
    compopt -o default 2>/dev/null
    return
  fi
  for word in "\${offers[@]}"; do
    [[ $word == "$current"* && ($word != -* || $current == -*) ]] && COMPREPLY+=("$word")
  done
  return 0
}

complete -F _opticd ${namesOf(programs)}
`;
}

function zsh(programs: Command[]): string {
  return `${finder(programs, (word, description) => (description ? `${word}:${description}` : word))}
_opticd() {
  local -a offers
  local files
  _opticd_find "\${(@)words[1,CURRENT-1]}" || return
  [[ $PREFIX == -* ]] || offers=(\${offers:#-*})
  if $files && [[ $PREFIX != -* ]]; then _files; else _describe word offers; fi
}

compdef _opticd ${namesOf(programs)}
`;
}

function fish(programs: Command[]): string {
  const places = programs.flatMap((program) => placesOf(program));
  const lines = places.flatMap(({ path, words, files }) => {
    const start = `complete -c ${path.split(" ")[0]} -n "__opticd_at '${path}'"`;
    const offers = words.map(([word, description]) => {
      const offer = word.startsWith("--") ? `-l ${word.slice(2)}` : `-a ${quoted(word)}`;
      return `${start} ${offer} -d ${quoted(description)}`;
    });
    return [`${start} ${files ? "-F" : "-f"}`, ...offers];
  });
  return `set -g __opticd_places ${places.map(({ path }) => quoted(path)).join(" ")}

function __opticd_at
  set -l words (commandline -opc)
  set -l place (string replace -r '.*/' '' -- $words[1])
  for word in $words[2..-1]
    if string match -q -- '* -*' $place
      set place (string replace -r ' \\S+$' '' -- $place)
    else if contains -- "$place $word" $__opticd_places
      set place "$place $word"
    end
  end
  test "$place" = "$argv[1]"
end

${lines.join("\n")}
`;
}

export const COMPLETION_SCRIPTS = { bash, zsh, fish } as const;
