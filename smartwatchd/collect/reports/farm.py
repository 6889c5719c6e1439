"""Reads Seagate's FARM log, which the drive keeps apart from SMART."""

from dataclasses import dataclass

from smartwatchd.collect.reports.document import Document, number_at, value_at
from smartwatchd.model.units import HOUR

FARM = "seagate_farm_log"
MOST_HEADS = 64

# smartctl's keys for ATA, then for SCSI. Version 7.4 says "hrs" where it means seconds.
_HOURS = (("page_1_drive_information", "poh"), ("drive_information", "power_on_hour"))
_FLYING = (("page_1_drive_information", "head_flight_hours"),)
_REALLOCATED = (
    ("page_5_reliability_statistics", "number_of_reallocated_sectors_by_head"),
    ("head_information", "number_of_reallocated_sectors"),
)
_WRITE_SECONDS = (
    ("page_5_reliability_statistics", "write_workload_power_on_time_by_head"),
    ("head_information", "write_power_on_(sec)"),
    ("head_information", "write_power_on_(hrs)"),
)


@dataclass(frozen=True, slots=True)
class Farm:
    hours: int | None = None
    flying_hours: int | None = None
    writing_hours: int | None = None  # of the head that has written for longest
    reallocated: tuple[int, ...] = ()  # by head, from head 0


def farm_of(document: Document) -> Farm:
    """Empty where the report has no such log, or only smartctl's hint that the drive keeps one."""
    log = value_at(document, FARM)
    if log is None:
        return Farm()
    seconds = _by_head(log, _WRITE_SECONDS)
    writing = int(max(seconds) // HOUR) if seconds else None
    return Farm(_first(log, _HOURS), _first(log, _FLYING), writing, _by_head(log, _REALLOCATED))


def _first(log: object, places: tuple[tuple[str, str], ...], suffix: str = "") -> int | None:
    found = (number_at(log, section, key + suffix) for section, key in places)
    return next((number for number in found if number is not None and number >= 0), None)


def _by_head(log: object, places: tuple[tuple[str, str], ...]) -> tuple[int, ...]:
    numbers: list[int] = []
    while len(numbers) < MOST_HEADS and (number := _first(log, places, f"_{len(numbers)}")) is not None:
        numbers.append(number)
    return tuple(numbers)
