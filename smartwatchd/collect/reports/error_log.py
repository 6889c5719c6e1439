"""An ATA drive's error log: a count of all its errors, and the newest few in full."""

import re
from dataclasses import dataclass

from smartwatchd.collect.reports.belief import capacity_of, sector_size
from smartwatchd.collect.reports.document import Document, number_at, rows_at, text_at, value_at
from smartwatchd.model.counters import LAST_OTHER_ERROR, LAST_READ_ERROR, READ_ERROR_STAMP, RECENT_BAD_SECTORS
from smartwatchd.model.report import RECENT_HOURS, LoggedError, age_of

LOG_COUNTERS = ("logged_errors", LAST_READ_ERROR, LAST_OTHER_ERROR, READ_ERROR_STAMP, RECENT_BAD_SECTORS)

# Bits of the error register. smartctl calls UNC "WP" when the last of the queued commands was a write.
_ICRC, _UNC = 0x80, 0x40
_NO_ADDRESS = (0, 0x0FFFFFFF)  # the short log has no room for a high address
_MOST_ENTRIES = 64


@dataclass(frozen=True, slots=True)
class _Entry:
    error: LoggedError
    failed_read: bool
    sector: int | None


def read_error_log(document: Document, hours: int | None) -> tuple[dict[str, int], tuple[LoggedError, ...]]:
    """The log's counters, none if the drive gave no log, and its entries."""
    # Some drives fill only one of the two. The extended log holds more, and whole addresses.
    logs = [value_at(document, "ata_smart_error_log", form) for form in ("extended", "summary")]
    counted = [(count, log) for log in logs if (count := number_at(log, "count")) is not None]
    if not counted:
        return {}, ()
    total, log = max(counted, key=lambda pair: (pair[0], bool(rows_at(pair[1], "table"))))
    if total == 0:
        return {"logged_errors": 0}, ()
    entries = [_entry(row, document) for row in rows_at(log, "table")[:_MOST_ENTRIES]]
    reads = [entry for entry in entries if entry.failed_read]
    others = [entry for entry in entries if not entry.failed_read]
    recent = {
        entry.sector or -place
        for place, entry in enumerate(reads)
        if (age := age_of(entry.error.hours, hours)) is not None and age <= RECENT_HOURS
    }
    counters = {
        "logged_errors": total,
        LAST_READ_ERROR: max((entry.error.number or 0 for entry in reads), default=0),
        LAST_OTHER_ERROR: max((entry.error.number or 0 for entry in others), default=0),
        READ_ERROR_STAMP: (reads[0].error.hours or 0) if reads else 0,
        RECENT_BAD_SECTORS: len(recent),
    }
    return counters, tuple(entry.error for entry in entries)


def _entry(row: Document, document: Document) -> _Entry:
    said = text_at(row, "error_description").removeprefix("Error:").strip()
    register = number_at(row, "completion_registers", "error") or 0
    address = re.search(r"LBA = 0x([0-9a-f]{1,12})\b", said)
    sector = int(address[1], 16) if address else None
    capacity = capacity_of(document)
    # A sector that is not found is damage, unless the host asked for one past the drive's end.
    beyond = sector is not None and capacity is not None and sector >= capacity // sector_size(document)
    if register & _ICRC or "ICRC" in said:
        failed_read, meaning = False, "cable error"
    elif register & _UNC or re.search(r"\b(UNC|AMNF)\b", said):
        failed_read, meaning = True, "failed read"
    elif "IDNF" in said and "ABRT" not in said and not beyond:
        failed_read, meaning = True, "sector not found"
    else:
        failed_read, meaning = False, "refused command"
    text = f"{meaning}: {said or f'error register 0x{register:02x}'}"
    error = LoggedError(number_at(row, "error_number"), number_at(row, "lifetime_hours") or None, text)
    return _Entry(error, failed_read, None if sector in _NO_ADDRESS else sector)
