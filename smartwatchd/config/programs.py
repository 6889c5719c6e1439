"""Finds why a program that the settings name cannot be started."""

# ruff: noqa: PTH113
# Unlike os.path, Path.is_file raises where a folder is closed to this user.

import os
import re
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path

from smartwatchd.config.schema import Command, Poll
from smartwatchd.config.values import quoted

_SHELL_OPERATORS = {"|", "||", "&&", ">", ">>", "<", "2>&1"}
_VARIABLE = re.compile(r"\$\{?SMART(?:WATCH)?D_[A-Z_]+\}?")
_INTERPRETER = re.compile(r"(?:ba|da)?sh|python[0-9.]*|perl")
_THROUGH_A_SHELL = 'write run = ["sh", "-c", "THE WHOLE COMMAND"]'


def smartctl_problems(poll: Poll) -> Iterator[str]:
    if _installed(poll.smartctl) or _is_hidden(poll.smartctl):  # the reader runs it, and may see more
        return
    if len(poll.smartctl.split()) > 1:
        advice = "name one program, such as a script that adds the rest"
        yield f"poll.smartctl: no program is called {quoted(poll.smartctl)}, as no shell splits it; {advice}"
    elif poll.smartctl != Poll().smartctl:  # the poll itself says when smartmontools is not installed
        yield f"poll.smartctl: {_unusable(poll.smartctl)}"


def command_problems(command: Command) -> Iterator[str]:
    name, *arguments = command.run
    program = _installed(name)
    words = _split(name) if program is None else []
    # No argument is quoted: it may hold a token, and problems are shown to every user.
    for_a_shell = (
        word for word in (*words, *arguments) if word in _SHELL_OPERATORS or _VARIABLE.fullmatch(word)
    )
    if word := next(for_a_shell, ""):
        yield f"no shell reads the {word} in it; {_THROUGH_A_SHELL}"
    elif len(words) > 1:
        example = quoted([words[0], "ARGUMENT", "..."])
        yield f"the program and its arguments are one string, which no shell splits; write run = {example}"
    elif program is None:
        yield _unusable(name)
    elif "/" in name and not name.startswith("/"):
        yield f"{quoted(name)} depends on the working folder; write {quoted(Path(name).absolute())}"
    elif _INTERPRETER.fullmatch(Path(name).name) and arguments and _is_absent_script(arguments[0]):
        yield f"there is no script {quoted(arguments[0])}; correct its path"
    elif fault := _script_fault(program):
        yield fault


def _split(line: str) -> list[str]:
    try:
        return shlex.split(line)
    except ValueError:
        return line.split()


def _installed(name: str) -> str | None:
    """An ordinary user's PATH lacks the folders that the service's has."""
    return shutil.which(name) or shutil.which(name, path="/usr/local/sbin:/usr/sbin:/sbin")


def _is_hidden(path: str) -> bool:
    try:
        Path(path).stat()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _is_absent_script(path: str) -> bool:
    return path.startswith("/") and not os.path.isfile(path) and not _is_hidden(path)


def _unusable(name: str) -> str:
    if "/" in name and os.path.isfile(name):
        return f"{name} is not executable; run: chmod a+rx {shlex.quote(name)}"
    return f"there is no program {quoted(name)}; install it, or give its full path"


def _script_fault(program: str) -> str:
    """A shell forgives a script some things that the kernel does not."""
    try:
        with Path(program).open("rb") as file:
            first = file.readline(256)
    except OSError:
        return ""  # a binary need not be readable
    if not first.startswith(b"#!"):
        is_text = b"\0" not in first and not first.startswith(b"\x7fELF")
        return f"{program} does not start with #!; make #!/bin/sh its first line" if is_text else ""
    if first.endswith(b"\r\n"):
        return f"{program} has Windows line ends; convert it, as with dos2unix"
    interpreter, *rest = os.fsdecode(first[2:]).split() or [""]
    if interpreter.endswith("/env") and len(rest) == 1 and re.fullmatch(r"\w[\w.-]*", rest[0]):
        interpreter = _installed(rest[0]) or rest[0]
    if "\0" in interpreter or not os.access(interpreter, os.X_OK):
        return f"{program} needs {quoted(interpreter)}, which is absent; install it, or mend the #! line"
    return ""
