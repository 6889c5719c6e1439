"""Reads the FARM log of a text report into the keys that smartctl's JSON gives it for an ATA drive."""

import re
from typing import Any

from smartwatchd.collect.reports.farm import FARM
from smartwatchd.collect.reports.text.search import holds_any

_START = re.compile(r"Field Access Reliability Metrics log|^FARM Log (?:Page|Parameter) ", re.MULTILINE)
_NUMBER = r" ?: ?([0-9]{1,20})\b"
# Each pattern fits both ATA's label and SCSI's.
_FIGURES = {"poh": "Power on Hours?", "head_flight_hours": "Head Flight Hours"}
_BY_HEAD = {
    "number_of_reallocated_sectors_by_head": "Number of Reallocated Sectors",
    "write_workload_power_on_time_by_head": r"Write Power On \((?:sec|hrs)\)",
}


def farm_log(text: str) -> dict[str, Any]:
    start = _START.search(text) if holds_any(text, "FARM Log", "Reliability Metrics") else None
    if start is None:
        return {}
    log = text[start.start() :]
    figures = {
        key: int(found[1])
        for key, label in _FIGURES.items()
        if (found := re.search(rf"^{label}{_NUMBER}", log, re.MULTILINE))
    }
    heads = {
        f"{key}_{head}": int(number)
        for key, label in _BY_HEAD.items()
        for head, number in re.findall(rf"^{label} (?:by Head )?([0-9]{{1,2}}){_NUMBER}", log, re.MULTILINE)
    }
    return {FARM: {"page_1_drive_information": figures, "page_5_reliability_statistics": heads}}
