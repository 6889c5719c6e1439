"""Tables and colour for a terminal. Whatever a drive or a user wrote is printed as plain text."""

import os
import re
import sys
from collections.abc import Collection, Sequence
from unicodedata import east_asian_width

from smartwatchd.present.text import printable

WIDTH = 100
_GAP = "  "
_LEAST_ROOM = 20
_PAINT = re.compile("\x1b[^m]*m")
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


def say_wrapped(text: str, first: str = "", rest: str = "") -> None:
    """Within WIDTH, with these before the first line and the others. A long word, such as a path, is kept."""
    print(*_wrapped(printable(text), first, rest), sep="\n")


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[str] = ()) -> None:
    """The last column is wrapped, where the others leave it room."""
    lines = aligned(header[:-1], [row[:-1] for row in rows], right)
    indent = max(_width(_PAINT.sub("", line)) for line in lines) + len(_GAP)
    for line, row in zip(lines, (header, *rows), strict=True):
        start = line + " " * (indent - _width(_PAINT.sub("", line)))
        first, *rest = _wrapped(printable(row[-1]), " " * indent, " " * indent)
        print((start + first[indent:]).rstrip(), *rest, sep="\n")


def aligned(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    right: Collection[str] = (),
    narrowest: Sequence[tuple[str, int]] = (),
) -> list[str]:
    """The header's line and each row's. The column headed LEVEL is coloured.

    To fit WIDTH, the columns in `narrowest` are cut in that order, each as far as the width beside it.
    """
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = {column[0]: max(map(_width, column)) for column in zip(*lines, strict=True)}
    for title, least in narrowest:
        excess = sum(widths.values()) + len(_GAP) * (len(widths) - 1) - WIDTH
        widths[title] -= max(min(excess, widths[title] - least), 0)
    return [
        _GAP.join(
            _cell(text, title, widths[title], title in right)
            for title, text in zip(header, line, strict=True)
        ).rstrip()
        for line in lines
    ]


def _cell(text: str, title: str, width: int, right: bool) -> str:
    whole, kept = text, width - 1
    while _width(text) > width:  # both ends stay: models differ at the front, and serials at the back
        text, kept = f"{whole[: kept // 2]}…{whole[len(whole) - (kept - kept // 2) :]}", kept - 1
    padding = " " * (width - _width(text))
    shown = painted(text) if title == "LEVEL" else text
    return padding + shown if right else shown + padding


def _wrapped(text: str, first: str, rest: str) -> list[str]:
    if _width(first + text) <= WIDTH:
        return [first + text]
    room = max(WIDTH - len(rest), _LEAST_ROOM)
    lines = [first]
    for word in text.split(" "):
        if lines[-1] not in (first, rest) and _width(lines[-1] + word) > len(rest) + room:
            lines.append(rest)
        lines[-1] += word + " "
    return [line.rstrip() for line in lines]


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (east_asian_width(char) in "WF") for char in text)
