"""How much of an ATA flash drive's rated life is used. Every maker says it differently."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from smartwatchd.collect.reports.attributes import Attribute
from smartwatchd.collect.reports.belief import NEARLY_NEW, NEARLY_WORN, NO_FIGURE

# smartctl gives these names only to drives that it knows.
_LIFE = re.compile(
    r"(SSD_|Drive_?|Percent_|Perc_Rated_|PCT_)?Life(time)?_(Left|Remain|Remaining|Used)(%|_Perc)?"
    r"|Remaining_Life(time_Perc)?|SSD_LifeLeft\(0\.01%\)"
)
_WEAR_LEVELLING = "Wear_Leveling_Count"
_WEAROUT = "Media_Wearout_Indicator"
_SPENT = ("End_of_Life", "Endurance_Limit_Met", "Perc_Write/Erase_Count")
# What smartctl calls the usual wear attributes of a drive that it does not know.
_UNNAMED = {(173, "Unknown_Attribute"), (231, "Temperature_Celsius"), (231, "Unknown_SSD_Attribute")}
_ERASES = re.compile(r"(Average|Ave|Avg)_(Block-)?Erase_C(oun|n)?t")
_MICRON = re.compile(r"CRUCIAL|MICRON|\bCT[0-9]{3}|\bMTFD")
_MICRON_LIFE = 202
_MICRON_ERASES = (173, _WEAR_LEVELLING)
_RATED_ERASES = ("Max_Erase_Count_of_Spec", "Max_PE_Count_Spec", "Max_Rated_PE_Count")
_FEWEST_RATED_ERASES = 1000
_AUTO_KEEP = 0x20
_WELL_USED = 50
_WEARING_FILLS = 300  # times that the whole drive was written


@dataclass(frozen=True, slots=True)
class Wear:
    used: int | None = None  # in percent; it can pass 100
    row: Attribute | None = None  # the attribute that says so
    empty_gauge: bool | None = None  # None: it has no gauge
    overruled: tuple[Attribute, ...] = ()  # gauges that say it is worn, against the drive's other figures


@dataclass(frozen=True, slots=True)
class _Figure:
    used: int
    row: Attribute | None = None
    empty: bool = False  # a zero, which is also what a gauge that is not kept shows


def measures_wear(attribute: Attribute) -> bool:
    named = _LIFE.fullmatch(attribute.name) or attribute.name in (_WEAR_LEVELLING, _WEAROUT, *_SPENT)
    return bool(named) or (attribute.id, attribute.name) in _UNNAMED or _is_microns_gauge(attribute)


def wear_of(
    table: Mapping[int, Attribute], maker: str, statistic: int | None, fills: int | None, hours: int | None
) -> Wear:
    """The first figure that the others do not contradict: a life gauge, the maker's own, the statistic."""
    microns = [row for row in table.values() if _is_microns_gauge(row) and _MICRON.search(maker)]
    lives = [row for row in table.values() if _LIFE.fullmatch(row.name) or row in microns]
    gauges = [figure for row in lives for figure in _by_life(row)]
    gauges += [figure for row in table.values() if _is_makers_gauge(row, maker) for figure in _by_value(row)]
    figures = gauges + ([] if statistic in (None, NO_FIGURE) else [_Figure(statistic or 0)])
    empty = any(figure.empty for figure in gauges) if gauges else None
    overruled: list[Attribute] = []
    for figure in figures:
        others = [other.used for other in figures if other is not figure and not other.empty]
        if figure.row in microns or _is_believed(figure, others + _by_erases(table), fills or 0, hours):
            return Wear(figure.used, figure.row, empty, tuple(overruled))
        overruled += [figure.row] if figure.row else []
    return Wear(None, None, empty, tuple(overruled))


def _is_believed(figure: _Figure, others: list[int], fills: int, hours: int | None) -> bool:
    """One other figure outvotes a gauge only on a nearly new drive: statistics stall, or wrap at 256."""
    if figure.used < NEARLY_WORN or figure.row is None or fills >= _WEARING_FILLS:
        return True
    if any(used >= _WELL_USED for used in others):
        return True
    if figure.empty:
        return not others and (figure.row.failing or figure.row.id == 169)
    return len(others) < (1 if hours is not None and hours < NEARLY_NEW else 2)


def _is_microns_gauge(row: Attribute) -> bool:
    """Known by its halves, which add up. Where the statistic differs, the erase counts bear this out."""
    if row.id != _MICRON_LIFE or row.value is None or row.count is None:
        return False
    return row.count < 1000 and (row.value + row.count) % 256 == 100


def _is_makers_gauge(attribute: Attribute, maker: str) -> bool:
    """Any unknown drive gets these two names, whatever it keeps under their ids."""
    if attribute.name == _WEAR_LEVELLING:
        return bool(re.search(r"\bSAMSUNG\b|\bMZ-?7", maker))
    return attribute.id == 233 and attribute.name == _WEAROUT and bool(re.search(r"\bINTEL\b|\bSSDSC", maker))


def _by_life(row: Attribute) -> list[_Figure]:
    value, count = row.value, row.count
    if value is None or count is None or count < 0:
        return []
    if row.name.endswith("(0.01%)"):
        return [_Figure((10000 - count) // 100, row, count == 0)] if count <= 10000 else []
    # Silicon Motion's and Phison's controllers keep the life left in the raw value.
    phison = row.id == 231 and not row.threshold and not row.flags & _AUTO_KEEP
    if (row.id == 169 or phison or row.name == "DriveLife_Remaining%") and count <= 100:
        # Their normalised value mostly stays at 100, which then says nothing.
        moved = _by_value(row) if count == 0 and 0 < value < 100 else []
        return [_Figure(100 - count, row, count == 0), *moved]
    # Micron's count the life used there, and let the normalised value wrap below zero.
    if count < 1000 and ((value + count) % 256 == 100 or row.name == "DriveLife_Used%"):
        return [_Figure(count, row)]
    return _by_value(row)


def _by_value(row: Attribute) -> list[_Figure]:
    """A normalised value counts down from 100, and on most drives stops at 1."""
    if row.value is None or not 0 <= row.value <= 100:
        return []
    return [_Figure(100 if row.value == 1 else 100 - row.value, row, row.value == 0)]


def _by_erases(table: Mapping[int, Attribute]) -> list[int]:
    """Too rough to be the figure, but it can bear one out."""
    rated = next((row.count for row in table.values() if row.name in _RATED_ERASES), None)
    rows = [
        row for row in table.values() if _ERASES.fullmatch(row.name) or (row.id, row.name) == _MICRON_ERASES
    ]
    erases = [row.count for row in rows if row.count]
    return [100 * count // (rated or _FEWEST_RATED_ERASES) for count in erases[:1]]
