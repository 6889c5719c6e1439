"""Tables and colour for a terminal. Whatever a drive or a user wrote is printed as plain text."""

import os
import sys
from collections.abc import Collection, Sequence
from itertools import zip_longest
from unicodedata import east_asian_width

from smartwatchd.present.text import printable

WIDTH = 100
_GAP = "  "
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
    text = printable(text)
    start, *others = [text] if _width(first + text) <= WIDTH else _wrapped(text, WIDTH - len(rest))
    print(first + start, *(rest + line for line in others), sep="\n")


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(*aligned(header, rows), sep="\n")


def print_wrapped_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """To fit WIDTH, the widest columns are wrapped between words. Nothing is cut."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    columns = list(zip(*cells, strict=True))
    widths = [max(map(_width, column)) for column in columns]
    # The first column names the row, so it stays on one line.
    least = [widths[0], *(max(map(_width, [one[0], *" ".join(one).split()])) for one in columns[1:])]
    while sum(widths) + len(_GAP) * (len(widths) - 1) > WIDTH and widths != least:
        widest = max((n for n in range(len(widths)) if widths[n] > least[n]), key=widths.__getitem__)
        widths[widest] -= 1
    lines = [line for row in cells[1:] for line in zip_longest(*map(_wrapped, row, widths), fillvalue="")]
    print_table(header, lines)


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


def _wrapped(text: str, width: int) -> list[str]:
    if _width(text) <= width:
        return [text]
    first, *others = text.split(" ")
    lines = [first]
    for word in others:
        if _width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (east_asian_width(char) in "WF") for char in text)
