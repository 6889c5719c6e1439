"""Finds why a program that the settings name cannot be started."""

# ruff: noqa: PTH113
# Unlike os.path, Path.is_file raises where a folder is closed to this user.

import os
import re
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path

from smartwatchd.config.problem import Problem
from smartwatchd.config.schema import Command, Poll
from smartwatchd.config.values import quoted

_SHELL_OPERATORS = {"|", "||", "&&", ">", ">>", "<", "2>&1"}
_VARIABLE = re.compile(r"\$\{?SMART(?:WATCH)?D_[A-Z_]+\}?")
_INTERPRETER = re.compile(r"(?:ba|da)?sh|python[0-9.]*|perl")
_THROUGH_A_SHELL = 'write run = ["sh", "-c", "THE WHOLE COMMAND"]'


def smartctl_problems(poll: Poll) -> Iterator[Problem]:
    if _installed(poll.smartctl) or _is_hidden(poll.smartctl):  # the reader runs it, and may see more
        return
    if len(poll.smartctl.split()) > 1:
        advice = "name one program, such as a script that adds the rest"
        yield Problem(
            "poll.smartctl", f"no program is called {quoted(poll.smartctl)}, as no shell splits it", advice
        )
    elif poll.smartctl != Poll().smartctl:  # the poll itself says when smartmontools is not installed
        yield _unusable("poll.smartctl", poll.smartctl)


def command_problems(key: str, command: Command) -> Iterator[Problem]:
    name, *arguments = command.run
    program = _installed(name)
    words = _split(name) if program is None else []
    # No argument is quoted: it may hold a token, and problems are shown to every user.
    for_a_shell = (
        word for word in (*words, *arguments) if word in _SHELL_OPERATORS or _VARIABLE.fullmatch(word)
    )
    if word := next(for_a_shell, ""):
        yield Problem(key, f"no shell reads the {word} in it", _THROUGH_A_SHELL)
    elif len(words) > 1:
        example = quoted([words[0], "ARGUMENT", "..."])
        yield Problem(
            key,
            "the program and its arguments are one string, which no shell splits",
            f"write run = {example}",
        )
    elif program is None:
        yield _unusable(key, name)
    elif "/" in name and not name.startswith("/"):
        yield Problem(
            key, f"{quoted(name)} depends on the working folder", f"write {quoted(Path(name).absolute())}"
        )
    elif _INTERPRETER.fullmatch(Path(name).name) and arguments and _is_absent_script(arguments[0]):
        yield Problem(key, f"there is no script {quoted(arguments[0])}", "correct its path")
    elif fault := _script_fault(key, program):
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


def _unusable(key: str, name: str) -> Problem:
    if "/" in name and os.path.isfile(name):
        return Problem(key, f"{name} is not executable", f"run: chmod a+rx {shlex.quote(name)}")
    return Problem(key, f"there is no program {quoted(name)}", "install it, or give its full path")


def _script_fault(key: str, program: str) -> Problem | None:
    """A shell forgives a script some things that the kernel does not."""
    try:
        with Path(program).open("rb") as file:
            first = file.readline(256)
    except OSError:
        return None  # a binary need not be readable
    if not first.startswith(b"#!"):
        is_text = b"\0" not in first and not first.startswith(b"\x7fELF")
        if not is_text:
            return None
        return Problem(key, f"{program} does not start with #!", "make #!/bin/sh its first line")
    if first.endswith(b"\r\n"):
        return Problem(key, f"{program} has Windows line ends", "convert it, as with dos2unix")
    interpreter, *rest = os.fsdecode(first[2:]).split() or [""]
    if interpreter.endswith("/env") and len(rest) == 1 and re.fullmatch(r"\w[\w.-]*", rest[0]):
        interpreter = _installed(rest[0]) or rest[0]
    if "\0" in interpreter or not os.access(interpreter, os.X_OK):
        return Problem(
            key, f"{program} needs {quoted(interpreter)}, which is absent", "install it, or mend the #! line"
        )
    return None
