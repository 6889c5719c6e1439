"""Turns bytes into text, and text and numbers into something safe and plain to read."""

import codecs
import re

MINUTE = 60
HOUR = 3600
DAY = 86400

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes show: by its mark, or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:200:2], head[1:200:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0) > len(even) / 2:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0) > len(odd) / 2:
        return "utf-16-be"
    return "utf-8"


def decode(data: bytes, legacy: str = "cp1252") -> str:
    """A user's file as text with plain newlines, however it was saved. `legacy` is for what is not UTF-8."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only the stray bytes are read again, so that one of them does not garble the rest.
        strays = {0xDC00 + byte: bytes([byte]).decode(legacy, "replace") for byte in range(0x80, 0x100)}
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        text = data.decode(encoding, errors).translate(strays)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def whole_number(text: str) -> int:
    """Spreadsheets group digits and add empty decimals. A rounded 1.7E+09 has lost too much: ValueError."""
    if text.isdecimal() and len(text) <= 40:
        return int(text)
    match = re.fullmatch(r"([-+]?(?:\d{1,40}|\d{1,3}(?:[,.'\s]\d{3})+))(?:[.,]00?)?", text)
    if not match:
        raise ValueError(f"expected a whole number, not {text!r:.40}")
    return int(re.sub(r"[,.'\s]", "", match[1]))


def printable(text: str) -> str:
    """One line that cannot drive a terminal or forge a log entry: control characters are spelt out."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def count(number: int, noun: str) -> str:
    """For example "1 drive" or "1,200 drives"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(seconds: float) -> str:
    """A length of time in its largest fitting unit, such as "90 minutes" or "3 days"."""
    for size, unit in ((DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")):
        if seconds >= 2 * size or abs(seconds - size) < size / 20:
            return count(round(seconds / size), unit)
    return count(max(round(seconds), 0), "second")
