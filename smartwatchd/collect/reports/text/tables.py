"""Reads a text report's counters through pySMART, which is given them in the one layout that it takes."""

import functools
import importlib
import logging
import os
import re
import threading
from types import ModuleType
from typing import Any

from smartwatchd.collect.reports.attributes import first_number
from smartwatchd.collect.reports.text.search import at_line_start

# Only the forms that smartctl prints, and digit groups, so that a remark after them is left out.
_GROUPED = r"[0-9]{1,3}(?:(?:[,.'\u2019][0-9]{3})+| [0-9]{3}(?! [0-9]))"
_RAW = (
    rf"(?>0x[0-9a-f]{{1,16}}|{_GROUPED}(?![0-9])|-?[0-9]{{1,20}}"
    r"(?:h\+[0-9ms+.]{1,20}|[/.][0-9]{1,20}|(?: [0-9]{1,5}\b){2,7})?)"
    r"(?!\w|[,.?][0-9]| ?(?:-+>|=>|\u2192) ?[0-9])"  # "8 -> 400" could be either
    r"(?: \((?:[0-9]{1,5}(?: [0-9]{1,5}){1,7}|(?:Average|Min/Max|Lifetime)[^()\n]{0,60})\))?"
)
_POINTER = r"(?:(?:[-=]{0,4}[>\u2192]{1,4}|[\[*!|]{1,4}) ?)?"  # as in "--> 24" or "[24]"
# A row of -a or of -x. White space may be a line break, where a narrow window wrapped the row.
ROW = at_line_start(
    r"(?P<id>[01]?[0-9]{1,2}|2[0-4][0-9]|25[0-5]) (?P<name>\S{1,40})"
    r"\s(?P<flags>0x[0-9a-f]{4}|[POSRCK-]{2,6}\+?)"
    r"\s(?P<value>[0-9]{1,3}|---)\s(?P<worst>[0-9]{1,3}|---)\s(?P<threshold>[0-9]{1,3}|---)"
    r"\s(?:(?:Pre-fail|Old_age)\s(?:Always|Offline)\s)?(?P<failed>-|FAILING_NOW|NOW|In_the_past|Past)"
    rf"(?: |\n(?![0-9]+ [A-Z])){_POINTER}(?P<raw>{_RAW})"
)
_WHEN_FAILED = {"FAILING_NOW": "now", "NOW": "now", "In_the_past": "past", "Past": "past", "-": ""}
_TABLE_TITLE = "Vendor Specific SMART Attributes"
_ABSENT = 999  # pySMART skips a row with "---" for a value

# Each key's label in the text, the unit that pySMART expects after it, and pySMART's name for it.
_NVME = {
    "temperature": ("Temperature", " Celsius", "temperature"),
    "available_spare": ("Available Spare", "%", "availableSpare"),
    "available_spare_threshold": ("Available Spare Threshold", "%", "availableSpareThreshold"),
    "percentage_used": ("Percentage Used", "%", "percentageUsed"),
    "power_cycles": ("Power Cycles", "", "powerCycles"),
    "power_on_hours": ("Power On Hours", "", "powerOnHours"),
    "media_errors": ("Media and Data Integrity Errors", "", "integrityErrors"),
    "num_err_log_entries": ("Error Information Log Entries", "", "errorEntries"),
}
# The rest of the health log, which pySMART keeps in other units or not at all.
_NVME_USE = {
    "data_units_read": "Data Units Read",
    "data_units_written": "Data Units Written",
    "host_reads": "Host Read Commands",
    "host_writes": "Host Write Commands",
    "controller_busy_time": "Controller Busy Time",
    "unsafe_shutdowns": "Unsafe Shutdowns",
    "warning_temp_time": "Warning Comp. Temperature Time",
    "critical_comp_time": "Critical Comp. Temperature Time",
}
SCSI_ERRORS = at_line_start(
    r"(?:read|write|verify):(?: [0-9]{1,20}){5} [0-9]{1,20}[.,][0-9]{3} [0-9]{1,20}(?!\w|[,.][0-9])"
)
_SCSI_COUNT = at_line_start(
    r"(?:Elements in grown defect list: [0-9]{1,20}|Percentage used endurance indicator: [0-9]{1,3}%)"
)
# Whatever the locale, or a wrong code page, put between its digits.
GROUPED_NUMBER = r"-?[0-9]{1,39}(?:[^0-9A-Za-z\[(%<>=#!\u2190\u2192\n-]{1,4}[0-9]{2,3}(?![0-9])){0,13}"
_importing = threading.Lock()


def has_attributes(text: str) -> bool:
    return ROW.search(text) is not None


def attribute_table(text: str) -> list[dict[str, Any]]:
    """pySMART keeps one row of each id, so a row that repeats an id goes to it in a further table."""
    tables: list[dict[int, str]] = [{}]
    for row in {row[0]: row for row in ROW.finditer(text)}.values():
        if int(row["id"]) in tables[-1]:
            tables.append({})
        tables[-1][int(row["id"])] = _in_full_layout(row)
    return [
        {
            "id": attribute.num,
            "name": attribute.name,
            "value": None if attribute.value_int == _ABSENT else attribute.value_int,
            "worst": None if attribute.worst == _ABSENT else attribute.worst,
            "thresh": attribute.thresh,
            "when_failed": _WHEN_FAILED[attribute.when_failed],
            "flags": {"value": attribute.flags, "prefailure": bool(attribute.flags & 1)},
            "raw": {"value": _packed(attribute.raw), "string": attribute.raw},
        }
        for table in tables
        for attribute in _pysmart().AtaAttributes(iter([_TABLE_TITLE, *table.values(), ""])).legacyAttributes
        if attribute
    ]


def nvme_log(text: str) -> dict[str, int | None]:
    lines = ["SMART/Health Information (NVMe Log 0x02)"]
    lines += at_line_start("(Critical Warning: 0x[0-9a-fA-F]{2})").findall(text)
    for label, unit, _ in _NVME.values():
        if (number := _number_after(label, text)) is not None:
            lines.append(f"{label}: {number}{unit}")
    log = _pysmart().NvmeAttributes(iter(lines))
    return (
        {"critical_warning": log.criticalWarning}
        | {key: getattr(log, name) for key, (*_, name) in _NVME.items()}
        | {key: _number_after(label, text) for key, label in _NVME_USE.items()}
    )


def _number_after(label: str, text: str) -> int | None:
    shown = at_line_start(f"{label}: (.*)").search(text)
    return grouped_number(shown[1]) if shown else None


def scsi_counters(text: str) -> dict[str, Any]:
    lines = map(str.strip, _SCSI_COUNT.findall(text) + SCSI_ERRORS.findall(text))
    found = _pysmart().SCSIAttributes(lines).diagnostics
    uncorrected = {
        "read": found.Uncorrected_Reads,
        "write": found.Uncorrected_Writes,
        "verify": found.Uncorrected_Verifies,
    }
    return {
        "scsi_grown_defect_list": found.Reallocated_Sector_Ct,
        "scsi_percentage_used_endurance_indicator": None
        if found.Life_Left is None
        else 100 - found.Life_Left,
        "scsi_error_counter_log": {
            key: {"total_uncorrected_errors": value} for key, value in uncorrected.items()
        },
    }


def grouped_number(shown: str) -> int | None:
    """The number that starts `shown`."""
    match = re.match(GROUPED_NUMBER, shown.lstrip("~"))
    return int(re.sub(r"(?!^-)[^0-9]", "", match[0])) if match else None


def raw_of(row: re.Match[str]) -> str:
    """A row's raw value, without digit groups."""
    raw = row["raw"]
    return re.sub(r"\D", "", raw) if not raw.isdecimal() and re.fullmatch(_GROUPED, raw) else raw


def _in_full_layout(row: re.Match[str]) -> str:
    id, name, flags, value, worst, threshold, failed, _ = row.groups()
    values = f"{value} {worst}".replace("---", str(_ABSENT))
    return f"{id} {name} {_in_hex(flags)} {values} {threshold} - - {failed} {raw_of(row)}"


@functools.lru_cache(128)
def _in_hex(flags: str) -> str:
    bits = (1 << bit for bit, letter in enumerate("POSRCK") if letter in flags)
    return flags if flags.startswith("0x") else hex(sum(bits))


def _packed(shown: str) -> int | None:
    """The raw field that smartctl printed as `shown`, or its first number where the print loses the rest."""
    if shown.isdecimal():
        return int(shown)
    if words := re.fullmatch(r"([0-9]{1,5}) ([0-9]{1,5}) ([0-9]{1,5})", shown):
        return int(words[1]) << 32 | int(words[2]) << 16 | int(words[3])
    if words := re.fullmatch(r"([0-9]{1,5}) \(([0-9]{1,5}) ([0-9]{1,5})\)", shown):
        return int(words[2]) << 32 | int(words[3]) << 16 | int(words[1])
    if ratio := re.fullmatch(r"([0-9]{1,8})/([0-9]{1,10})", shown):
        return int(ratio[1]) << 32 | int(ratio[2])
    return first_number(shown)


@functools.cache
def _pysmart() -> ModuleType:
    """Imported late, as most hosts never need it, and without its changes to the locale and to logging."""
    with _importing:
        language, logger_class = os.environ.get("LANG"), logging.getLoggerClass()
        try:
            return importlib.import_module("pySMART.interface")
        finally:
            logging.setLoggerClass(logger_class)
            if language is None:
                os.environ.pop("LANG", None)
            else:
                os.environ["LANG"] = language
