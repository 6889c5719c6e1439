"""Undoes what terminals, mail, forums and chats do to a report that is pasted through them."""

import html
import re

_ESCAPES = re.compile(r"\x1b(?:\[[0-9;?]{0,30}[A-Za-z]|\(B)|[\x00\u200b\ufeff]")
_LINE_BREAK = re.compile(r"<br ?/?>|</(?:p|div|tr|li)>", re.IGNORECASE)
_CELL_BREAK = re.compile(r"</t[dh]>|\[/t[dh]\]", re.IGNORECASE)
_TAGS = "b|i|u|s|em|strong|mark|font|color|size|highlight|span|p|div|pre|tt|i?code|quote|spoiler|li|t[rdh]"
_MARKUP = re.compile(
    rf"</?(?:{_TAGS})\b[^<>\n]{{0,200}}>|\[/?(?:{_TAGS})(?:[= ][^\]\n]{{0,80}})?\]|`|\\(?=[_*#|\[\]()<>.+-])",
    re.IGNORECASE,
)
_EMPHASIS = (
    re.compile(r"(?<![\w*~=])(\*{1,3}|~~|==)(?=\w)([^*~=\n]{1,200}+)(?<=\S)\1(?![\w*])"),
    re.compile(r"^(_{1,3})(?=[^\W_])(.{1,200}?)\1(?!\w)", re.MULTILINE),  # names hold underscores too
    re.compile(r"(?<= )(_{1,3})(?=[^\W_])(\w{1,40}?)\1(?!\w)"),
)
# Hard spaces, and what a blog's typography makes of dashes and of the x in 0x0032.
_PLAIN = str.maketrans({"\xa0": " ", "\u2013": "-", "\u2212": "-", "\u2014": "---", "\xd7": "x"})
_TABLE_ROW = re.compile(r"\|.*\||[0-9]{1,3} *\|.*")


def unpaste(text: str) -> list[str]:
    """The lines that hold anything, without markup or quoting."""
    text = _CELL_BREAK.sub(" ", _LINE_BREAK.sub("\n", _ESCAPES.sub("", text)))
    text = _MARKUP.sub("", text)
    if re.search(r"&(?:nbsp|gt|quot|#[0-9]{2,4});", text):
        text = html.unescape(re.sub(r"&#(?=[0-9]{8})", "", text))  # Python refuses a very long number
    for emphasis in _EMPHASIS * 2:  # bold can hold italics
        text = emphasis.sub(r"\2", text)
    lines = (line.lstrip("> \t").strip() for line in text.translate(_PLAIN).split("\n"))
    return [_without_bars(line) for line in lines if line]


def _without_bars(line: str) -> str:
    return line.replace("|", " ").strip() if _TABLE_ROW.fullmatch(line[:400]) else line


def squeeze(text: str) -> str:
    """One space between words, whatever became of the columns."""
    return "\n".join(" ".join(line.split()) for line in text.split("\n"))
