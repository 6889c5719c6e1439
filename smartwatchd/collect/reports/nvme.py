"""Reads an NVMe drive's report."""

import re

from smartwatchd.collect.reports.document import Document, has_passed, number_at, output_of, rows_at, text_at
from smartwatchd.collect.reports.health import OWN_VERDICT, Health, selftest_flag
from smartwatchd.model.drive import Flag
from smartwatchd.model.report import SelftestResult

LOG = "nvme_smart_health_information_log"

_SPARE, _HEAT, _RELIABILITY = 0x01, 0x02, 0x04
_FAILURES = {
    _SPARE: "it is short of spare blocks",
    _RELIABILITY: "its reliability is degraded",
    0x08: "it has gone read-only",
    0x10: "its power-loss protection has failed",
    0x20: "its persistent memory has gone read-only",
}
_KEYS = {
    "critical_warning": "critical_warning",
    "media_errors": "media_errors",
    "wear": "percentage_used",
    "spare": "available_spare",
    "temperature": "temperature",
    "power_on_hours": "power_on_hours",
}
_TEST_RESULTS = {0: True, 5: False, 6: False, 7: False}


def read(document: Document) -> Health:
    counters = {name: number_at(document, LOG, key) for name, key in _KEYS.items()}
    counters["temperature_limit"] = number_at(document, "temperature", "op_limit_max") or _limit(document)
    spare, least_spare = counters["spare"], number_at(document, LOG, "available_spare_threshold")
    if spare == least_spare == 0:  # such a drive keeps no count
        counters["spare"] = None
    warning = counters["critical_warning"] or number_at(document, "smart_status", "nvme", "value") or 0
    flags = _declared(has_passed(document), warning, counters["wear"] or 0)
    if spare is not None and least_spare is not None and spare < least_spare <= 100:
        flags[Flag.PREFAIL] = f"spare blocks are down to {spare}%, threshold {least_spare}%"
    flags |= selftest_flag(_selftests(document), counters["power_on_hours"])
    running = number_at(document, "nvme_self_test_log", "current_self_test_operation", "value")
    return Health(counters, flags, flash=True, testing=bool(running))


def _limit(document: Document) -> int | None:
    """Before smartctl 7.5 only the text has it."""
    match = re.search(r"Warning +Comp\. Temp\. Threshold: +([0-9]{1,3}) ", output_of(document))
    return int(match[1]) if match else None


def _declared(passed: bool | None, warning: int, wear: int) -> dict[Flag, str]:
    flags = {}
    serious = warning & ~_HEAT
    if warning & _HEAT:
        flags[Flag.HOT] = "the drive reports that its temperature is past its limit"
    if warning & _RELIABILITY and wear >= 100:  # most drives raise this once their rated life is spent
        flags[Flag.WORN_OUT] = f"worn out: {wear}% of its rated life is used"
        serious &= ~_RELIABILITY
    if serious or (passed is False and not warning):
        causes = " and ".join(words for bit, words in _FAILURES.items() if serious & bit)
        flags[Flag.FAILED] = f"{OWN_VERDICT}: {causes}" if causes else OWN_VERDICT
    return flags


def _selftests(document: Document) -> list[SelftestResult]:
    return [
        SelftestResult(
            kind=number_at(row, "self_test_code", "value") or 0,
            passed=_TEST_RESULTS.get(result)
            if (result := number_at(row, "self_test_result", "value")) is not None
            else None,
            result=text_at(row, "self_test_result", "string").removeprefix("Completed: "),
            hours=number_at(row, "power_on_hours"),
        )
        for row in rows_at(document, "nvme_self_test_log", "table")
    ]
