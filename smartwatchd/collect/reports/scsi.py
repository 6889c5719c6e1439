"""Reads a SCSI or SAS drive's report."""

import re

from smartwatchd.collect.reports.document import (
    Document,
    has_passed,
    number_at,
    output_of,
    text_at,
    version_of,
)
from smartwatchd.collect.reports.health import OWN_VERDICT, RUNNING, Health, Statement, selftest_flag
from smartwatchd.collect.reports.text.selftests import scsi_selftests
from smartwatchd.model.counters import words
from smartwatchd.model.drive import Flag
from smartwatchd.model.report import ReportDetails, Section, SelftestResult, TableRow

# The sense codes of the warnings that do not mean failure.
_HEAT = {(0x0B, 0x01), (0x0B, 0x0A), (0x0B, 0x0C)}
_ENDURANCE_MET = (0x5D, 0x73)
_FAILED_TESTS = range(3, 8)
_LOGGED_TESTS = 20
_FOREGROUND = 4


def read(document: Document) -> Health:
    output = output_of(document)
    uncorrected = [
        errors
        for action in ("read", "write", "verify")
        if (errors := number_at(document, "scsi_error_counter_log", action, "total_uncorrected_errors"))
        is not None
    ]
    wear = number_at(document, "scsi_percentage_used_endurance_indicator")
    counters = {
        "reallocated": _grown_defects(document, output),
        "reported_uncorrectable": sum(uncorrected) if uncorrected else None,
        "link_errors": _printed("Non-medium error count", output),
        "wear": number_at(document, "endurance_used", "current_percent") if wear is None else wear,
        "temperature": number_at(document, "scsi_environmental_reports", "temperature_1", "current"),
        "temperature_limit": number_at(document, "temperature", "drive_trip"),
    }
    # Older versions put the self-test log in the text alone.
    log = document if "scsi_self_test_0" in document else scsi_selftests(output)
    rows = [row for number in range(_LOGGED_TESTS) if (row := log.get(f"scsi_self_test_{number}"))]
    flags = {flag: Statement(text, (Section.HEALTH,)) for flag, text in _declared(document).items()}
    tests = tuple(map(_selftest, rows))
    flags |= selftest_flag(tests, number_at(document, "power_on_time", "hours"))
    rate = number_at(document, "rotation_rate")
    flash = counters["wear"] is not None if rate is None else rate == 0
    testing = bool(rows) and number_at(rows[0], "result", "value") == RUNNING
    left = re.search(r"Self-test execution status:\s+([0-9]{1,2}|100)% of test remaining", output)
    details = ReportDetails(
        tuple(
            TableRow(words(name), f"{value:,}", value, name)
            for name, value in counters.items()
            if value is not None
        ),
        tests,
        100 - int(left[1]) if testing and left else None,
    )
    given = {
        Section.ATTRIBUTES: counters["reallocated"] is not None,
        Section.ERROR_LOG: bool(uncorrected),
        Section.SELFTEST_LOG: bool(rows) or "no self-tests have been logged" in output.lower(),
    }
    return Health(counters, flags, flash, testing, {section for section in given if given[section]}, details)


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


def _declared(document: Document) -> dict[Flag, str]:
    if has_passed(document) is not False:
        return {}
    sense = tuple(number_at(document, "smart_status", "scsi", key) for key in ("asc", "ascq"))
    said = text_at(document, "smart_status", "scsi", "ie_string").lower()
    if sense in _HEAT:
        return {Flag.HOT: "the drive reports that it is too hot"}
    if sense == _ENDURANCE_MET:
        return {Flag.WORN_OUT: "worn out: the drive reports that its rated life is used"}
    return {Flag.FAILED: f"{OWN_VERDICT}: {said}" if said else OWN_VERDICT}


def _selftest(row: object) -> SelftestResult:
    result = number_at(row, "result", "value")
    return SelftestResult(
        kind=(number_at(row, "code", "value") or 0) & ~_FOREGROUND,
        passed=False if result in _FAILED_TESTS else result == 0 or None,
        result=text_at(row, "result", "string").rstrip(" ->").lower(),
        hours=number_at(row, "power_on_time", "hours"),
    )
