"""Reads an ATA text report's error log and device statistics into the keys of smartctl's JSON."""

import re
from typing import Any

_ERROR_LOG = re.compile(r"^SMART (Extended Comprehensive )?Error Log Version", re.MULTILINE)
_COUNT = re.compile(r"^(?:(?:Device|ATA) Error Count: ([0-9]{1,5})|No Errors Logged)", re.MULTILINE)
_ENTRY = re.compile(
    r"^Error ([0-9]{1,5}) (?:\[[0-9]{1,4}\] )?occurred at disk power-on lifetime: ([0-9]{1,5}) ", re.MULTILINE
)
# The first row of numbers after an entry's heading: the error register, the status register, and the rest.
_REGISTERS = re.compile(
    r"^([0-9a-f]{2}) (?:-- )?([0-9a-f]{2})(?: [0-9a-f]{2}){5,10}\b\s?(Error: .*)?", re.MULTILINE
)
_LONGEST_ENTRY = 600
_STATISTIC = re.compile(
    r"^(?:0x0)?([1-7]) 0x([0-9a-f]{3}) [1-8] (-?[0-9]{1,20})~? (?:[NDC-]{3}\+? )?([A-Z].*)", re.MULTILINE
)


def ata_logs(text: str) -> dict[str, Any]:
    """`text` has one space between words."""
    headings = list(_ERROR_LOG.finditer(text))[:2]
    ends = [heading.start() for heading in headings[1:]] + [len(text)]
    logs = {
        "extended" if heading[1] else "summary": _error_log(text[heading.end() : end])
        for heading, end in zip(headings, ends, strict=False)
    }
    pages: dict[int, list[dict[str, Any]]] = {}
    for page, offset, value, name in _STATISTIC.findall(text):
        pages.setdefault(int(page), []).append({"offset": int(offset, 16), "name": name, "value": int(value)})
    return {
        "ata_smart_error_log": logs,
        "ata_device_statistics": {"pages": [{"number": page, "table": rows} for page, rows in pages.items()]},
    }


def _error_log(text: str) -> dict[str, Any]:
    count = _COUNT.search(text)
    table = [
        {
            "error_number": int(entry[1]),
            "lifetime_hours": int(entry[2]),
            "completion_registers": {"error": int(registers[1], 16), "status": int(registers[2], 16)},
            "error_description": registers[3] or "",
        }
        for entry in _ENTRY.finditer(text)
        if (registers := _REGISTERS.search(text, entry.end(), entry.end() + _LONGEST_ENTRY))
    ]
    return {"count": int(count[1] or 0) if count else None, "table": table}
