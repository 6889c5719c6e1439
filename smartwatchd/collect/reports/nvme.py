"""Reads an NVMe drive's report."""

import re

from smartwatchd.collect.reports.document import Document, has_passed, number_at, output_of, rows_at, text_at
from smartwatchd.collect.reports.health import OWN_VERDICT, Health, Statement, selftest_flag
from smartwatchd.model.drive import Flag
from smartwatchd.model.report import ReportDetails, Section, SelftestResult, TableRow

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
_FIELDS = {
    "critical_warning": ("Critical warning", "0x{:02x}"),
    "temperature": ("Temperature", "{}°C"),
    "available_spare": ("Available spare", "{}%"),
    "available_spare_threshold": ("Available spare threshold", "{}%"),
    "percentage_used": ("Percentage used", "{}%"),
    "data_units_read": ("Data units read", "{:,}"),
    "data_units_written": ("Data units written", "{:,}"),
    "host_reads": ("Host read commands", "{:,}"),
    "host_writes": ("Host write commands", "{:,}"),
    "controller_busy_time": ("Controller busy time", "{:,} min"),
    "power_cycles": ("Power cycles", "{:,}"),
    "power_on_hours": ("Power-on hours", "{:,}"),
    "unsafe_shutdowns": ("Unsafe shutdowns", "{:,}"),
    "media_errors": ("Media and data integrity errors", "{:,}"),
    "num_err_log_entries": ("Error log entries", "{:,}"),
    "warning_temp_time": ("Time above the warning temperature", "{:,} min"),
    "critical_comp_time": ("Time above the critical temperature", "{:,} min"),
}
_SECTIONS = {Section.ATTRIBUTES: LOG, Section.SELFTEST_LOG: "nvme_self_test_log"}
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
        flags[Flag.PREFAIL] = Statement(
            f"spare blocks are down to {spare}%, threshold {least_spare}%", ("spare",)
        )
    tests = _selftests(document)
    flags |= selftest_flag(tests, counters["power_on_hours"])
    running = number_at(document, "nvme_self_test_log", "current_self_test_operation", "value")
    done = number_at(document, "nvme_self_test_log", "current_self_test_completion_percent")
    details = ReportDetails(_table(document), tuple(tests), done if running else None)
    sections = {section for section, key in _SECTIONS.items() if key in document}
    return Health(counters, flags, True, bool(running), sections, details)


def _table(document: Document) -> tuple[TableRow, ...]:
    followed = {key: name for name, key in _KEYS.items()}
    return tuple(
        TableRow(name, layout.format(number), number, followed.get(key, ""))
        for key, (name, layout) in _FIELDS.items()
        if (number := number_at(document, LOG, key)) is not None
    )


def _limit(document: Document) -> int | None:
    """Before smartctl 7.5 only the text has it."""
    match = re.search(r"Warning +Comp\. Temp\. Threshold: +([0-9]{1,3}) ", output_of(document))
    return int(match[1]) if match else None


def _declared(passed: bool | None, warning: int, wear: int) -> dict[Flag, Statement]:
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
    return {flag: Statement(text, (Section.HEALTH,)) for flag, text in flags.items()}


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
