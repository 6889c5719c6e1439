"""Undoes what terminals, mail, forums and chats do to a report that is pasted through them."""

import html
import re

from smartwatchd.collect.reports.text.search import at_line_start, holds_any

# Colours, also as a pager spells them out, and characters that cannot be seen.
_ESCAPES = re.compile(
    r"\x1b(?:\[[0-9;?]{0,30}[A-Za-z]|\(B)|(?:ESC|\^\[)\[[0-9;]{0,30}[mK]|[\x00\xad\u200b-\u200f\u2060\ufeff]"
)
_LINE_BREAK = re.compile(r"<br ?/?>|</(?:p|div|tr|li)>|[\x85\u2028\u2029]", re.IGNORECASE)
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
# What typography makes of spaces, dashes, quotes, a table's rules and the x in 0x0032.
_PLAIN = str.maketrans("\xa0\u2013\u2212\u201c\u201d\u2502\xd7", ' --""|x') | {0x2014: "---"}
_TABLE_ROW = re.compile(r"\|.*\||[0-9]{1,3} *\|.*")
# Older Markdown takes the underscores in Current_Pending_Sector for italics.
_RUN_TOGETHER = re.compile(
    r"[A-Z](?<=[0-9] .)[A-Za-z*]{5,40}+(?=[ \t]{1,40}(?:0x[0-9a-f]{4}|[POSRCK-]{6})\s)"
)
_OLD_AGE = re.compile(r"Old\*?age\b")
_LABELS = {
    label.lower(): label
    for label in (
        "Critical Warning",
        "Available Spare",
        "Available Spare Threshold",
        "Percentage Used",
        "Media and Data Integrity Errors",
        "Elements in grown defect list",
    )
}
_RETYPED = re.compile(
    rf"\W{{0,4}}({'|'.join(_LABELS)})[\s:=]+([0-9][0-9a-fx,.%]*(?: \(.*\))?)", re.IGNORECASE
)
# A number after a blank line, such as a shell's exit status, is not the end of the row above it.
_NUMBER_APART = re.compile(r"\n[ \t>]*\n(?=[0-9]+$)", re.MULTILINE)
# A third of the lines of smartctl -x say nothing that is read: the log directory, the counters of the link,
# the legend of the flags, the spans of a selective test, and the history of the temperature.
_UNUSED = at_line_start(
    r"0x[0-9a-f]{2}(?:-0x[0-9a-f]{2})? +(?:GPL|SL)\b.*|0x[0-9a-f]{4}  [1-8] +[0-9]+\+? +[A-Z].*"
    r"| {20,40}\|{1,6}_{1,6} [A-Z] [a-z /-]+$| +[1-5] +0 +0  Not_testing$"
    r"| *[0-9]{1,3}    [0-9]{4}-[0-9-]{5} [0-9:]{5} +[0-9?]{1,3}  [*+-]+$"
)


def unpaste(text: str) -> list[str]:
    """The lines that hold anything, without markup or quoting. Each repair runs only where it can apply."""
    text = _UNUSED.sub("", text)
    plain = text.isascii()
    if not plain or holds_any(text, "\x1b", "\0", "ESC[", "^["):
        text = _ESCAPES.sub("", text)
    if not plain or holds_any(text, "<", "[/"):
        text = _CELL_BREAK.sub(" ", _LINE_BREAK.sub("\n", text))
    text = _MARKUP.sub("", text)
    if re.search(r"&(?:nbsp|gt|quot|#[0-9]{2,4});", text):
        text = html.unescape(re.sub(r"&#(?=[0-9]{8})", "", text))  # Python refuses a very long number
    if holds_any(f"\n{text}", " _", "\n_", "~~") or re.search(r"\*\w", text) or re.search(r"==\w", text):
        for emphasis in _EMPHASIS * 2:  # bold can hold italics
            text = emphasis.sub(r"\2", text)
    text = _RUN_TOGETHER.sub(_with_underscores, text if text.isascii() else text.translate(_PLAIN))
    text = _NUMBER_APART.sub("\n= ", _OLD_AGE.sub("Old_age", text))
    lines = [bare for line in text.split("\n") if (bare := line.lstrip("> \t").strip())]
    lines = list(map(_without_bars, lines)) if "|" in text else lines
    return list(map(_with_colon, lines)) if holds_any(text.lower(), *_LABELS) else lines


def _with_underscores(name: re.Match[str]) -> str:
    return re.sub(r"\*|(?<=[a-z])(?=[A-Z][a-z])", "_", name[0])


def _with_colon(line: str) -> str:
    """A counter that was retyped, or set in a table."""
    match = _RETYPED.fullmatch(line[:400])
    return f"{_LABELS.get(match[1].lower(), match[1])}: {match[2]}" if match else line


def _without_bars(line: str) -> str:
    return line.replace("|", " ").strip() if "|" in line and _TABLE_ROW.fullmatch(line[:400]) else line
