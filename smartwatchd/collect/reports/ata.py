"""Reads an ATA drive's report."""

import re
from collections.abc import Mapping

from smartwatchd.collect.reports.attributes import Attribute, attributes_of
from smartwatchd.collect.reports.document import Document, has_passed, number_at, output_of, rows_at, text_at
from smartwatchd.collect.reports.health import OWN_VERDICT, RUNNING, Health, Statement, selftest_flag
from smartwatchd.collect.reports.wear import measures_wear, wear_of
from smartwatchd.model.counters import ATA_IDS, raw_name
from smartwatchd.model.drive import Flag
from smartwatchd.model.report import ReportDetails, Section, SelftestResult, TableRow

# An id holds its usual counter only if smartctl's name for it agrees.
_NAMES = {
    "reallocated": re.compile(r"Reallocate|Retired_Block|(Later|Runtime|New)_Bad_Bl"),
    "reported_uncorrectable": re.compile(r"Reported_U|Uncorrectable_E"),
    "pending": re.compile(r"(Current_)?Pending_Sector"),
    "offline_uncorrectable": re.compile(r"Offline_(Uncorrectable|Scan_UNC)|Uncorrectable_Sector"),
    "link_errors": re.compile(r".*CRC"),
}
_SPARE = re.compile(r"Available_Reservd_Space|Unused_Rsvd_Blk_Cnt_Tot")
_SPINNING = {3, 7, 10}  # spin-up time, seek errors, spin retries
_AIRFLOW, _REALLOCATION_EVENTS = 190, 196
_ERROR_RATE = 0x08
_SECTORS_IN_MIB = 2048
_FAILED_TESTS = range(3, 9)
_SECTIONS = {
    Section.SELFTEST_LOG: "ata_smart_self_test_log",
    Section.ERROR_LOG: "ata_smart_error_log",
    Section.STATISTICS: "ata_device_statistics",
}


def read(document: Document) -> Health:
    table = attributes_of(document)
    flash = _is_flash(document, table)
    named = {
        name: row
        for name, fits in _NAMES.items()
        if (row := table.get(ATA_IDS[name])) and fits.match(row.name)
    }
    counters = {name: _decoded(row, table, flash) for name, row in named.items()}
    printed = {
        name: row.count
        for name, row in named.items()
        if row.count is not None and row.count != counters[name]
    }
    counters["temperature_limit"] = number_at(document, "temperature", "op_limit_max")
    if flash:
        counters["wear"] = wear_of(document, table)
        counters["spare"] = _spare(table)
    counters |= {raw_name(attribute.id): attribute.raw for attribute in table.values()}
    status = number_at(document, "ata_smart_data", "self_test", "status", "value") or 0
    flags = _declared(has_passed(document), table, flash)
    hours = number_at(document, "power_on_time", "hours")
    if tests := _selftests(document):
        flags |= selftest_flag(tests, hours)
    else:  # the status of the last test comes with the attributes
        flags |= selftest_flag([SelftestResult(0, _has_passed(status), "", None)], hours, Section.ATTRIBUTES)
    testing = status >> 4 == RUNNING
    followed = {row.id: name for name, row in named.items()}
    details = ReportDetails(
        table=tuple(_table_row(row, followed.get(row.id, ""), counters) for row in table.values()),
        selftests=tuple(tests),
        selftest_percent_done=max(100 - 10 * (status & 0xF), 0) if testing else None,
    )
    sections = {section for section, key in _SECTIONS.items() if key in document}
    if "No self-tests have been logged" in output_of(document):
        sections.add(Section.SELFTEST_LOG)
    return Health(
        counters,
        flags,
        flash,
        testing,
        sections | ({Section.ATTRIBUTES} if table else set()),
        details,
        printed,
    )


def _table_row(row: Attribute, counter: str, counters: Mapping[str, int | None]) -> TableRow:
    number = counters[counter] if counter else row.count
    shown = row.shown if number == row.count else f"{number} (raw {row.shown})"
    return TableRow(
        row.name,
        shown,
        number,
        counter or raw_name(row.id),
        row.id,
        row.value,
        row.worst,
        row.threshold,
        row.failing,
    )


def _decoded(row: Attribute, table: Mapping[int, Attribute], flash: bool) -> int | None:
    """The count in a field that smartctl may print whole."""
    if row.count is None:
        return None
    if not flash:  # several makers keep other numbers above the low 16 bits of 187
        return row.count % 2**16 if row.id == ATA_IDS["reported_uncorrectable"] else row.count
    uncorrectable = row.id in (ATA_IDS["reported_uncorrectable"], ATA_IDS["offline_uncorrectable"])
    # SandForce keeps the sectors read here, and a rate from 100 to 120 while none was uncorrectable.
    if uncorrectable and row.value in range(100 if row.flags & _ERROR_RATE else 101, 121):
        return 0
    events = table.get(_REALLOCATION_EVENTS)
    if row.id == ATA_IDS["reallocated"] and events and row.raw and row.raw % _SECTORS_IN_MIB == 0:
        return events.count  # older Microns count every sector of a retired block
    return row.count


def _is_flash(document: Document, table: Mapping[int, Attribute]) -> bool:
    rate = number_at(document, "rotation_rate")
    if rate is not None:
        return rate == 0
    named = "SSD" in text_at(document, "model_name") + text_at(document, "model_family")
    return named or (bool(table) and not _SPINNING & table.keys())


def _spare(table: Mapping[int, Attribute]) -> int | None:
    """Without a threshold these names are only smartctl's guess."""
    gauges = (row.value for row in table.values() if _SPARE.fullmatch(row.name) and row.threshold)
    return min((value for value in gauges if value is not None and 0 < value <= 100), default=None)


def _declared(passed: bool | None, table: Mapping[int, Attribute], flash: bool) -> dict[Flag, Statement]:
    failing = [attribute for attribute in table.values() if attribute.failing]
    worn = [attribute for attribute in failing if flash and measures_wear(attribute)]
    hot = [attribute for attribute in failing if attribute not in worn and _measures_heat(attribute)]
    others = [attribute for attribute in failing if attribute not in worn + hot]
    prefail = [attribute for attribute in others if attribute.prefail]
    flags = {}
    if prefail:
        flags[Flag.PREFAIL] = Statement(_at_threshold(prefail), _sources(prefail))
    if worn:
        flags[Flag.WORN_OUT] = Statement(f"worn out: {_at_threshold(worn)}", _sources(worn))
    if passed is False:
        # Old-age attributes explain the verdict only where no pre-fail one does.
        causes = [attribute for attribute in failing if attribute.prefail] or failing
        if not causes or any(attribute in others for attribute in causes):
            flags[Flag.FAILED] = Statement(OWN_VERDICT, (Section.HEALTH,))
        elif hot:
            flags[Flag.HOT] = Statement(
                f"the drive reports that it is too hot: {_at_threshold(hot)}", (Section.HEALTH,)
            )
    return flags


def _sources(attributes: list[Attribute]) -> tuple[str, ...]:
    return tuple(raw_name(attribute.id) for attribute in attributes)


def _measures_heat(attribute: Attribute) -> bool:
    return "Temp" in attribute.name or attribute.id == _AIRFLOW


def _at_threshold(attributes: list[Attribute]) -> str:
    return "; ".join(
        f"attribute {one.id} ({one.name}) is down to {one.value}, threshold {one.threshold}"
        for one in attributes
    )


def _selftests(document: Document) -> list[SelftestResult]:
    for log in ("extended", "standard"):
        if rows := rows_at(document, "ata_smart_self_test_log", log, "table"):
            return [
                SelftestResult(
                    kind=(number_at(row, "type", "value") or 0) & 0x7F,  # the top bit means "captive"
                    passed=_has_passed(number_at(row, "status", "value")),
                    result=text_at(row, "status", "string").removeprefix("Completed: "),
                    hours=number_at(row, "lifetime_hours"),
                )
                for row in rows
            ]
    return []


def _has_passed(status: int | None) -> bool | None:
    if status is None:
        return None
    return False if status >> 4 in _FAILED_TESTS else status >> 4 == 0 or None
