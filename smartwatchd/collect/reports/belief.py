"""Tells the values that can be true from those that cannot."""

from collections.abc import Iterable, Mapping

from smartwatchd.collect.reports.document import Document, number_at
from smartwatchd.model.counters import DAMAGE, words

LONGEST_LIFE = 30 * 365 * 24  # hours
NEARLY_WORN = 90

_TEMPERATURES = range(-40, 126)
_WIDEST_GAP = 30  # between two readings of one drive's temperature
_RANGES = {"temperature_limit": range(50, 126), "power_on_hours": range(LONGEST_LIFE), "spare": range(101)}
_BELOW_ZERO = range(2**32 - 256, 2**32)  # a 32-bit count that was taken below zero, or is not kept
_HARD_USE = 100  # times that the whole drive was written


def capacity_of(document: Document) -> int | None:
    return number_at(document, "user_capacity", "bytes") or number_at(document, "nvme_total_capacity") or None


def sector_size(document: Document) -> int:
    return max(number_at(document, "logical_block_size") or 0, 512)


def times_written(document: Document, written: int | None) -> int:
    """How often the whole drive has been written; 0 if that is not known."""
    capacity = capacity_of(document)
    return written // capacity if written and capacity else 0


def impossible_wear(wear: int | None, hours: int | None, fills: int) -> dict[str, str]:
    """No drive wears by 1% an hour. Its writes outweigh its hours, which some drives undercount."""
    if wear is None or hours is None or wear < NEARLY_WORN or hours >= wear or fills >= _HARD_USE:
        return {}
    return {"wear": f"{wear:,}% of its rated life used in {hours:,} hours"}


def believed_temperature(readings: Iterable[int | None]) -> tuple[int | None, dict[str, str]]:
    """The first reading that can be true. A drive with no sensor says 0°C."""
    given = [reading for reading in readings if reading]
    warmest = max((reading for reading in given if reading in _TEMPERATURES), default=0)
    wrong = [one for one in given if one not in _TEMPERATURES or one < min(warmest - _WIDEST_GAP, 0)]
    believed = next((reading for reading in given if reading not in wrong), None)
    return believed, {"temperature": f"a temperature of {wrong[0]:,}°C"} if wrong else {}


def believed_counters(
    found: Mapping[str, int | None], document: Document
) -> tuple[dict[str, int], dict[str, str]]:
    """The counters that can be true, and why the others cannot."""
    capacity = capacity_of(document)
    sectors = capacity // sector_size(document) if capacity else 2**64
    counters, disbelieved = {}, {}
    for name, value in found.items():
        if value is None:
            continue
        # Faulty NVMe firmware fills the top half of its 128-bit counters, and the rules read the other.
        count = value % 2**64
        if value < 0 or (name in _RANGES and value not in _RANGES[name]):
            disbelieved[name] = f"{words(name)}: {value:,}"
        elif name in DAMAGE and (count > sectors or count in _BELOW_ZERO):
            disbelieved[name] = f"{words(name)}: {value:,}, more than the drive can have"
        else:
            counters[name] = value
            if name in DAMAGE and count != value:
                disbelieved[name] = f"{words(name)}: {value:,}, taken as {count:,}"
    return counters, disbelieved
