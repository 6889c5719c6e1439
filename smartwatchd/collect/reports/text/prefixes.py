"""Takes off what grep, pssh, the journal and the like put before each line, and sorts the lines by it.

No list of such tools is needed: whatever stands before a line that is plainly smartctl's is a prefix.
"""

import re
from collections.abc import Sequence

from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.text.search import lines_with
from smartwatchd.collect.reports.text.splitting import DEVICE, MAX_DRIVES, TOO_MANY

_LONGEST_LINE = 400
_JSON = '"json_format_version"'
_KNOWN_START = re.compile(
    r"(?<![\w.])(?:=== START OF |smartctl [0-9]\.[0-9]{1,2} [0-9]{4}-|ID#\s+ATTRIBUTE_NAME"
    r"|[0-9]{1,3}\s+[A-Za-z]\S{1,40}\s+(?:0x[0-9a-f]{4}|[POSRCK-]{6}\+?)\s"
    r"|(?:read|write|verify):(?:\s+[0-9]+){3}|# ?[0-9]{1,2} +(?:Short|Extended|Background) [a-z]"
    r"|SMART overall-health|SMART/Health Information|(?:Device Model|Model Family|Model Number"
    r"|Serial [Nn]umber|SMART Health Status|Critical Warning|Available Spare(?: Threshold)?|Percentage Used"
    r"|Media and Data Integrity Errors|Elements in grown defect list):)"
    rf"|\{{? ?{_JSON}"
)
# A line that has a known start holds one of these words, unless it is an attribute's row.
_KNOWN_WORDS = (
    *(
        "START OF",
        "smartctl ",
        "#",
        "read:",
        "write:",
        "verify:",
        "SMART overall",
        "SMART/",
        "Model",
        "Serial",
    ),
    *("Status:", "Warning:", "Available Spare", "Used:", "Errors:", "list:", _JSON),
)
_ROW_FLAGS = re.compile(r"0x[0-9a-f]{4}[^\S\n]|P[O-][S-][R-][C-][K-]|-[O-][S-][R-][C-][K-]\+?[^\S\n]")
# The parts of a prefix that change from line to line: a time, a process id, a line number.
_RUNNING = re.compile(
    r"(?:[A-Z][a-z]{2} +[0-9]{1,2} |[0-9]{4}-[0-9-]{5}[T ])?[0-9]{2}:[0-9]{2}:[0-9]{2}[0-9.,:+Z-]{0,20}"
    r"|\[ *[0-9.]{1,20}\]|^[0-9]{1,9}(?:[:-]|$)|(?P<mark>[:-]) ?[0-9]{1,9}(?P=mark)$"
)


def by_source(lines: Sequence[str]) -> dict[str, list[str]]:
    """The bare lines of each host or file that the prefixes name; under "" where they name none."""
    prefixes = _prefixes(lines)
    if 2 * sum(map(bool, prefixes.values())) <= len(prefixes):
        return {"": _without_remarks(lines, prefixes)}
    shapes = {_shape(prefix) for prefix in prefixes.values() if prefix}
    if len(shapes) > MAX_DRIVES:
        raise ReportError(TOO_MANY)
    any_prefix = re.compile("|".join(sorted(shapes, key=len, reverse=True)))
    sources: dict[str, list[str]] = {}
    source = ""
    for number, line in enumerate(lines):
        prefix = prefixes.get(number)
        if prefix is None and (match := any_prefix.match(line[:_LONGEST_LINE])):
            prefix = match[0]
        source = _source(prefix) if prefix else source
        if bare := line.removeprefix(prefix or "").strip()[:_LONGEST_LINE]:
            sources.setdefault(source, []).append(bare)
    return sources


def _prefixes(lines: Sequence[str]) -> dict[int, str]:
    """By the line's number, for those lines that are known when seen."""
    text = "\n".join(lines)
    has_json, found = _JSON in text, {}
    for number in lines_with(text, _KNOWN_WORDS, _ROW_FLAGS):
        line = lines[number]
        start = _KNOWN_START.search(line)
        if start is None or (has_json and '"' in line[: start.start()]):  # the JSON can hold the text too
            continue
        if len(line) > _LONGEST_LINE and not has_json and _KNOWN_START.search(line, start.end()):
            raise ReportError("the report has lost its line breaks; paste it as code, or save it to a file")
        found[number] = line[: start.start()].rstrip()
    return found


def _without_remarks(lines: Sequence[str], prefixes: dict[int, str]) -> list[str]:
    """Where few lines have a prefix, it is an arrow, a remark, or a device that a loop printed first."""
    if not any(prefixes.values()):
        return [line[:_LONGEST_LINE] for line in lines]
    bare = []
    for number, line in enumerate(lines):
        prefix = prefixes.get(number, "")
        if DEVICE.search(prefix):
            bare.append(prefix[:_LONGEST_LINE])
        bare.append(line.removeprefix(prefix).strip()[:_LONGEST_LINE])
    return bare


def _shape(prefix: str) -> str:
    """A pattern for the prefix with other numbers in it. grep marks a line of context by - in place of :."""
    pieces = re.findall(r"[0-9]+|\s+|.", prefix[:_LONGEST_LINE])
    general = {":": "[:-]", "-": "[:-]"}
    return "".join(
        "[0-9]++" if piece.isdigit() else r"\s++" if piece.isspace() else general.get(piece, re.escape(piece))
        for piece in pieces
    )


def _source(prefix: str) -> str:
    return " ".join(re.findall(r"[\w/](?:[\w/.,@-]*\w)?", _RUNNING.sub(" ", prefix[:_LONGEST_LINE])))
