"""Tells the values that can be true from those that cannot."""

from collections.abc import Iterable, Mapping

from smartwatchd.collect.reports.document import Document, number_at
from smartwatchd.model.counters import COUNT_RANGE, DAMAGE, OTHER_UNCORRECTED, UNCORRECTED_STATISTIC, words

LONGEST_LIFE = 30 * 365 * 24  # hours
NEARLY_WORN = 90
NEARLY_NEW = 2000  # hours
NO_FIGURE = 255

_TEMPERATURES = range(-40, 126)
_BOILING = 100
_WIDEST_GAP = 30  # between two readings of one drive's temperature
_RANGES = {
    "temperature_limit": range(50, 126),
    "power_on_hours": range(LONGEST_LIFE),
    "spare": range(101),
    "spin_retries": range(2**16 - 1),
}
_BELOW_ZERO = range(2**32 - 256, 2**32)  # a 32-bit count that was taken below zero, or is not kept
_LIGHT_USE, _HARD_USE = 5, 100  # times that the whole drive was written


def capacity_of(document: Document) -> int | None:
    return number_at(document, "user_capacity", "bytes") or number_at(document, "nvme_total_capacity") or None


def sector_size(document: Document) -> int:
    return max(number_at(document, "logical_block_size") or 0, 512)


def times_written(document: Document, written: int | None) -> int | None:
    """How often the whole drive has been written."""
    capacity = capacity_of(document)
    return written // capacity if written and capacity else None


def impossible_wear(wear: int | None, hours: int | None, fills: int | None) -> dict[str, str]:
    """No drive wears by 1% an hour. Its writes outweigh its hours, which some drives undercount."""
    if wear is None or hours is None or wear < NEARLY_WORN or (fills or 0) >= _HARD_USE:
        return {}
    doubtful = wear == NO_FIGURE or (fills is not None and fills < _LIGHT_USE)
    if hours >= (NEARLY_NEW if doubtful else wear):
        return {}
    return {"wear": f"{wear:,}% of its rated life used in {hours:,} hours"}


def believed_temperature(readings: Iterable[int | None]) -> tuple[int | None, dict[str, str]]:
    """The first that can be true: an extreme one must lie near any ordinary one. No sensor reads as 0°C."""
    given = [reading for reading in readings if reading]
    ordinary = [reading for reading in given if 0 < reading < _BOILING]
    wrong = [
        one
        for one in given
        if one not in _TEMPERATURES
        or (ordinary and min(abs(one - other) for other in ordinary) > _WIDEST_GAP)
    ]
    believed = next((reading for reading in given if reading not in wrong), None)
    return believed, {"temperature": f"a temperature of {wrong[0]:,}°C"} if wrong else {}


def is_possible_damage(value: int, document: Document) -> bool:
    count, capacity = value % COUNT_RANGE, capacity_of(document)
    return (
        value >= 0
        and count not in _BELOW_ZERO
        and not (capacity and count > capacity // sector_size(document))
    )


def believed_counters(
    found: Mapping[str, int | None], document: Document
) -> tuple[dict[str, int], dict[str, str]]:
    """The counters that can be true, and why the others cannot."""
    counters, disbelieved = {}, {}
    for name, value in found.items():
        if value is None:
            continue
        count = value % COUNT_RANGE
        if value < 0 or (name in _RANGES and value not in _RANGES[name]):
            disbelieved[name] = f"{words(name)}: {value:,}"
        elif name in (*DAMAGE, UNCORRECTED_STATISTIC, OTHER_UNCORRECTED) and not is_possible_damage(
            value, document
        ):
            disbelieved[name] = f"{words(name)}: {value:,}, more than the drive can have"
        else:
            counters[name] = value
            if name in DAMAGE and count != value:
                disbelieved[name] = f"{words(name)}: {value:,}, taken as {count:,}"
    return counters, disbelieved
