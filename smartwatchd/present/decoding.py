"""Reads text and numbers as people's programs save them."""

import codecs
import re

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
    power = re.fullmatch(r"(\d)[.,]?(\d{0,40})[Ee]\+?(\d{1,2})", text)
    if power and len(power[2].rstrip("0")) <= int(power[3]) <= len(power[2]):  # every digit is there
        return int(power[1] + power[2][: int(power[3])])
    match = re.fullmatch(r"([-+]?(?:\d{1,40}|\d{1,3}(?:[,.'\s]\d{3})+))(?:[.,]00?)?", text)
    if not match:
        raise ValueError(f"expected a whole number, not {text!r:.40}")
    return int(re.sub(r"[,.'\s]", "", match[1]))
