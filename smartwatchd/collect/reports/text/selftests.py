"""Reads the self-test logs of a text report into the keys that smartctl's JSON gives them.

pySMART splits these rows at runs of spaces, which a long status, or a paste, does not leave.
"""

import re
from typing import Any

from smartwatchd.collect.reports.health import RUNNING
from smartwatchd.collect.reports.text.search import at_line_start
from smartwatchd.model.report import CONVEYANCE, LONG

# White space may be a line break, where a narrow window wrapped the row.
_NUMBER = r"[^\w\n]{0,8}[0-9]{1,3} +"  # Markdown takes the # for a heading, and an arrow may stand there
_LBA = r"(?:(?= *(?P<lba>[0-9]{1,20})\b))?"  # of the first error
_ATA_ROW = at_line_start(
    rf"{_NUMBER}(?P<kind>(?:Short|Extended|Conveyance|Selective) (?:offline|captive)|Abort offline test"
    r"|Offline|\w+ \(0x\w\w\))\s+(?P<result>[^%#]{5,40}?)\s?[0-9]{1,2}0%\s+(?P<hours>[0-9]{1,5})\b" + _LBA
)
_SCSI_ROW = at_line_start(
    rf"{_NUMBER}(?P<kind>(?:Back|Fore)ground (?:short|long)|Default|Abort background|Reserved\(\d\)) +"
    r"(?P<result>.{5,60}?)\s+(?:-|[0-9]{1,3})\s+(?P<hours>[0-9]{1,5}|NOW)(?=\s)" + _LBA
)
_NVME_ROW = at_line_start(
    r"[0-9]{1,2} (?P<kind>Short|Extended|Vendor specific) (?P<result>\D{5,40}) (?P<hours>[0-9]{1,20}) " + _LBA
)
_KINDS = {"short": 1, "extended": LONG, "long": LONG, "conveyance": CONVEYANCE, "selective": 4}
_PASSED, _ABORTED, _FAILED = 0, 1, 7  # all three protocols agree on these codes


def ata_selftests(text: str) -> dict[str, Any]:
    rows = [
        {
            "type": {"value": kind},
            "status": {"value": code << 4, "string": result},
            "lifetime_hours": hours,
            "lba": lba,
        }
        for kind, code, result, hours, lba in _rows(_ATA_ROW, text)
    ]
    return {"ata_smart_self_test_log": {"standard": {"table": rows}}}


def scsi_selftests(text: str) -> dict[str, Any]:
    return {
        f"scsi_self_test_{number}": {
            "code": {"value": kind},
            "result": {"value": code, "string": result},
            "power_on_time": {"hours": hours},
            "lba_first_failure": {"value": lba},
        }
        for number, (kind, code, result, hours, lba) in enumerate(_rows(_SCSI_ROW, text))
    }


def nvme_selftests(text: str) -> dict[str, Any]:
    rows = [
        {
            "self_test_code": {"value": kind},
            "self_test_result": {"value": code, "string": result},
            "power_on_hours": hours,
            "lba": lba,
        }
        for kind, code, result, hours, lba in _rows(_NVME_ROW, text)
    ]
    running = re.search(r"Self-test status: (?!No ).{0,40}in progress", text)
    done = re.search(r"Self-test status: .{0,60}\(([0-9]{1,3})% completed", text)
    return {
        "nvme_self_test_log": {
            "current_self_test_operation": {"value": int(bool(running))},
            "current_self_test_completion_percent": int(done[1]) if done else None,
            "table": rows,
        }
    }


def without_selftests(text: str) -> str:
    """What is left when the rows that can be read are taken out."""
    for pattern in (_ATA_ROW, _SCSI_ROW, _NVME_ROW):
        text = pattern.sub("\n", text)
    return text


def _rows(pattern: re.Pattern[str], text: str) -> list[tuple[int, int, str, int | None, int | None]]:
    return [
        (
            next((code for word, code in _KINDS.items() if word in row["kind"].lower()), 0),
            _code(result := " ".join(row["result"].split())),
            result,
            int(row["hours"]) if row["hours"].isdigit() else None,
            int(row["lba"]) if row["lba"] else None,
        )
        for row in pattern.finditer(text)
    ]


def _code(result: str) -> int:
    if result in ("Completed", "Completed without error"):
        return _PASSED
    if "in progress" in result:
        return RUNNING
    return _FAILED if result.startswith(("Completed", "Fa", "Unknown error")) else _ABORTED
