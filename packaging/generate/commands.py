"""The two programs' command lines, read from their own parsers."""

import argparse
from dataclasses import dataclass

from smartwatchd.ctl import main as ctl
from smartwatchd.daemon import main as daemon


@dataclass(frozen=True)
class Argument:
    flags: tuple[str, ...]  # empty for a positional one
    value: str  # its value's name; empty for a switch
    choices: tuple[str, ...]
    help: str


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    usage: str
    description: str
    arguments: tuple[Argument, ...]
    commands: tuple["Command", ...]

    @property
    def options(self) -> list[Argument]:
        return [argument for argument in self.arguments if argument.flags]

    @property
    def operand(self) -> Argument | None:
        return next((argument for argument in self.arguments if not argument.flags), None)


def programs() -> tuple[Command, Command]:
    return (
        _read(daemon.build_parser(), "warn before a drive fails"),
        _read(ctl.build_parser(list(ctl.COMMANDS)), "ask smartwatchd about this host's drives"),
    )


def _read(parser: argparse.ArgumentParser, summary: str) -> Command:
    arguments, commands = [], []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            commands = [_read(inner, ctl.COMMANDS[name]) for name, inner in action.choices.items()]
        elif action.help != argparse.SUPPRESS:
            value = "" if action.nargs == 0 else str(action.metavar or action.dest.upper())
            choices = tuple(map(str, action.choices or ()))
            explanation = (action.help or "") % vars(action)
            arguments.append(Argument(tuple(action.option_strings), value, choices, explanation))
    usage = " ".join(parser.format_usage().split()[1:])
    name = parser.prog.split()[-1]
    return Command(name, summary, usage, parser.description or "", tuple(arguments), tuple(commands))
