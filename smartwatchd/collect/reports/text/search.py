"""Quick ways to search a report.

Python tries a pattern at every character of a text, unless the pattern starts with plain text. With a few
dozen patterns, that was most of the time that a report took.
"""

import functools
import re
from collections.abc import Iterable, Sequence


@functools.cache
def at_line_start(pattern: str) -> re.Pattern[str]:
    """In place of ^. A match includes the line break, so the text must start with one."""
    return re.compile(rf"\n(?:{pattern})", re.MULTILINE)


def holds_any(text: str, *words: str) -> bool:
    return any(word in text for word in words)


def lines_with(text: str, words: Iterable[str], pattern: re.Pattern[str] | None = None) -> list[int]:
    """The numbers, from 0, of the lines that hold any of these words, or in which a match ends."""
    places = [match.end() for match in pattern.finditer(text)] if pattern else []
    for word in words:
        place = text.find(word)
        while place >= 0:
            places.append(place)
            end = text.find("\n", place)
            place = text.find(word, end) if end >= 0 else -1
    numbers, number, counted = {}, 0, 0
    for place in sorted(places):
        number += text.count("\n", counted, place)
        numbers[number], counted = True, place
    return list(numbers)


def squeeze(lines: Sequence[str]) -> str:
    """A line break before each line, and one space between words, whatever became of the columns."""
    return "\n".join(["", *map(" ".join, map(str.split, lines))])
