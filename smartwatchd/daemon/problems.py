"""Puts the problems that a poll or the store has met into reasons, each under the name of its source."""

from collections.abc import Collection, Sequence

from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.problems import settings_problems
from smartwatchd.config.schema import Drive, Settings
from smartwatchd.daemon.drives.readings import PollReadings
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.store.store import Store

Problems = dict[str, Sequence[Reason]]
_NO_SMART = "no drive with SMART is being watched; a drive that the scan misses needs a [[drive]] entry"


def problem(text: str, level: Level = Level.WARNING, key: str = "") -> list[Reason]:
    """None if the text is empty. At level ok it is shown, and nobody is notified."""
    return [Reason(Cause.MONITOR, level, text, key)] if text else []


def poll_problems(settings: Settings, readings: PollReadings, unused: Collection[Drive]) -> Problems:
    failures = (one for one in readings.outcomes.values() if isinstance(one, NoReading) and one.our_fault)
    failure = next(failures, None)
    some_listed = readings.outcomes or readings.unfinished
    return {
        "unworkable": [
            one for found in settings_problems(settings) for one in problem(str(found), key=found.key)
        ],
        "smartctl": problem(f"the drives cannot be read: {failure.problem}" if failure else ""),
        "scan": problem(readings.problem, Level.WATCH if some_listed else Level.WARNING),
        "entries": [
            one for entry in unused if not _is_optional(entry) for one in problem(_unused(entry), Level.OK)
        ],
    }


def poll_notices(
    readings: PollReadings, drives: Collection[DriveState], unused: Collection[Drive]
) -> tuple[str, ...]:
    """What is worth showing, but no fault."""
    notices = [_unused(entry) for entry in unused if _is_optional(entry)]
    watched = any(not drive.ignored and drive.contact is not Contact.UNSUPPORTED for drive in drives)
    if not (watched or readings.unfinished or readings.problem):
        notices.append(_NO_SMART)
    return tuple(notices)


def store_problems(store: Store) -> Problems:
    return {
        "loss": [
            one for number, text in enumerate(store.losses) for one in problem(text, key=str(number or ""))
        ],
        "store": problem(store.problem),
        "rows": problem(store.unusable_rows),
    }


def _is_optional(entry: Drive) -> bool:
    """An entry for a drive that comes and goes, or that nobody wants, may well fit none today."""
    return bool(entry.removable or entry.ignore)


def _unused(entry: Drive) -> str:
    meant = f'serial "{entry.serial}"' if entry.serial else f'device "{entry.device}"'
    return f"the [[drive]] entry with {meant} fits no drive; correct it, or take it out"
