"""Undoes what terminals, mail, forums and the journal do to a report that is pasted through them."""

import html
import re

_LONGEST_LINE = 400
_ESCAPES = re.compile(r"\x1b\[[0-9;?]{0,30}[A-Za-z]|[\x00\u200b\ufeff]")
_MARKUP = re.compile(r"</?(?:pre|code|p|div|span|b)\b[^<>\n]{0,200}>|\[/?code\]|`", re.IGNORECASE)
_MARGIN = re.compile(r"(?:\w.{5,80}? [\w.-]{1,40}\[[0-9]+\]:)?[\s>]*")


def unpaste(text: str) -> str:
    """The lines that hold anything, without their margins."""
    text = _ESCAPES.sub("", text)
    if any(sign in text for sign in ("&nbsp;", "&gt;", "&quot;", "<br")):
        text = html.unescape(re.sub(r"<br ?/?>", "\n", text))
    lines = (line[:_LONGEST_LINE] for line in _MARKUP.sub("", text).replace("\xa0", " ").split("\n"))
    bare = (_MARGIN.sub("", line, count=1) if "]:" in line else line.lstrip("> \t") for line in lines if line)
    return "\n".join(filter(None, map(str.strip, bare)))


def squeeze(text: str) -> str:
    """One space between words, whatever became of the columns."""
    return "\n".join(" ".join(line.split()) for line in text.split("\n"))
