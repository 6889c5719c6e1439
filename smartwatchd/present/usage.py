"""What the two programs' command lines share: exit statuses, wrong usage, and `--config`."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Iterable

TYPE_CHECKING = False  # importing typing would slow `status` by a tenth
if TYPE_CHECKING:
    from typing import Any, NoReturn

UNKNOWN = 3


def exit_status(levels: Iterable[str]) -> int:
    """As a Nagios plugin exits. Critical and warning outrank unknown, and no level at all is unknown."""
    found = set(levels)
    if "critical" in found:
        return 2
    if "warning" in found:
        return 1
    return UNKNOWN if not found or "unknown" in found else 0


class _Formatter(argparse.HelpFormatter):
    """argparse's own imports shutil and three compression libraries at every start, to learn the width."""

    def __init__(self, prog: str) -> None:
        columns = os.get_terminal_size(1).columns if os.isatty(1) else 0
        super().__init__(prog, width=(columns or 80) - 2)


class Parser(argparse.ArgumentParser):
    more_help = ""  # unlike an epilog, it keeps its lines

    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=_Formatter, **options)

    def format_help(self) -> str:
        return super().format_help() + self.more_help

    def error(self, message: str) -> NoReturn:
        """argparse would exit with 2, which means critical here."""
        self.print_usage(sys.stderr)
        self.exit(UNKNOWN, f"{self.prog}: {message}\n")


def add_config_option(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    parser.add_argument("--config", metavar="FILE", default=default, help="the settings file")


def prepare_output() -> None:
    """Keeps an arrow or a degree sign from ending the program on a terminal that lacks it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
