"""The rule for firmware that is known to kill its drive. The faults are listed in firmware.json."""

import functools
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files

from smartwatchd.model.drive import Identity
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import span

NOTICE_HOURS = 270 * 24  # time enough to plan the update of a whole array


@dataclass(frozen=True, slots=True)
class _Fault:
    model: str  # a pattern for a part of it
    firmware: str  # a pattern for the whole of it
    effect: str
    source: str
    fixed: str = ""
    deadline: int | None = None  # in power-on hours


def firmware_reasons(identity: Identity, hours: int | None) -> Iterator[Reason]:
    for fault in _faults():
        if re.fullmatch(fault.firmware, identity.firmware) and re.search(fault.model, identity.model):
            level, text = Level.WATCH, f"with firmware {identity.firmware} this model {fault.effect}"
            if fault.deadline:
                left = fault.deadline - (hours or 0)
                text += f" at {fault.deadline:,} hours"
                text += f", {span(left * HOUR)} of use from now" if hours and left > 0 else ""
                level = Level.WARNING if hours is None or left <= NOTICE_HOURS else Level.WATCH
            text += f"; {fault.fixed} fixes it" if fault.fixed else "; ask its maker for newer firmware"
            advice = (
                f"Back up {{drive}}, then update its firmware to {fault.fixed} or later."
                if fault.fixed
                else ""
            )
            yield Reason(Cause.FIRMWARE, level, text, advice=advice)


@functools.cache
def _faults() -> list[_Fault]:
    return [_Fault(**row) for row in json.loads(files(__package__).joinpath("firmware.json").read_bytes())]
