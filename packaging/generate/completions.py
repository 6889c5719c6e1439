"""Writes the completions for bash, zsh and fish. A value is one of its choices, a drive, or else a file."""

import re
from shlex import quote

from commands import Argument, Command

_LIST_DRIVES = (
    "smartwatchctl status --json 2>/dev/null | python3 -Ic "
    """'import json, sys; [print(drive["name"]) for drive in json.load(sys.stdin)["drives"]]' 2>/dev/null"""
)


def bash(program: Command) -> str:
    names = [command.name for command in program.commands]
    cases = [_bash_case(command.name, command) for command in program.commands]
    find_command = f"""
    for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
        case $word in {"|".join(names)}) command=$word && break ;; esac
    done"""
    return f"""_{program.name}() {{
    local current=$2 previous=$3 command='' word words=(){find_command if names else ""}
    case $command in
{"".join(cases)}{_bash_case("*", program)}    esac
    COMPREPLY=()
    for word in "${{words[@]}}"; do
        [[ $word != "$current"* ]] || COMPREPLY+=("$(printf %q "$word")")
    done
}}
complete -o default -F _{program.name} {program.name}
"""


def _bash_case(pattern: str, command: Command) -> str:
    def offer(argument: Argument | None) -> str:
        if argument and argument.value == "DRIVE":
            return f"mapfile -t words < <({_LIST_DRIVES})"
        words = argument.choices if argument else [inner.name for inner in command.commands]
        return f"words=({' '.join(map(quote, words))})"

    flags = " ".join(flag for option in command.options for flag in option.flags)
    branches = [
        *(
            f"{flag}:*) {offer(option)}"
            for option in command.options
            if option.value
            for flag in option.flags
        ),
        f"*:-*) words=({flags})",
        f"*) {offer(command.operand)}",
    ]
    lines = "".join(f"            {branch} ;;\n" for branch in branches)
    return f"    {pattern})\n        case $previous:$current in\n{lines}        esac ;;\n"


def zsh(program: Command) -> str:
    if not program.commands:
        return f"#compdef {program.name}\n_arguments {_zsh_arguments(program)}\n"
    names = " ".join(quote(f"{command.name}:{command.summary}") for command in program.commands)
    cases = "".join(f"        {one.name}) _arguments {_zsh_arguments(one)} ;;\n" for one in program.commands)
    return f"""#compdef {program.name}
_{program.name}_drives() {{ compadd "$@" -- ${{(f)"$({_LIST_DRIVES})"}} }}
local context state state_descr line commands=({names})
local -A opt_args
_arguments {_zsh_arguments(program)} '1: :->command' '*:: :->rest'
case $state in
    command) _describe command commands ;;
    rest) case $line[1] in
{cases}    esac ;;
esac
"""


def _zsh_arguments(command: Command) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[][:\\]", r"\\\g<0>", text)

    def value(argument: Argument) -> str:
        action = "_smartwatchctl_drives" if argument.value == "DRIVE" else "_files"
        action = f"({' '.join(argument.choices)})" if argument.choices else action
        return f":{escaped(argument.value)}:{action}" if argument.value else ""

    specs = [f"{flag}[{escaped(one.help)}]{value(one)}" for one in command.options for flag in one.flags]
    if command.operand:
        specs.append(f"*{value(command.operand)}")
    return " ".join(map(quote, specs))


def fish(program: Command) -> str:
    start = f"complete -c {program.name}"
    names = " ".join(command.name for command in program.commands)
    outside = f"{start} -n 'not __fish_seen_subcommand_from {names}'" if names else start
    lines = [f"{start} -f", *_fish_lines(outside, program)]
    for command in program.commands:
        lines.append(f"{outside} -a {command.name} -d {quote(command.summary)}")
        lines += _fish_lines(f"{start} -n '__fish_seen_subcommand_from {command.name}'", command)
    return "\n".join(lines) + "\n"


def _fish_lines(start: str, command: Command) -> list[str]:
    lines = []
    for argument in command.arguments:
        words = [f"-l {flag[2:]}" if flag.startswith("--") else f"-s {flag[1:]}" for flag in argument.flags]
        if argument.flags:
            words.append(f"{'-r ' if argument.value else ''}-d {quote(argument.help)}")
        if argument.value == "DRIVE":
            words.append(f"-f -a {quote(f'({_LIST_DRIVES})')}")
        elif argument.value:
            words.append(f"-f -a {quote(' '.join(argument.choices))}" if argument.choices else "-F")
        lines.append(" ".join([start, *words]))
    return lines
