"""eMMC has no SMART, but since version 5.0 it gives its wear and its reserve, which Linux shows in sysfs."""

import re
from collections.abc import Mapping

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.model.drive import Flag, Identity, Protocol, Sample
from smartwatchd.model.report import ReportDetails, Section, TableRow
from smartwatchd.present.text import printable

FILES = ("size", *(f"device/{name}" for name in ("life_time", "pre_eol_info", "cid", "name", "fwrev")))
_EXCEEDED = 11  # a life time counts tenths, from 1 for the first, and 0 means that it is not kept
_RESERVES = {1: "normal", 2: "80% used", 3: "90% used"}
_DECLARED = {2: Flag.WORN_OUT, 3: Flag.PREFAIL}
_SOURCES = {"life": "wear", "reserve": Section.HEALTH}


def read_emmc(files: Mapping[str, str], time: float) -> Reading | None:
    """From the texts of FILES. None for an SD card or an older chip, which say nothing of their health."""
    lives, reserve = _bytes(files["device/life_time"]), sum(_bytes(files["device/pre_eol_info"])[:1])
    if not (any(lives) or reserve):
        return None
    # Types A and B are the chip's two kinds of cell, and either can wear out first.
    kinds = {f"type {kind}": life for kind, life in zip("AB", lives, strict=False) if life}
    disbelieved = [
        f"a life time of {life:#04x} for {kind}" for kind, life in kinds.items() if life > _EXCEEDED
    ]
    table = [_life_row(kind, life) for kind, life in kinds.items() if life <= _EXCEEDED]
    counters = {"wear": max(row.number or 0 for row in table)} if table else {}
    flags = {Flag.WORN_OUT: "worn out: its rated life is exceeded"} if _EXCEEDED in lives else {}
    keys: dict[Flag, tuple[str, ...]] = dict.fromkeys(flags, ("life",))
    if flag := _DECLARED.get(reserve):
        said = f"its reserve of spare blocks is {_RESERVES[reserve]}"
        flags[flag] = f"{flags[flag]}, and {said}" if flag in flags else said
        keys[flag] = (*keys.get(flag, ()), "reserve")
    if reserve in _RESERVES:
        table.append(TableRow("Reserved blocks", _RESERVES[reserve]))
    elif reserve:
        disbelieved.append(f"a state of {reserve:#04x} for its reserve")
    return Reading(
        _identity(files),
        Sample(time, counters, flags),
        details=ReportDetails(tuple(table), disbelieved=tuple(f"{one} is undefined" for one in disbelieved)),
        sections=frozenset({Section.HEALTH} if reserve in _RESERVES else ()),
        flag_sources={flag: tuple(_SOURCES[key] for key in some) for flag, some in keys.items()},
        flag_keys=keys,
    )


def _bytes(text: str) -> list[int]:
    return [int(digits, 16) for digits in re.findall(r"0x([0-9a-fA-F]{2})\b", text)]


def _life_row(kind: str, life: int) -> TableRow:
    least = 10 * (life - 1)
    shown = "over 100%" if life == _EXCEEDED else f"{least} to {least + 10}%"
    return TableRow(f"Life used, {kind}", shown, least)


def _identity(files: Mapping[str, str]) -> Identity:
    capacity = 512 * int(files["size"][:20]) if files["size"].isdecimal() else None
    serial = printable(files["device/cid"][20:28])  # where the card's register holds it
    name, firmware = (printable(files[f"device/{file}"][:64]) for file in ("name", "fwrev"))
    return Identity(Protocol.EMMC, name, serial, "", firmware, capacity, flash=True)
