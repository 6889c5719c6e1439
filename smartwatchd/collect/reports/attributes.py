"""The rows of an ATA drive's attribute table."""

import re
from dataclasses import dataclass

from smartwatchd.collect.reports.document import Document, number_at, rows_at, text_at, value_at
from smartwatchd.model.counters import ATA_IDS, DAMAGE

_DAMAGE_IDS = {ATA_IDS[name] for name in DAMAGE if name in ATA_IDS}


@dataclass(slots=True)  # a frozen one takes three times as long to make
class Attribute:
    id: int
    name: str  # from smartctl's drive database, or its default for the id
    value: int | None  # normalised by the drive; higher is better
    worst: int | None
    threshold: int | None
    flags: int
    failing: bool  # at its threshold now, not merely in the past
    raw: int | None  # the whole field, which may pack several numbers
    count: int | None  # the first of them, as smartctl decodes it
    shown: str  # as smartctl prints it

    @property
    def prefail(self) -> bool:
        return bool(self.flags & 1)


def attributes_of(document: Document) -> dict[int, Attribute]:
    """Of several rows with one id the worst counts, or else the first."""
    table: dict[int, Attribute] = {}
    for row in rows_at(document, "ata_smart_attributes", "table"):
        number = number_at(row, "id")
        if number is None or not 0 < number < 256:
            continue
        raw, shown = number_at(row, "raw", "value"), text_at(row, "raw", "string")
        attribute = Attribute(
            id=number,
            name=text_at(row, "name"),
            value=number_at(row, "value"),
            worst=number_at(row, "worst"),
            threshold=number_at(row, "thresh"),
            flags=(number_at(row, "flags", "value") or 0) | (value_at(row, "flags", "prefailure") is True),
            failing=row.get("when_failed") == "now",
            raw=raw,
            count=first_number(shown) if shown else raw,
            shown=shown or ("" if raw is None else str(raw)),
        )
        if number not in table or _gravity(attribute) > _gravity(table[number]):
            table[number] = attribute
    return table


def _gravity(row: Attribute) -> tuple[bool, int]:
    return row.failing, (row.count or 0) * (row.id in _DAMAGE_IDS)


def first_number(shown: str) -> int | None:
    if shown.isdecimal() and shown.isascii():  # as most are
        return int(shown[:20])
    match = re.match(r"0x([0-9a-fA-F]{1,16})|-?[0-9]{1,20}", shown)
    if match is None:
        return None
    return int(match[1], 16) if match[1] else int(match[0])
