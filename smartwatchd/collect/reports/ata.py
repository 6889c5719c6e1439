"""Reads an ATA drive's report."""

import re
from collections.abc import Mapping
from dataclasses import replace

from smartwatchd.collect.reports import statistics
from smartwatchd.collect.reports.attributes import Attribute, attributes_of
from smartwatchd.collect.reports.belief import impossible_wear, is_possible_damage, sector_size, times_written
from smartwatchd.collect.reports.clocks import contradicting_clocks, hours_for_tests
from smartwatchd.collect.reports.document import (
    Document,
    has_passed,
    number_at,
    output_of,
    rows_at,
    text_at,
    value_at,
)
from smartwatchd.collect.reports.error_log import read_error_log
from smartwatchd.collect.reports.health import RUNNING, Health, believed_tests, selftest_flag
from smartwatchd.collect.reports.names import bytes_written, gauge_rows, named_rows, other_uncorrected
from smartwatchd.collect.reports.thresholds import declared
from smartwatchd.collect.reports.wear import Wear, wear_of
from smartwatchd.model.counters import (
    ATA_IDS,
    DAMAGE,
    EMPTY_GAUGE,
    OTHER_UNCORRECTED,
    PAST_THRESHOLD,
    UNCORRECTED_STATISTIC,
    raw_name,
)
from smartwatchd.model.drive import Flag
from smartwatchd.model.report import ReportDetails, Section, SelftestResult, TableRow

_SPINNING = {3, 7, 10}  # spin-up time, seek errors, spin retries
_FLASH_NAMES = re.compile(r"SSD|Wear|Erase|Program_Fail|NAND|Rsvd_Blk")
_SPIN_RETRIES, _POWER_CYCLES, _TIMEOUTS, _REALLOCATION_EVENTS = 10, 12, 188, 196
_TEMPERATURES = (194, 190)
_FLYING = 240
_SEAGATE_RATES = (1, 7, 195)
_ERROR_RATE = 0x08
_SECTOR_COUNTS = {ATA_IDS[name] for name in ("reallocated", "pending", "offline_uncorrectable")}
_UNTOUCHED = (100, 200, 252, 253)  # the normalised values that makers start from
_FEW_EVENTS = _FAR_ABOVE = 1000
_SECTORS_IN_MIB = 2048
_FAILED_TESTS = range(3, 9)
_SCT_STATUS = "ata_sct_status"  # -x reads it and polls do not, so it must not change the verdict


def read(document: Document) -> Health:
    table, figures = attributes_of(document), statistics.statistics_of(document)
    flash = _is_flash(document, table)
    hours = number_at(document, "power_on_time", "hours")
    maker = f"{text_at(document, 'model_family')} {text_at(document, 'model_name')}".upper()
    named, gauges = named_rows(table, flash), gauge_rows(table, flash)
    counters = {name: _decoded(row, table, flash) for name, row in named.items()}
    printed = {
        name: row.count
        for name, row in named.items()
        if row.count is not None and row.count != counters[name] and name in ATA_IDS
    }
    logged, errors = read_error_log(document, hours)
    counters |= logged | {name: row.value for name, row in gauges.items()}
    counters |= {raw_name(row.id): row.raw for row in table.values()}
    counters |= _from_statistics(document, figures, bytes_written(table, maker))
    counters[OTHER_UNCORRECTED] = other_uncorrected(table, named) if flash else None
    counters[UNCORRECTED_STATISTIC] = _uncorrected_statistic(figures, counters, flash)

    fills = times_written(document, counters["bytes_written"])
    wear = wear_of(table, maker, figures.get(statistics.ENDURANCE), fills, hours) if flash else Wear()
    disbelieved = impossible_wear(wear.used, hours, fills)
    counters["wear"] = None if disbelieved else wear.used
    counters[EMPTY_GAUGE] = None if wear.empty_gauge is None else int(wear.empty_gauge)
    for row in wear.overruled[:1]:
        why = f"attribute {row.id} ({row.name}) shows no life left, which nothing else bears out"
        disbelieved.setdefault("wear", why)
    passed = has_passed(document)
    heeded = [row for row in table.values() if passed is False or row not in wear.overruled]
    flags, depth = declared(passed, heeded, flash, _uncounted(named, counters, document, flash))
    # Where the drive's verdict does not get through, smartctl makes one from the attributes.
    derived = "result is based on an Attribute check" in output_of(document)
    if Flag.FAILED in flags and derived:
        flags[Flag.FAILED] = replace(flags[Flag.FAILED], sources=(Section.ATTRIBUTES,))
    counters[PAST_THRESHOLD] = depth if table else None

    status = number_at(document, "ata_smart_data", "self_test", "status", "value") or 0
    last = SelftestResult(0, _has_passed(status), "", None)
    in_log = _selftests(document)
    clocks = contradicting_clocks(document, hours, in_log, None if flash else _flying_hours(table))
    counters |= clocks
    tests, stray = believed_tests(in_log, hours_for_tests(hours, clocks), last_failed=last.passed is False)
    # The status of the last test comes with the attributes.
    flags |= selftest_flag(tests, hours) if tests else selftest_flag([last], hours, Section.ATTRIBUTES)
    testing = status >> 4 == RUNNING

    followed = {row.id: name for name, row in (named | gauges | {"wear": wear.row}).items() if row}
    details = ReportDetails(
        table=tuple(_table_row(row, followed.get(row.id, ""), counters, maker) for row in table.values()),
        selftests=tests,
        selftest_percent_done=max(100 - 10 * (status & 0xF), 0) if testing else None,
        errors=errors,
    )
    given = {
        Section.ATTRIBUTES: bool(table),
        Section.ERROR_LOG: bool(logged),
        Section.STATISTICS: "ata_device_statistics" in document,
        Section.SELFTEST_LOG: "ata_smart_self_test_log" in document
        or "No self-tests have been logged" in output_of(document),
    }
    sections = {section for section in given if given[section]}
    heat = _temperatures(document, table, figures)
    return Health(
        counters, flags, flash, testing, sections, details, heat, disbelieved | stray, printed, derived
    )


def _decoded(row: Attribute, table: Mapping[int, Attribute], flash: bool) -> int | None:
    """The count in a field that smartctl may print whole."""
    if row.count is None:
        return None
    events = table.get(_REALLOCATION_EVENTS)
    # Tens of thousands of sectors would have moved the normalised value, and the count of events.
    few_events = events is not None and events.count is not None and events.count % 2**16 < _FEW_EVENTS
    count = (
        row.count % 2**16
        if few_events and row.value in _UNTOUCHED and row.id in _SECTOR_COUNTS
        else row.count
    )
    if not flash:  # several makers keep other numbers above the low 16 bits of these
        return count % 2**16 if row.id in (ATA_IDS["reported_uncorrectable"], _SPIN_RETRIES) else count
    uncorrectable = row.id in (ATA_IDS["reported_uncorrectable"], ATA_IDS["offline_uncorrectable"])
    # SandForce keeps the sectors read here, and a rate from 100 to 120 while none was uncorrectable.
    if uncorrectable and row.value in range(100 if row.flags & _ERROR_RATE else 101, 121):
        return 0
    if row.id == ATA_IDS["reallocated"] and events and row.raw and row.raw % _SECTORS_IN_MIB == 0:
        return events.count  # older Microns count every sector of a retired block
    return count


def _uncounted(
    named: Mapping[str, Attribute], counters: Mapping[str, int | None], document: Document, flash: bool
) -> list[Attribute]:
    """The rows of damage whose normalised value has fallen, and whose raw value gives no count of it."""
    return [
        row
        for name, row in named.items()
        if name in DAMAGE and row.count != 0
        if row.value and row.value not in _UNTOUCHED and not (flash and row.value > 100)
        if not (counters[name] and is_possible_damage(counters[name] or 0, document))
    ]


def _uncorrected_statistic(
    figures: Mapping[str, int], counters: Mapping[str, int | None], flash: bool
) -> int | None:
    """Flash that has it far above its attribute counts corrected errors there."""
    statistic, counted = figures.get(statistics.UNCORRECTED), counters.get("reported_uncorrectable")
    corrected = flash and counted is not None and (statistic or 0) > counted + _FAR_ABOVE
    return None if corrected else statistic


def _flying_hours(table: Mapping[int, Attribute]) -> int | None:
    """Seagate keeps milliseconds above the low 32 bits."""
    row = table.get(_FLYING)
    return row.count % 2**32 if row and row.count and row.name == "Head_Flying_Hours" else None


def _is_flash(document: Document, table: Mapping[int, Attribute]) -> bool:
    rate = number_at(document, "rotation_rate")
    if rate is not None:
        return rate == 0
    if "SSD" in text_at(document, "model_name") + text_at(document, "model_family"):
        return True
    # An excerpt of a hard drive's table may lack the spinning ids too.
    telling = _POWER_CYCLES in table or any(_FLASH_NAMES.search(row.name) for row in table.values())
    return telling and not _SPINNING & table.keys()


def _from_statistics(
    document: Document, figures: Mapping[str, int], written: int | None
) -> dict[str, int | None]:
    """Some drives count that statistic in another unit, so an attribute that names its own comes first."""
    sectors = figures.get(statistics.SECTORS_WRITTEN)
    limit = figures.get(statistics.TEMPERATURE_LIMIT)
    if not limit and _SCT_STATUS not in document:
        limit = number_at(document, "temperature", "op_limit_max")
    return {
        "bytes_written": written or (sectors and sectors * sector_size(document)),
        "temperature_limit": limit,
    }


def _temperatures(
    document: Document, table: Mapping[int, Attribute], figures: Mapping[str, int]
) -> tuple[int | None, ...]:
    """smartctl puts the statistic, which more drives get wrong, in the place of the attribute's reading."""
    rows = [table[id].count for id in _TEMPERATURES if id in table and "Temp" in table[id].name]
    current, statistic = number_at(document, "temperature", "current"), figures.get(statistics.TEMPERATURE)
    # An attribute that smartctl prints whole packs other readings above the present one.
    readings = [count if count is None or count < 2**16 else count % 256 for count in rows]
    overwritten = statistic is not None or _SCT_STATUS in document
    return (*readings, current, statistic) if overwritten else (current, *readings)


def _table_row(row: Attribute, counter: str, counters: Mapping[str, int | None], maker: str) -> TableRow:
    number, shown = row.count, row.shown
    seagate = row.raw and row.shown.isdecimal() and re.search(r"^SEAGATE |^ ST[0-9]", maker)
    if (decoded := counters.get(counter)) is not None and decoded != number:
        number, shown = decoded, f"{decoded:,} (raw {shown})"
    elif seagate and row.raw and row.id in _SEAGATE_RATES:
        number = row.raw >> 32
        shown = f"{number:,} errors in {row.raw % 2**32:,} operations"
    elif row.raw and row.id == _TIMEOUTS and row.name == "Command_Timeout" and row.raw >= 2**16:
        number = row.raw % 2**16
        shown = f"{number:,} (raw {shown})"
    return TableRow(
        row.name, shown, number, counter, row.id, row.value, row.worst, row.threshold, row.failing, row.flags
    )


def _selftests(document: Document) -> list[SelftestResult]:
    log = value_at(document, "ata_smart_self_test_log")
    return [
        SelftestResult(
            kind=(number_at(row, "type", "value") or 0) & 0x7F,  # the top bit means "captive"
            passed=_has_passed(number_at(row, "status", "value")),
            result=text_at(row, "status", "string").removeprefix("Completed: "),
            hours=number_at(row, "lifetime_hours"),
            lba=number_at(row, "lba"),
        )
        for row in rows_at(log, "extended", "table") or rows_at(log, "standard", "table")
    ]


def _has_passed(status: int | None) -> bool | None:
    if status is None:
        return None
    return False if status >> 4 in _FAILED_TESTS else status >> 4 == 0 or None
