"""Tells the drives apart in text that holds several, such as the output of a shell loop.

The text is cut wherever a drive could begin. Neighbours are then joined unless they contradict or repeat each
other, since one drive's report can come from several runs of smartctl.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.text.search import at_line_start, lines_with, squeeze
from smartwatchd.collect.reports.text.unread import unread_rows

MAX_DRIVES = 1024
TOO_MANY = f"this holds over {MAX_DRIVES:,} reports, the limit for one file"
DEVICE = re.compile(r"/dev/(?!null)[\w/:.-]*\w|\b(?:sd[a-z]{1,2}|nvme[0-9]+(?:n[0-9]+)?|a?da[0-9]+)\b")

_BANNER = re.compile(r"smartctl (?:pre-)?[0-9]+\.[0-9]")
_HOST_OR_FILE = re.compile(
    r"\[[0-9]+\] [0-9:]{8} \[(?:SUCCESS|FAILURE)\] (\S+)|(\S+) \| [A-Z]+!? |(\S+) <==$"
)
_MOST_TABLE_LINES = 100
_MOST_HEADING_WORDS = 5
_MODEL, _SERIAL = "the model", "the serial"
_NAMES = (_MODEL, _SERIAL, "the family", "the vendor")
_OPENINGS = ("the verdict", "the attribute table", "the health log", "the critical warning")
# What one report says only once: its name here, the protocol that it shows, and a pattern with one group.
_ONCE = (
    ("the family", "ATA", r"Model Family ?:(.*)"),
    (_MODEL, "ATA", r"Device Model ?:(.*)"),
    (_MODEL, "NVMe", r"Model Number ?:(.*)"),
    ("the vendor", "SCSI", r"Vendor ?:(.*)"),
    (_MODEL, "SCSI", r"Product ?:(.*)"),
    (_SERIAL, "", r"Serial [Nn]umber ?:(.*)"),
    ("the verdict", "", r"self-assessment test result\W*(\w*)"),
    ("the verdict", "SCSI", r"SMART Health Status ?: ?(\w*)"),
    ("the attribute table", "ATA", r"ID# ATTR()"),
    ("the health log", "NVMe", r"SMART/Health Information()"),
    ("the critical warning", "NVMe", r"Critical Warning ?: ?(\w*)"),
    ("the spare", "NVMe", r"Available Spare ?: ?(\w*)"),
    ("the wear", "NVMe", r"Percentage Used ?: ?(\w*)"),
    ("the media errors", "NVMe", r"Media and Data Integrity Errors ?:(.*)"),
    ("the defect list", "SCSI", r"Elements in grown defect list ?:(.*)"),
    ("the wear", "SCSI", r"Percentage used endurance indicator ?:(.*)"),
    ("the self-test log", "", r"(?:# ?1 [A-Z].*\b[0-9]+\b|Self-test Log \(NVMe)()"),
    ("the read errors", "SCSI", r"read: ([0-9]+(?: [0-9].*|$))"),
    ("the write errors", "SCSI", r"write: ([0-9]+(?: [0-9].*|$))"),
    ("the verify errors", "SCSI", r"verify: ([0-9]+(?: [0-9].*|$))"),
)
_ANY_ONCE = re.compile("|".join(pattern for *_, pattern in _ONCE))
_ROW = re.compile(r"([0-9]{1,3}) [A-Za-z]\S* (?:0x[0-9a-f]{4}|[POSRCK-]{2,6}\+?) ([^(<]*)")

_NUMBER = re.compile(r"\b(?:0x\w+|[0-9][0-9,./]*)")
# A row, or the end of a row or of the heading where a narrow window wrapped it.
_TABLE_LINE = re.compile(r"[0-9]{1,3} [A-Za-z].*|[^:]*[ (/][0-9]+\)?|[0-9]+|[A-Z_ ]+")
# Every banner, heading and fact has one of these words or starts. Other lines are passed over.
_TELLING_WORDS = (
    "START OF",
    "self-assessment",
    "/dev/",
    "sd",
    "nvme",
    "[SUCCESS]",
    "[FAILURE]",
    " | ",
    "<==",
    *(f"da{n}" for n in range(10)),
)
_TELLING_START = at_line_start(rf"smartctl |FARM Log |[0-9]{{1,3}} [A-Za-z]|{_ANY_ONCE.pattern}")


class _Fact(NamedTuple):
    name: str
    protocol: str
    value: str


@dataclass
class DriveText:
    label: str = ""  # the device, host or file in the heading above it
    listed: bool = False  # the heading is a loop's, not a command that someone typed
    lines: list[str] = field(default_factory=list)
    squeezed: list[str] = field(default_factory=list)  # the same, with one space between words
    facts: dict[str, str] = field(default_factory=dict)
    protocol: str = ""
    has_banner: bool = False
    has_section: bool = False
    repeated: str = ""  # a fact that has two values, with nothing between them that starts a drive

    @property
    def text(self) -> str:
        """As `squeeze` gives it."""
        return "\n".join(["", *self.squeezed])

    @property
    def has_health(self) -> bool:
        return any(name not in _NAMES for name in self.facts)

    @property
    def is_failed_run(self) -> bool:
        return self.has_banner and not self.facts and not self.has_section


def split_drives(lines: Sequence[str]) -> list[DriveText]:
    """Empty if nothing in the text is smartctl's."""
    drives: list[DriveText] = []
    for piece in _pieces(lines):
        if drives and _is_one_drive(drives[-1], piece):
            _join(drives[-1], piece)
        elif len(drives) > MAX_DRIVES:
            raise ReportError(TOO_MANY)
        else:
            drives.append(piece)
    answered = [drive for drive in drives if drive.facts or drive.has_banner]
    # Under a loop's headings, a drive that gave nothing must not go unnoticed.
    looped = any(drive.listed for drive in answered)
    labels = {drive.label for drive in answered}
    return [
        drive
        for drive in drives
        if (
            not _is_quotation(drive, answered)
            if drive.facts or drive.has_banner
            else drive.listed and drive.label not in labels and (looped or unread_rows(drive.text))
        )
    ]


def _pieces(lines: Sequence[str]) -> Iterator[DriveText]:
    text = squeeze(lines)
    squeezed = text.split("\n")[1:]
    piece, start, in_farm_log = DriveText(), 0, False
    for number in (number - 1 for number in lines_with(text, _TELLING_WORDS, _TELLING_START)):
        line = squeezed[number]
        banner, section = line.startswith("smartctl ") and bool(_BANNER.match(line)), "START OF" in line
        # Seagate's FARM log gives the serial again, in its own spelling.
        in_farm_log = line.startswith("FARM Log ") or (in_farm_log and not (banner or section))
        fact = _fact(line)
        if fact and in_farm_log and fact.name in _NAMES:
            fact = None
        heading = None if fact or banner else _heading(line)
        if heading or (banner and (piece.has_banner or piece.facts)) or (fact and _starts_drive(piece, fact)):
            yield replace(piece, lines=list(lines[start:number]), squeezed=squeezed[start:number])
            piece, start = heading or DriveText(), number
        piece.has_banner |= banner
        piece.has_section |= section or in_farm_log
        if fact:
            piece.protocol = piece.protocol or fact.protocol
            differs = piece.facts.setdefault(fact.name, fact.value) != fact.value
            if differs and not piece.repeated and not _is_in_table(squeezed, number):
                piece.repeated = fact.name
    yield replace(piece, lines=list(lines[start:]), squeezed=squeezed[start:])


def _is_in_table(lines: Sequence[str], number: int) -> bool:
    """Some drives list an id twice. Under one heading of columns, the rows are one drive's all the same."""
    upwards = reversed(lines[max(number - _MOST_TABLE_LINES, 0) : number + 1])
    return next((line for line in upwards if not _TABLE_LINE.fullmatch(line)), "").startswith("ID# ATTR")


def _fact(line: str) -> _Fact | None:
    if row := _ROW.match(line):
        numbers = _NUMBER.findall(row[2])
        return _Fact(f"attribute {int(row[1])}", "ATA", " ".join(numbers[:4]))
    if match := _ANY_ONCE.match(line, max(line.find("self-assessment test result"), 0)):
        group = match.lastindex or 0
        name, protocol, _ = _ONCE[group - 1]
        return _Fact(name, protocol, match[group].strip())
    return None


def _heading(line: str) -> DriveText | None:
    if named := _HOST_OR_FILE.match(line.removeprefix("==> ")):
        return DriveText(named[named.lastindex or 0], listed=True)
    device = DEVICE.search(line)
    if device is None or re.search(r"failed|changed|Device open|requires|Unable|Unknown", line):
        return None  # smartctl's own messages name the device too
    port = re.search(r"\b[a-z0-9+]{3,20},[0-9]+", line)
    label = f"{device[0]} {port[0]}" if port else device[0]
    if re.search(r"\bsmartctl ", line):
        return None if re.search(r"\$\{?\w|\bfor \w+ in ", line) else DriveText(label)
    words = re.findall(r"[\w/][\w/:.,-]*", line)
    if len(words) > _MOST_HEADING_WORDS or " # " in line:  # prose, or a line of --scan
        return None
    return DriveText(label, listed=len(words) <= 3 and (port or device)[0] in words[-1])


def _starts_drive(piece: DriveText, fact: _Fact) -> bool:
    if fact.protocol and piece.protocol not in ("", fact.protocol):
        return True
    if fact.name in _NAMES:
        return piece.has_health or piece.facts.get(fact.name, fact.value) != fact.value
    return fact.name in _OPENINGS and fact.name in piece.facts


def _is_one_drive(first: DriveText, second: DriveText) -> bool:
    if first.label and second.label:
        if first.label.removeprefix("/dev/") != second.label.removeprefix("/dev/"):
            return False
    elif first.is_failed_run or second.is_failed_run or (second.listed and not second.facts):
        return False
    if first.protocol and second.protocol not in ("", first.protocol):
        return False
    both = first.facts.keys() & second.facts.keys()
    return all(name in _NAMES and first.facts[name] == second.facts[name] for name in both)


def _join(drive: DriveText, more: DriveText) -> None:
    drive.lines += more.lines
    drive.squeezed += more.squeezed
    drive.facts |= more.facts
    drive.has_banner |= more.has_banner
    drive.has_section |= more.has_section
    drive.listed |= more.listed
    drive.label = drive.label or more.label
    drive.protocol = drive.protocol or more.protocol
    drive.repeated = drive.repeated or more.repeated


def _is_quotation(drive: DriveText, others: Iterable[DriveText]) -> bool:
    """A post often repeats the lines that worry its writer, above or below the whole report."""
    if drive.label or drive.has_banner or drive.repeated:
        return False
    return any(other.has_banner and drive.facts.items() < other.facts.items() for other in others)
