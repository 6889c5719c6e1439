"""Reads an NVMe drive's report."""

import re
from dataclasses import replace

from smartwatchd.collect.reports.belief import impossible_wear, times_written
from smartwatchd.collect.reports.clocks import contradicting_clocks
from smartwatchd.collect.reports.document import Document, has_passed, number_at, output_of, rows_at, text_at
from smartwatchd.collect.reports.health import OWN_VERDICT, Health, Statement, believed_tests, selftest_flag
from smartwatchd.model.drive import Flag
from smartwatchd.model.report import LONG, SHORT, ReportDetails, Section, SelftestResult, TableRow

LOG = "nvme_smart_health_information_log"

_SPARE, _HEAT, _RELIABILITY = 0x01, 0x02, 0x04
_FAILURES = {
    _SPARE: "it is short of spare blocks",
    _RELIABILITY: "its reliability is degraded",
    0x08: "it has gone read-only",
    0x10: "its power-loss protection has failed",
    0x20: "its persistent memory has gone read-only",
}
# The counter of each field that has one in every protocol. The others are kept as nvme_FIELD.
_COUNTERS = {
    "critical_warning": "critical_warning",
    "media_errors": "media_errors",
    "percentage_used": "wear",
    "available_spare": "spare",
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
_TARGETS = re.compile(
    r"^Linux$|bdev Controller|\bSPDK\b|Mayastor|ONTAP|FlashArray"
    r"|Lightbits|PowerStore|PowerFlex|PowerMax|Alletra",
    re.IGNORECASE,
)
_DATA_UNIT = 512_000
_TEST_KINDS = (SHORT, LONG, 0xE)  # the last is the maker's own
_TEST_RESULTS = {0: True, 5: False, 6: False, 7: False}


def read(document: Document) -> Health:
    table = tuple(
        TableRow(name, layout.format(number), number, _COUNTERS.get(key, f"nvme_{key}"))
        for key, (name, layout) in _FIELDS.items()
        if (number := number_at(document, LOG, key)) is not None
    )
    counters = {row.counter: row.number for row in table}
    hours, units = counters.get("power_on_hours"), number_at(document, LOG, "data_units_written")
    counters["bytes_written"] = units and units * _DATA_UNIT
    counters["temperature_limit"] = number_at(document, "temperature", "op_limit_max") or _limit(document)
    fills = times_written(document, counters["bytes_written"])
    if disbelieved := impossible_wear(counters.get("wear"), hours, fills):
        del counters["wear"]
    warning = counters.get("critical_warning") or number_at(document, "smart_status", "nvme", "value") or 0
    spare, least = counters.get("spare"), number_at(document, LOG, "available_spare_threshold")
    passed = has_passed(document)
    if warning & _SPARE and spare == 100 and (least or 0) > 100:  # the bit only compares those two
        warning, passed = warning & ~_SPARE, None
    flags = _declared(passed, warning, counters.get("wear") or 0)

    if spare == least == 0:  # such a drive keeps no count
        del counters["spare"]
    elif least is not None and least > 100:
        disbelieved["spare_threshold"] = f"a threshold of {least:,}% for spare blocks"
    elif spare is not None and least is not None and 0 <= spare < least:
        flags[Flag.PREFAIL] = Statement(f"spare blocks are down to {spare}%, threshold {least}%", ("spare",))
        table = tuple(replace(row, failing=row.counter == "spare") for row in table)

    logged = _selftests(document)
    tests, stray = believed_tests([test for test in logged if test.kind in _TEST_KINDS], hours)
    if any(test.kind not in _TEST_KINDS for test in logged):
        stray["selftest"] = "a self-test of no known kind"
    counters |= contradicting_clocks(document, hours, [test for test in logged if test.kind in _TEST_KINDS])
    flags |= selftest_flag(tests, hours)
    running = bool(number_at(document, "nvme_self_test_log", "current_self_test_operation", "value"))
    done = number_at(document, "nvme_self_test_log", "current_self_test_completion_percent")
    details = ReportDetails(table, tests, done if running else None)
    sections = {section for section, key in _SECTIONS.items() if key in document}
    heat = (number_at(document, "temperature", "current"), counters.pop("temperature", None))
    return Health(counters, flags, True, running, sections, details, heat, disbelieved | stray)


def is_network_volume(document: Document) -> bool:
    """A target of NVMe over Fabrics is known by its name, or by having no PCI vendor."""
    named = _TARGETS.search(text_at(document, "model_name"))
    return named is not None or number_at(document, "nvme_pci_vendor", "id") == 0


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
    keys = {Flag.FAILED: tuple(f"warning:{bit:#04x}" for bit in _FAILURES if serious & bit)}
    return {flag: Statement(text, keys=keys.get(flag, ())) for flag, text in flags.items()}


def _selftests(document: Document) -> list[SelftestResult]:
    return [
        SelftestResult(
            kind=number_at(row, "self_test_code", "value") or 0,
            passed=_TEST_RESULTS.get(result)
            if (result := number_at(row, "self_test_result", "value")) is not None
            else None,
            result=text_at(row, "self_test_result", "string").removeprefix("Completed: "),
            hours=number_at(row, "power_on_hours"),
            lba=number_at(row, "lba"),
        )
        for row in rows_at(document, "nvme_self_test_log", "table")
    ]
