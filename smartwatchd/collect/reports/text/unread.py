"""Finds the lines that look like a drive's counters and could not be read."""

import re

from smartwatchd.collect.reports.text import tables
from smartwatchd.collect.reports.text.paste import squeeze
from smartwatchd.collect.reports.text.selftests import without_selftests

_MOST_NAMED = 5
_NUMBERED = re.compile(r"(?<![\w.])([0-9]{1,3})\W{1,4}(?!Old_age)[A-Z][A-Za-z-]{1,20}_\w")
_COLUMNS = re.compile(
    r"\b(?:Pre-fail|Old_age)\W{1,4}(?:Always|Offline)\b|FAILING_NOW\W{1,4}[0-9]"
    r"|(?:0x[0-9a-f]{4}|[POSRCK-]{6})\W{1,4}[0-9]{3}\W{1,4}[0-9]{3}\W{1,4}[0-9]{3}\b"
)
_NAME_AND_NUMBER = re.compile(r"((?:Reallocated|Current_Pending|Offline|Reported)_\w{1,40})\W{1,4}([0-9]+)")
_FAILED_TEST = re.compile(
    r"\b(?:(?:Short|Extended)(?: offline| captive)?|[a-z]{0,4}ground (?:short|long))\W{1,4}"
    r"(?:Completed[:,]|Failed in|Fatal)"
)
_VERDICT = re.compile(r"overall-health self|SMART Health Status ?:")
_WHOLE_VERDICT = re.compile(r"self-assessment test result:\W{1,8}(?:PASSED|FAILED|UNKNOWN)|Status ?: ?\S")
# Each label, and what must follow it.
_LABELLED = re.compile(
    r"Critical Warning(?= ?:)(?!: 0x[0-9a-fA-F]{2}\b)"
    r"|(?:Available Spare|Percentage Used|Media and Data Integrity Errors|Elements in grown defect list)"
    r"(?= ?:)(?!: ~?[0-9]+(?![0-9A-Za-z]))"
)
# A terminal that wraps in the middle of the last column's title does so in its numbers too.
_SPLIT_TITLE = re.compile(r"^ID# ATTR.* R[AW_VLU]{0,7}\n[AW_VLUE]{1,8}$", re.MULTILINE)
_SPLIT_NUMBER = re.compile(r"^([0-9]{1,3}) [A-Z].* [0-9]+\n[0-9]+$", re.MULTILINE)


def unread_rows(spaced: str) -> tuple[str, ...]:
    text = squeeze(spaced)
    rows = list(tables.ROW.finditer(text))
    read = {row[part]: row["raw"] for row in rows for part in ("id", "name")}
    rest = without_selftests(tables.SCSI_ERRORS.sub("", tables.ROW.sub("", text)))
    subjects = dict.fromkeys(filter(None, (_subject(line, read) for line in rest.split("\n"))))
    if _SPLIT_TITLE.search(text):
        subjects |= dict.fromkeys(f"attribute {id}" for id in _SPLIT_NUMBER.findall(text))
    if _VERDICT.search(text) and not _WHOLE_VERDICT.search(text):
        subjects["the drive's own verdict"] = None
    return tuple(f"the row of {subject} is cut off or garbled" for subject in list(subjects)[:_MOST_NAMED])


def _subject(line: str, read: dict[str, str]) -> str:
    """Prose may mention a row that was read. A line with a table's columns is never prose."""
    numbered = _NUMBERED.search(line)
    if _COLUMNS.search(line):
        return f"attribute {numbered[1]}" if numbered else "an attribute"
    if numbered and numbered.start() == 0 and numbered[1] not in read:
        return f"attribute {numbered[1]}"
    if (named := _NAME_AND_NUMBER.match(line)) and _is_news(named, read):
        return named[1]
    if _FAILED_TEST.search(line):
        return "a failed self-test"
    if counted := re.match(r"(read|write|verify): [0-9](?![0-9.,]* ?[kKMG]i?B)", line):
        return f"{counted[1]} errors"
    labelled = _LABELLED.match(line)
    return f'"{labelled[0]}"' if labelled else ""


def _is_news(named: re.Match[str], read: dict[str, str]) -> bool:
    """A name and a number alone on a line are awk's, and another number is then another drive's."""
    name, number = named.groups()
    return name not in read or (named[0] == named.string and read[name].split()[0] != number)
