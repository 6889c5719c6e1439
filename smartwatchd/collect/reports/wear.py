"""How much of an ATA flash drive's rated life is used. Every maker says it differently."""

import re
from collections.abc import Mapping

from smartwatchd.collect.reports.attributes import Attribute
from smartwatchd.collect.reports.document import Document, number_at, rows_at, text_at

# smartctl gives these names only to drives that it knows.
_LIFE = re.compile(
    r"(SSD_|Drive_?|Percent_|Perc_Rated_|PCT_)?Life(time)?_(Left|Remain|Remaining|Used)(%|_Perc)?"
    r"|Remaining_Life(time_Perc)?"
)
_WEAR_LEVELLING = "Wear_Leveling_Count"
_WEAROUT = "Media_Wearout_Indicator"
# What smartctl calls the usual wear attributes of a drive that it does not know.
_UNNAMED = {(173, "Unknown_Attribute"), (231, "Temperature_Celsius"), (231, "Unknown_SSD_Attribute")}
_AUTO_KEEP = 0x20
_NO_FIGURE = 255


def measures_wear(attribute: Attribute) -> bool:
    named = _LIFE.fullmatch(attribute.name) or attribute.name in (_WEAR_LEVELLING, _WEAROUT, "End_of_Life")
    return bool(named) or (attribute.id, attribute.name) in _UNNAMED


def wear_of(document: Document, table: Mapping[int, Attribute]) -> int | None:
    """In percent; it can pass 100."""
    maker = f"{text_at(document, 'model_family')} {text_at(document, 'model_name')}".upper()
    figures = [_by_life(attribute) for attribute in table.values() if _LIFE.fullmatch(attribute.name)]
    figures += [_used(attribute) for attribute in table.values() if _is_makers_gauge(attribute, maker)]
    figures.append(_by_statistics(document))
    return next((figure for figure in figures if figure is not None), None)


def _is_makers_gauge(attribute: Attribute, maker: str) -> bool:
    """Any unknown drive gets these two names, whatever it keeps under their ids."""
    if attribute.name == _WEAR_LEVELLING:
        return bool(re.search(r"\bSAMSUNG\b|\bMZ-?7", maker))
    return attribute.id == 233 and attribute.name == _WEAROUT and bool(re.search(r"\bINTEL\b|\bSSDSC", maker))


def _by_life(attribute: Attribute) -> int | None:
    value, count = attribute.value, attribute.count
    if value is None or count is None:
        return None
    # Silicon Motion's and Phison's controllers keep the life left in the raw value.
    phison = (
        attribute.id == 231 and not attribute.threshold and not attribute.flags & _AUTO_KEEP and count > 0
    )
    if (attribute.id == 169 or phison) and count <= 100:
        return 100 - count
    # Micron's count the life used there, and let the normalised value wrap below zero.
    if count < 1000 and (value + count) % 256 == 100:
        return count
    return _used(attribute)


def _used(attribute: Attribute) -> int | None:
    """A normalised value counts down from 100 and stops at 1. Zero means that it is not kept."""
    if attribute.value is None or not 1 <= attribute.value <= 100:
        return None
    return 100 if attribute.value == 1 else 100 - attribute.value


def _by_statistics(document: Document) -> int | None:
    for page in rows_at(document, "ata_device_statistics", "pages"):
        for row in rows_at(page, "table"):
            if text_at(row, "name") == "Percentage Used Endurance Indicator":
                used = number_at(row, "value")
                return None if used == _NO_FIGURE else used
    return None
