"""Answers "does it matter?" for a row of a drive's table. It explains the verdict, and adds nothing to it."""

import re
from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from smartwatchd.model.report import TableRow
from smartwatchd.model.verdict import Cause


class Concern(StrEnum):
    """The values are public."""

    FAILING = "failing"  # at the maker's threshold now
    MATTERS = "matters"
    FINE = "fine"  # it would matter, and shows nothing
    INFO = "info"  # it says nothing of health as it stands


class _Kind(NamedTuple):
    names: str  # a pattern for the row's counter, or for its name in lower case with underscores
    answer: str
    about: str
    cause: Cause | None = None  # with this reason in the verdict, the answer is yes


_ABOVE_ZERO, _GROWS, _FALLS, _SCORE, _NO = (
    "if above zero",
    "if it grows",
    "if it falls",
    "if score falls",
    "no",
)

# The first that fits is used. A counter comes before a name, since its decoding is known to be right.
_BY_COUNTER = (
    _Kind("reallocated", _ABOVE_ZERO, "bad sectors"),
    _Kind("pending", _ABOVE_ZERO, "unreadable data"),
    _Kind("offline_uncorrectable", _ABOVE_ZERO, "scan failures"),
    _Kind("reported_uncorrectable|media_errors", _ABOVE_ZERO, "lost data"),
    _Kind("critical_warning", _ABOVE_ZERO, "alarms"),
    _Kind("link_errors", _GROWS, "cable or port", Cause.LINK),
    _Kind("wear", "if used up", "rated life", Cause.WEAR),
    _Kind("spare", _FALLS, "spare blocks", Cause.SPARE),
    _Kind("temperature_limit", _NO, "its maker's limit"),
)
_BY_NAME = (
    _Kind("threshold|_limit|of_spec", _NO, "its maker's limit"),
    _Kind("^unknown|^not_in_use|^bogus", "unknown", "undocumented"),
    _Kind("time_above|throttl", _GROWS, "overheating"),
    _Kind("temp", "if too hot", "temperature", Cause.HEAT),
    _Kind("helium", _SCORE, "helium", Cause.HELIUM),
    _Kind("spin_retr", _GROWS, "failed starts", Cause.SPIN_UP),
    _Kind("pending_defect", _ABOVE_ZERO, "unreadable data"),
    _Kind("^(read|write|verify)_uncorrected", _ABOVE_ZERO, "lost data"),
    _Kind("end-to-end", _GROWS, "corruption"),
    _Kind("workld|workload|loaded_hours|flying|power.on.|busy", _NO, "time in use"),
    _Kind("life(?!time_(writes|reads))|wear|erase_c", "if used up", "rated life", Cause.WEAR),
    _Kind("^used_rsvd", _GROWS, "spares used"),
    _Kind("reserv|rsvd|resrvd|spare", _FALLS, "spare blocks"),
    _Kind("(factory|initial)_bad", _NO, "set aside when new"),
    _Kind("reallocat|(program|erase)_fail|bad_bl|failing_bl|invalid_bl", _GROWS, "bad blocks"),
    _Kind("error_log_entries", "seldom", "refused commands"),
    _Kind("crc|downshift|phy_|non.medium|dword|disparity|sync", _GROWS, "cable or port"),
    _Kind("timeout", _GROWS, "cable or power"),
    _Kind("uncorr|unc_", _GROWS, "lost data"),
    _Kind("g-sense|free_fall|high_fly|shock", "seldom", "vibration"),
    # Some makers count every operation here, and others real errors.
    _Kind("rate$", _SCORE, "errors"),
    _Kind("ecc|correct|recover(ed)?$", "seldom", "errors put right"),
    _Kind("cap_test", _SCORE, "capacitor"),
    _Kind("retract|unsafe|power_loss|por_", _NO, "losses of power"),
    _Kind("cycle|start.stop|load.unload", _NO, "starts and stops"),
    _Kind("writ(ten|es|e$)|reads|_read$|commands|page_c|processed", _NO, "work done"),
    _Kind("spin_up|performance", _SCORE, "speed"),
)
_OTHER = _Kind("", _SCORE, "maker's own")


def meaning(row: TableRow, change: int | None, causes: Collection[str]) -> tuple[Concern, str]:
    """`change` is that of the last weeks, and `causes` are those of the drive's verdict."""
    kind = _kind(row)
    if row.failing:
        return Concern.FAILING, "yes: it is failing now"
    if kind.answer == _ABOVE_ZERO and row.number:
        return Concern.MATTERS, f"yes{', growing' if (change or 0) > 0 else ''}: {kind.about}"
    if kind.answer == _ABOVE_ZERO and row.number == 0:
        return Concern.FINE, f"fine: no {kind.about}"
    if kind.cause in causes:
        return Concern.MATTERS, f"yes: {kind.about}"
    return Concern.INFO, f"{kind.answer}: {kind.about}"


def _kind(row: TableRow) -> _Kind:
    name = row.name.lower().replace(" ", "_")
    by_counter = (kind for kind in _BY_COUNTER if re.fullmatch(kind.names, row.counter))
    by_name = (kind for kind in _BY_NAME if re.search(kind.names, name))
    return next(by_counter, None) or next(by_name, _OTHER)
