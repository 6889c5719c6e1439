"""Writes the man pages."""

import re
from collections.abc import Iterator
from pathlib import Path

from commands import Argument, Command

from smartwatchd import __version__
from smartwatchd.config.file import DEFAULT_FILE, DEFAULT_SOCKET
from smartwatchd.config.schema import Settings

SECTIONS = {"smartwatchctl": 1, "smartwatchd.toml": 5, "smartwatchd": 8}
_FILES = {
    DEFAULT_FILE: "The settings, unless --config or SMARTWATCHD_CONFIG names another file.",
    "/etc/smartwatchd/conf.d/*.toml": "More settings, read after that file in the order of their names.",
    DEFAULT_SOCKET: "Where smartwatchctl finds the daemon.",
    str(Settings().state_dir): "The history.",
    "/usr/share/doc/smartwatchd": "The manual.",
}


def program_page(program: Command, date: str) -> str:
    body = [".SH SYNOPSIS", _escaped(program.usage), ".SH DESCRIPTION", *_paragraphs(program.description)]
    body += [".SH OPTIONS", *_arguments(program.arguments)]
    if program.commands:
        body.append(".SH COMMANDS")
    for command in program.commands:
        own = tuple(one for one in command.arguments if one not in program.arguments)
        body += [f".SS {_escaped(command.name)}", _escaped(command.usage)]
        body += [*_paragraphs(command.description), *_arguments(own)]
    body += [".SH EXIT STATUS", "3 on any error, wrong usage included.", ".SH FILES"]
    for path, purpose in _FILES.items():
        body += [".TP", f".I {path}", _escaped(purpose)]
    return _page(program.name, program.summary, body, date)


def settings_page(example: Path, date: str) -> str:
    """The commented example is the reference: its comments become text, and its keys the tags."""
    introduction, *blocks = example.read_text(encoding="utf-8").strip().split("\n\n")
    body = [".SH DESCRIPTION", *_paragraphs(re.sub(r"(?m)^##", "", introduction)), ".SH SETTINGS"]
    for block in blocks:
        *comments, key = block.split("\n")
        key = _escaped(key.removeprefix("#"))
        about = _escaped(" ".join(line.removeprefix("## ") for line in comments))
        about = about.replace("For example:", "The value shown is an example.")
        body += [f".SS {key}", about] if key.startswith("[") else [".TP", rf"\fB{key}\fR", about]
    return _page(example.name, "the settings of smartwatchd", body, date)


def _page(name: str, summary: str, body: list[str], date: str) -> str:
    others = [f".BR {other} ({section})," for other, section in SECTIONS.items() if other != name]
    lines = [
        f'.TH {name.upper()} {SECTIONS[name]} {date} "smartwatchd {__version__}"',
        *(".nh", ".ad l", ".SH NAME", rf"{name} \- {_escaped(summary)}"),
        *body,
        *(".SH SEE ALSO", *others, ".BR smartctl (8)"),
    ]
    return "\n".join(lines) + "\n"


def _arguments(arguments: tuple[Argument, ...]) -> Iterator[str]:
    for argument in arguments:
        flags = ", ".join(rf"\fB{_escaped(flag)}\fR" for flag in argument.flags)
        value = "|".join(argument.choices) or argument.value
        tag = " ".join(filter(None, (flags, value and rf"\fI{_escaped(value)}\fR")))
        yield from (".TP", tag, _escaped(argument.help))


def _paragraphs(text: str) -> Iterator[str]:
    for paragraph in text.strip().split("\n\n"):
        yield from (".PP", _escaped(" ".join(paragraph.split())))


def _escaped(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace('"', r"\(dq").replace("`", "")
    text = re.sub(r"([,|])(?=\S)", r"\1\\:", text)  # a long list of choices may break there
    text = "".join(char if char.isascii() else rf"\[u{ord(char):04X}]" for char in text)
    return rf"\&{text}" if text.startswith((".", "'")) else text
