"""A log's name and lines, with the values left as smartd wrote them."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from statistics import median_low

from smartwatchd.model.drive import Identity, Protocol
from smartwatchd.model.units import DAY
from smartwatchd.present.decoding import whole_number

# By an ATA attribute's id, its raw and normalised values; by another counter's name, its value alone.
Values = dict[str, tuple[int, ...]]

# logrotate adds a number or a date, after the extension or before it, and then a compressor's extension.
_ENDING = re.compile(r"\.(ata|scsi|nvme)(?:[-. ][0-9 ().-]{1,20})?\.csv(?![A-Za-z])")
# smartd makes the model and the serial safe for a file name, but leaves a SCSI vendor as it is.
_DRIVE = re.compile(r"(\w*)-(\w+)$", re.ASCII)
_SCSI_DRIVE = re.compile(r"(?:([^.]{1,8})-)?(\w*)-(\w+)$", re.ASCII)
_VOTES = 3


@dataclass(frozen=True, slots=True)
class Check:
    time: float
    values: Values


def identity_of(file_name: str) -> Identity | None:
    """From a log's name, the only place where smartd says whose log it is."""
    ending = _ENDING.search(file_name)
    if ending is None:
        return None
    protocol, stem = Protocol(ending[1]), re.sub(r"^attrlog[._-]", "", file_name[: ending.start()])
    if protocol is Protocol.NVME:
        stem = re.sub(r"(-\w+)-n[0-9]+$", r"\1", stem)  # less the namespace
    match = (_SCSI_DRIVE if protocol is Protocol.SCSI else _DRIVE).search(stem)
    if match is None:
        return None
    *model, serial = match.groups()
    return Identity(protocol, "_".join(filter(None, model)), serial, flash=protocol is Protocol.NVME)


def read_days(lines: Iterable[str], protocol: Protocol, now: float) -> tuple[list[Check], int]:
    """A check for each day, and how many lines were skipped. Raises ValueError if all of them were."""
    last_checks: dict[float, deque[Check]] = defaultdict(lambda: deque(maxlen=_VOTES))
    skipped, complaint = 0, "it holds no check from the past"
    for number, line in enumerate(lines, 1):
        if not line.strip(' \t\r\n;,"`'):
            continue
        try:
            check = read_line(line, protocol)
        except (ValueError, OverflowError) as error:
            skipped, complaint = skipped + 1, f"line {number}: {error}"
            continue
        if 0 <= check.time <= now:
            last_checks[check.time // DAY].append(check)
        else:
            skipped += 1
    if skipped and not last_checks:
        raise ValueError(complaint)
    return [_settled(checks) for checks in last_checks.values()], skipped


def _settled(checks: Sequence[Check]) -> Check:
    """As with our own polls, the median of three keeps a blip out."""
    last = checks[-1]
    if all(check.values == last.values for check in checks):
        return last
    votes = {key: [check.values.get(key, value) for check in checks] for key, value in last.values.items()}
    return Check(last.time, {key: median_low(values) for key, values in votes.items()})


def read_line(line: str, protocol: Protocol) -> Check:
    """Raises ValueError for a line that is not smartd's."""
    separator = next((mark for mark in ";|," if mark in line), "\t")
    stamp, *rest = [cell.strip(' \t\r\n"\ufeff\xa0') for cell in line.split(separator)]
    cells = [cell for cell in rest if cell]
    width = 3 if protocol is Protocol.ATA else 2
    groups = line.strip().count("\t") if separator == ";" else 0  # smartd puts a tab before each
    if not cells or rest[-1] or len(cells) % width or groups not in (0, len(cells) // width):
        raise ValueError("the line is cut short")
    return Check(_time(stamp), _attributes(cells) if protocol is Protocol.ATA else _counters(cells))


def _time(stamp: str) -> float:
    """Local time, as smartd writes it since 7.1. A spreadsheet's 01/02/2024 could be either of two days."""
    if re.match(r"[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}", stamp):
        return datetime.fromisoformat(stamp.replace("/", "-")).timestamp()
    for spelling in ("%d.%m.%Y %H:%M:%S", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M:%S"):
        with suppress(ValueError):
            return datetime.strptime(stamp, spelling).timestamp()
    raise ValueError(f"expected a time with the year first, as in 2024-01-31 12:00:00, not {stamp!r:.40}")


def _attributes(cells: Sequence[str]) -> Values:
    numbers = list(map(whole_number, cells))
    ids, values, raws = numbers[::3], numbers[1::3], numbers[2::3]
    # After a power cut, smartd goes on in the middle of a line, and the columns slip.
    if min(numbers) < 0 or min(ids) == 0 or max(*ids, *values) > 255 or max(raws) >= 2**64:
        raise ValueError("expected an attribute's id, normalised value and raw value, over and over")
    return dict(zip(map(str, ids), zip(raws, values, strict=True), strict=True))


def _counters(cells: Sequence[str]) -> Values:
    if not all(re.fullmatch(r"[a-z][a-z-]*", name) for name in cells[::2]):
        raise ValueError("expected a counter's name and value, over and over")
    pairs = zip(cells[::2], cells[1::2], strict=True)
    return {name: (whole_number(value),) for name, value in pairs if not name.endswith("-gb-processed")}
