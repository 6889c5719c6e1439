"""Typed access to smartctl's JSON, in which any key can be absent or hold something unexpected."""

import re
from collections.abc import Mapping
from typing import Any

Document = Mapping[str, Any]

_LONGEST_TEXT = 256
_WIDEST_DOUBLE = 2**53
_WIDEST_NUMBER = 2**128


class ReportError(ValueError):
    """The bytes are not one whole smartctl report. The message says what they are instead."""


def value_at(document: object, *path: str) -> object:
    for key in path:
        if not isinstance(document, dict):
            return None
        document = document.get(key)
    return document


def number_at(document: object, *path: str) -> int | None:
    value = value_at(document, *path)
    if value is None or (type(value) is int and -_WIDEST_DOUBLE < value < _WIDEST_DOUBLE):
        return value
    # smartctl repeats a wider number as a string, which survives tools such as jq.
    value = value_at(document, *path[:-1], f"{path[-1]}_s") or value
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,39}", value):
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if type(value) is int and abs(value) < _WIDEST_NUMBER else None


def text_at(document: object, *path: str) -> str:
    value = value_at(document, *path)
    if not isinstance(value, str):
        return ""
    text = value.strip()[:_LONGEST_TEXT]
    return text if text.isascii() else text.encode(errors="replace").decode()  # JSON allows lone surrogates


def rows_at(document: object, *path: str) -> list[Document]:
    value = value_at(document, *path)
    return [row for row in value if isinstance(row, dict)] if isinstance(value, list) else []


def output_of(document: Document) -> str:
    """The text report that `--json=o` includes. Some facts are only there."""
    lines = value_at(document, "smartctl", "output")
    if not isinstance(lines, list):
        return ""
    try:
        return "\n".join(lines)
    except TypeError:
        return "\n".join(line for line in lines if isinstance(line, str))


def version_of(document: Document) -> tuple[int, ...] | None:
    version = value_at(document, "smartctl", "version")
    known = isinstance(version, list) and version and all(type(part) is int for part in version)
    return tuple(version) if known and isinstance(version, list) else None


def has_passed(document: Document) -> bool | None:
    """The drive's own verdict, if it gave one."""
    passed = value_at(document, "smart_status", "passed")
    return passed if isinstance(passed, bool) else None
