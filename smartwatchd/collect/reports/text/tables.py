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
from smartwatchd.collect.reports.document import ReportError
from smartwatchd.model.counters import ATA_IDS

# A row of -a or of -x. White space may be a line break, where a narrow window wrapped the row.
_ROW = re.compile(
    r"^(?P<id>[0-9]{1,3}) (?P<name>\S{1,40})\s(?P<flags>0x[0-9a-f]{4}|[POSRCK-]{6}\+?)"
    r"\s(?P<value>[0-9]{1,3}|---)\s(?P<worst>[0-9]{1,3}|---)\s(?P<threshold>[0-9]{1,3}|---)"
    r"\s(?:(?:Pre-fail|Old_age)\s(?:Always|Offline)\s)?(?P<failed>-|FAILING_NOW|NOW|In_the_past|Past)"
    r"\s(?![0-9]+ [A-Z])(?P<raw>-?[0-9].*)",
    re.MULTILINE,
)
_ROW_START = re.compile(r"^([0-9]{1,3}) [A-Z][A-Za-z]+_\w", re.MULTILINE)
_WHEN_FAILED = {"FAILING_NOW": "now", "NOW": "now", "In_the_past": "past", "Past": "past", "-": ""}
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
_SCSI_LINE = re.compile(
    r"^(?:Elements in grown defect list: [0-9]{1,20}|Percentage used endurance indicator: [0-9]{1,3}%"
    r"|(?:read|write|verify):(?: [0-9]{1,20}){5} [0-9]{1,20}[.,][0-9]{3} [0-9]{1,20})",
    re.MULTILINE,
)
_importing = threading.Lock()


def has_attributes(text: str) -> bool:
    return _ROW.search(text) is not None


def attribute_table(text: str) -> list[dict[str, Any]]:
    rows: dict[int, re.Match[str]] = {}
    for row in _ROW.finditer(text):
        if int(row["id"]) < 256:
            rows.setdefault(int(row["id"]), row)
    for number in map(int, _ROW_START.findall(text)):
        if number in ATA_IDS.values() and number not in rows:
            raise ReportError(f"the row of attribute {number} is cut off or garbled")
    lines = ["Vendor Specific SMART Attributes", *map(_in_full_layout, rows.values()), ""]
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
        for attribute in _pysmart().AtaAttributes(iter(lines)).legacyAttributes
        if attribute
    ]


def nvme_log(text: str) -> dict[str, int | None]:
    lines = ["SMART/Health Information (NVMe Log 0x02)"]
    lines += re.findall(r"^Critical Warning: 0x[0-9a-fA-F]{2}", text, re.MULTILINE)
    for label, unit, _ in _NVME.values():
        shown = re.search(rf"^{label}: (.*)", text, re.MULTILINE)
        if shown and (number := grouped_number(shown[1])) is not None:
            lines.append(f"{label}: {number}{unit}")
    log = _pysmart().NvmeAttributes(iter(lines))
    return {"critical_warning": log.criticalWarning} | {
        key: getattr(log, name) for key, (*_, name) in _NVME.items()
    }


def scsi_counters(text: str) -> dict[str, Any]:
    found = _pysmart().SCSIAttributes(iter(_SCSI_LINE.findall(text))).diagnostics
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
    """The number that starts `shown`, whatever the locale, or a wrong code page, put between its digits."""
    match = re.match(r"-?[0-9]{1,39}(?:[^0-9A-Za-z\[(%]{1,4}[0-9]{2,3}(?![0-9])){0,13}", shown.lstrip("~"))
    return int(re.sub(r"(?!^-)[^0-9]", "", match[0])) if match else None


def _in_full_layout(row: re.Match[str]) -> str:
    flags = row["flags"]
    if not flags.startswith("0x"):
        flags = hex(sum(1 << bit for bit, letter in enumerate(flags[:6]) if letter != "-"))
    value, worst = (row[name].replace("---", str(_ABSENT)) for name in ("value", "worst"))
    return " ".join(
        (row["id"], row["name"], flags, value, worst, row["threshold"], "- -", row["failed"], row["raw"])
    )


def _packed(shown: str) -> int | None:
    """The raw field that smartctl printed as `shown`, or its first number where the print loses the rest."""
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
