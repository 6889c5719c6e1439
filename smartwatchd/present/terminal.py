"""Tables and colour for a terminal. Whatever a drive or a user wrote is printed as plain text."""

import os
import sys
from collections.abc import Sequence

from smartwatchd.present.text import printable

_COLOURS = {"ok": "32", "watch": "36", "WARNING": "1;33", "CRITICAL": "1;31", "unknown": "35"}


def level_word(level: str) -> str:
    """Capitals mark the levels that need action, for those who see no colour."""
    return level.upper() if level in ("warning", "critical") else level


def painted(word: str) -> str:
    """A word from `level_word`, in its colour if that is wanted."""
    wanted = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return f"\x1b[{_COLOURS[word]}m{word}\x1b[0m" if wanted and word in _COLOURS else word


def say(line: str) -> None:
    print(printable(line))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns; the one headed LEVEL is coloured."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            (painted(cell) if title == "LEVEL" else cell) + " " * (width - len(cell))
            for title, cell, width in zip(header, line, widths, strict=True)
        )
        print("  ".join(cells).rstrip())
