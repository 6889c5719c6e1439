"""Reads an ATA text report's error log and device statistics into the keys of smartctl's JSON."""

from typing import Any

from smartwatchd.collect.reports.text.search import at_line_start

_ERROR_LOG = at_line_start(r"SMART (Extended Comprehensive )?Error Log Version")
_COUNT = at_line_start(r"(?:(?:Device|ATA) Error Count: ([0-9]{1,5})|No Errors Logged)")
_ENTRY = at_line_start(
    r"Error ([0-9]{1,5}) (?:\[[0-9]{1,4}\] )?occurred at disk power-on lifetime: ([0-9]{1,5}) "
)
# The first row of numbers after an entry's heading: the error register, the status register, and the rest.
_REGISTERS = at_line_start(r"([0-9a-f]{2}) (?:-- )?([0-9a-f]{2})(?: [0-9a-f]{2}){5,10}\b\s?(Error: .*)?")
_LONGEST_ENTRY = 600
_STATISTIC = at_line_start(
    r"(?:0x0)?([1-7]) 0x([0-9a-f]{3}) [1-8] (-?[0-9]{1,20})~? (?:[NDC-]{3}\+? )?([A-Z].*)"
)


def ata_logs(text: str) -> dict[str, Any]:
    """`text` is as `squeeze` gives it."""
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
