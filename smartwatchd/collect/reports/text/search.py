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


def lines_with(text: str, words: Iterable[str]) -> list[int]:
    """The numbers, from 0, of the lines that hold any of these words. Only those need a closer look."""
    ends = set()
    for word in words:
        end = 0
        while (start := text.find(word, end)) >= 0:
            end = text.find("\n", start + len(word))
            ends.add(end := len(text) if end < 0 else end)
    numbers, number, counted = [], 0, 0
    for end in sorted(ends):
        number += text.count("\n", counted, end)
        numbers.append(number)
        counted = end
    return numbers


def squeeze(lines: Sequence[str]) -> str:
    """A line break before each line, and one space between words, whatever became of the columns."""
    return "\n".join(["", *(" ".join(line.split()) for line in lines)])
