"""Finds the lines that look like a drive's counters and could not be read."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from smartwatchd.collect.reports.attributes import first_number
from smartwatchd.collect.reports.text import tables
from smartwatchd.collect.reports.text.mentions import counter_named, lines_naming_damage, numbers_in
from smartwatchd.collect.reports.text.search import at_line_start, holds_any, lines_with
from smartwatchd.collect.reports.text.selftests import without_selftests
from smartwatchd.present.text import printable

_MOST_NAMED = 5
_LONGEST_QUOTE = 80
_NUMBERED = re.compile(r"(?<![\w.])([0-9]{1,3})\W{1,4}(?!Old_age)[A-Z][A-Za-z-]{1,20}_\w")
_COLUMNS = re.compile(
    r"\b(?:Pre-fail|Old_age)\W{1,4}(?:Always|Offline)\b|FAILING_NOW\W{1,4}[0-9]|[a-z]_[A-Z].{0,80}FAILING_NOW"
    r"|(?:0x[0-9a-f]{4}|[POSRCK-]{6})\W{1,4}[0-9]{3}\W{1,4}[0-9]{3}\W{1,4}[0-9]{3}\b"
)
_FAILED_TEST = re.compile(
    r"\b(?:(?:Short|Extended)(?: offline| captive)?|[a-z]{0,4}ground (?:short|long))\W{1,4}"
    r"(?:Completed[:,]|Failed in|Fatal)"
    r"|\b(?:Completed|[Tt]est)[:,]? (?:with )?(?:read|electrical|servo/seek|unknown) failure"
)
_VERDICT = ("overall-health self", "SMART Health Status:", "SMART Health Status :")
_WHOLE_VERDICT = re.compile(r"self-assessment test result:\W{1,8}(?:PASSED|FAILED|UNKNOWN)|Status ?: ?\S")
_ERRORS_ROW = re.compile(r"(read|write|verify): [0-9](?![0-9.,]* ?[kKMG]i?B)")

_COUNT = rf" ~?(?>{tables.GROUPED_NUMBER})(?![0-9A-Za-z])"
# The labelled values that are judged: each one's counter, and the form that it must have.
_LABELS = {
    "Critical Warning": ("critical_warning", r" 0x[0-9a-fA-F]{2}\b"),
    "Available Spare": ("spare", _COUNT),
    "Percentage Used": ("wear", _COUNT),
    "Percentage used endurance indicator": ("wear", r" [0-9]{1,3}(?=%)"),
    "Media and Data Integrity Errors": ("media_errors", _COUNT),
    "Elements in grown defect list": ("reallocated", _COUNT),
    "Pending defect count": ("pending", r" ?[0-9]{1,10}(?= Pending Defect)"),
}
_LABEL = re.compile(rf"(?:{'|'.join(_LABELS)})(?= ?:)")
_LABELLED = at_line_start("|".join(f"{label}:{form}" for label, (_, form) in _LABELS.items()))
# A garbled row holds one of these words, a label, three normalised values, or an id and a name.
_ROW_WORDS = (
    "Pre-fail",
    "Old_age",
    "FAILING_NOW",
    "Completed",
    "Failed in",
    "Fatal",
    " failure",
    "read:",
    "write:",
    "verify:",
)
_ROW_SIGN = re.compile(r"[0-9](?:[0-9]{2}(?:[^\w\n]{1,4}[0-9]{3}){2}\b|[^\w\n]{1,4}[A-Z][A-Za-z-]{1,20}+_)")
# What follows a value: the rest of its line, and the next line if that may hold the rest of its digits.
_AFTER = re.compile(
    r"[,.]?\n(?P<digits>[,.]?[0-9][0-9,.]*)%?(?: \(.*)?$|(?P<remark>(?:\n\()?.*)", re.MULTILINE
)


class _Value(NamedTuple):
    subject: str
    counter: str  # empty unless it is judged by its size
    number: int
    end: int  # its place in the text


def unread_rows(text: str) -> tuple[str, ...]:
    """A complaint for each of the first few. `text` is as `squeeze` gives it."""
    values = list(_values(text))
    subjects = [value.subject for value in values if _is_in_doubt(value, text)]
    rest = without_selftests(_LABELLED.sub("\n", tables.SCSI_ERRORS.sub("\n", tables.ROW.sub("\n", text))))
    lines, read = rest.split("\n"), {value.subject for value in values}
    suspects = [lines[number] for number in lines_with(rest, (*_ROW_WORDS, *_LABELS), _ROW_SIGN)]
    garbled = {line: subject for line in suspects if (subject := _garbled(line, read))}
    subjects += garbled.values()
    if holds_any(text, *_VERDICT) and not _WHOLE_VERDICT.search(text):
        subjects.append("the drive's own verdict")
    complaints = [f"the row of {subject} is cut off or garbled" for subject in subjects]
    counts = {value.counter: value.number for value in sorted(values, key=lambda value: value.number)}
    damage = {counter: number for counter, number in counts.items() if counter not in ("", "spare", "wear")}
    complaints += [
        f'"{printable(line[:_LONGEST_QUOTE].strip())}" names damage, but not as smartctl prints it'
        for line in lines_naming_damage(lines, damage)
        if line not in garbled
    ]
    return tuple(dict.fromkeys(complaints))[:_MOST_NAMED]


def _values(text: str) -> Iterator[_Value]:
    """Those that were read."""
    for row in tables.ROW.finditer(text):
        number = first_number(tables.raw_of(row)) or 0
        yield _Value(f"attribute {int(row['id'])}", counter_named(row["name"]), number, row.end())
    for row in tables.SCSI_ERRORS.finditer(text):
        action, *_, errors = row[0].split()
        yield _Value(f"{action[:-1]} errors", "reported_uncorrectable", int(errors), row.end())
    for row in _LABELLED.finditer(text):
        label, _, shown = row[0].strip().partition(":")
        number = int(shown, 16) if "0x" in shown else tables.grouped_number(shown.strip()) or 0
        yield _Value(f'"{label}"', _LABELS[label][0], number, row.end())


def _is_in_doubt(value: _Value, text: str) -> bool:
    """Whether a terminal may have split it, or a remark gives a worse one, as in "0 (now 400)"."""
    after = _AFTER.match(text, value.end)
    if after and after["digits"]:
        return bool(value.number or after["digits"].strip("0"))
    others = numbers_in(after["remark"]) if after and after["remark"] and value.counter else []
    return any(other < value.number if value.counter == "spare" else other > value.number for other in others)


def _garbled(line: str, read: set[str]) -> str:
    """The line's subject, if it is a row. Prose may mention a row that was read, but has no columns."""
    numbered = _NUMBERED.search(line)
    subject = f"attribute {int(numbered[1])}" if numbered else "an attribute"
    if _COLUMNS.search(line) or (numbered and numbered.start() == 0 and subject not in read):
        return subject
    if _FAILED_TEST.search(line):
        return "a failed self-test"
    if counted := _ERRORS_ROW.match(line):
        return f"{counted[1]} errors"
    labelled = _LABEL.match(line)
    return f'"{labelled[0]}"' if labelled else ""
