"""Reads a SCSI or SAS drive's report."""

import re

from smartwatchd.collect.reports.belief import impossible_wear, times_written
from smartwatchd.collect.reports.clocks import contradicting_clocks, hours_for_tests
from smartwatchd.collect.reports.document import (
    Document,
    has_passed,
    number_at,
    output_of,
    text_at,
    value_at,
    version_of,
)
from smartwatchd.collect.reports.health import (
    RUNNING,
    Health,
    Statement,
    believed_tests,
    selftest_flag,
)
from smartwatchd.collect.reports.scsi_table import ACTIONS, bytes_moved, table_of
from smartwatchd.collect.reports.sense import meaning_of
from smartwatchd.collect.reports.text.selftests import scsi_selftests
from smartwatchd.model.drive import Flag
from smartwatchd.model.report import ReportDetails, Section, SelftestResult, TableRow

_ROWS = {
    "reallocated": "Grown defects",
    "pending": "Pending defects",
    "link_errors": "Non-medium errors",
    "wear": "Percentage used",
}
_SWITCHED_OFF = "SMART is switched off, so its own verdict means nothing; run smartctl -s on for it"
HOURS = re.compile(r"(?:Accumulated power on time, hours:minutes|number of hours powered up =) ([0-9]{1,9})")
_FAILED_TESTS = range(3, 8)
_LOGGED_TESTS = 20
_FOREGROUND = 4


def read(document: Document) -> Health:
    output = output_of(document)
    counters = _counters(document, output)
    hours = counters["power_on_hours"]
    rate = number_at(document, "rotation_rate")
    flash = counters["wear"] is not None if rate is None else rate == 0
    shown = table_of(document, output, hours)
    judged = [(name, counters[counter], counter) for counter, name in _ROWS.items()]
    table = (*(TableRow(name, f"{n:,}", n, counter) for name, n, counter in judged if n is not None), *shown)
    counters |= {row.counter: row.number for row in shown if row.counter.startswith("scsi_")}
    fills = times_written(document, counters["bytes_written"])
    if disbelieved := impossible_wear(counters["wear"], hours, fills):
        del counters["wear"]
    # Older versions put the self-test log in the text alone.
    log = document if "scsi_self_test_0" in document else scsi_selftests(f"\n{output}")
    rows = [row for number in range(_LOGGED_TESTS) if (row := log.get(f"scsi_self_test_{number}"))]
    logged = [_selftest(row) for row in rows]
    clocks = contradicting_clocks(document, hours, logged if hours else ())  # some always say 0 hours
    counters |= clocks
    tests, stray = believed_tests(logged, hours_for_tests(hours or None, clocks))
    testing = bool(rows) and number_at(rows[0], "result", "value") == RUNNING
    left = re.search(r"Self-test execution status:\s+([0-9]{1,2}|100)% of test remaining", output)
    details = ReportDetails(table, tests, 100 - int(left[1]) if testing and left else None)
    given = {
        Section.ATTRIBUTES: counters["reallocated"] is not None,
        Section.ERROR_LOG: counters["reported_uncorrectable"] is not None,
        Section.SELFTEST_LOG: bool(rows) or "no self-tests have been logged" in output.lower(),
    }
    sections = {section for section in given if given[section]}
    declared = _declared(document)
    hidden = bool(declared) and Flag.FAILED not in declared  # a drive gives only its latest sense code
    flags = declared | selftest_flag(tests, hours)
    heat = (
        number_at(document, "temperature", "current"),
        number_at(document, "scsi_environmental_reports", "temperature_1", "current"),
    )
    if sections - {Section.ATTRIBUTES} or any(heat) or hours:
        sections.add(Section.LOG_PAGES)
    return Health(counters, flags, flash, testing, sections, details, heat, disbelieved | stray, {}, hidden)


def _counters(document: Document, output: str) -> dict[str, int | None]:
    uncorrected = [
        errors
        for action in ACTIONS
        if (errors := number_at(document, "scsi_error_counter_log", action, "total_uncorrected_errors"))
        is not None
    ]
    wear = number_at(document, "scsi_percentage_used_endurance_indicator")
    return {
        "reallocated": _grown_defects(document, output),
        "pending": _pending_defects(document, output),
        "reported_uncorrectable": sum(uncorrected) if uncorrected else None,
        "link_errors": _printed("Non-medium error count", output),
        "wear": number_at(document, "endurance_used", "current_percent") if wear is None else wear,
        "power_on_hours": _hours(document, output),
        "bytes_written": bytes_moved(document, output, "write"),
        "temperature_limit": number_at(document, "temperature", "drive_trip"),
    }


def _hours(document: Document, output: str) -> int | None:
    hours = number_at(document, "power_on_time", "hours")
    printed = HOURS.search(output) if hours is None else None
    return int(printed[1]) if printed else hours


def _pending_defects(document: Document, output: str) -> int | None:
    """Before smartctl 7.3 only the text has it."""
    match = re.search(r"\b([0-9]{1,10}) Pending Defect", output)
    return int(match[1]) if match else number_at(document, "scsi_pending_defects", "count")


def _printed(label: str, output: str) -> int | None:
    match = re.search(rf"{label}: *([0-9]{{1,20}})", output)
    return int(match[1]) if match else None


def _grown_defects(document: Document, output: str) -> int | None:
    """Before 7.2 the JSON gives the list's size in bytes: 8 an entry, or 4 in the short format."""
    printed = _printed("Elements in grown defect list", output)
    listed, version = number_at(document, "scsi_grown_defect_list"), version_of(document)
    if printed is not None or listed is None:
        return printed
    if version is None or version >= (7, 2):
        return listed
    return listed // next(size for size in (8, 4, 1) if listed % size == 0)


def _declared(document: Document) -> dict[Flag, Statement]:
    passed, support = has_passed(document), value_at(document, "smart_support")
    switched_off = value_at(support, "available") and value_at(support, "enabled") is False
    # Before smartctl 7.3 only the text has it.
    if passed and (switched_off or re.search(r"SMART support is: +Disabled", output_of(document))):
        return {Flag.SMART_OFF: Statement(_SWITCHED_OFF)}
    if passed is not False:
        return {}
    code, qualifier = (number_at(document, "smart_status", "scsi", key) for key in ("asc", "ascq"))
    said = text_at(document, "smart_status", "scsi", "ie_string").lower()
    flag, text = meaning_of(code, qualifier, said)
    return {flag: Statement(text, keys=(f"sense:{code}/{qualifier}",) if said else ())}


def _selftest(row: object) -> SelftestResult:
    result = number_at(row, "result", "value")
    return SelftestResult(
        kind=(number_at(row, "code", "value") or 0) & ~_FOREGROUND,
        passed=False if result in _FAILED_TESTS else result == 0 or None,
        result=text_at(row, "result", "string").rstrip(" ->").lower(),
        hours=number_at(row, "power_on_time", "hours"),
        lba=number_at(row, "lba_first_failure", "value"),
    )
