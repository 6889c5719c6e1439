"""What the alert rules and the replacement list say of each drive and array that is not ok."""

from collections.abc import Iterator

from smartwatchd.model.host import ArrayState
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import DriveState
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.present import summary
from smartwatchd.web.exposition import Family, Series
from smartwatchd.web.views.status import drive_view

# Alerts are routed by these kinds, so causes that need the same hands share one. The rest are "other".
KINDS = {
    "damage": (
        *(Cause.DAMAGE, Cause.TREND, Cause.OUTLIER, Cause.MEDIA_ERRORS, Cause.ERROR_LOG, Cause.IO_ERRORS),
        *(Cause.FAILED, Cause.PREFAIL, Cause.ATTRIBUTE, Cause.SELFTEST, Cause.HELIUM, Cause.SPIN_UP),
        Cause.SLOW,
    ),
    "wear": (Cause.WEAR, Cause.SPARE),
    "heat": (Cause.HEAT, Cause.ENVIRONMENT),
    "link": (Cause.LINK, Cause.MISSING, Cause.UNREADABLE),
    "array": (Cause.ARRAY,),
}
_KIND_OF = {cause: kind for kind, causes in KINDS.items() for cause in causes}

_LEVEL = Family(
    "smartwatchd_drive_trouble_level",
    "The level of each kind of trouble that it has, with the gravest cause of that kind.",
    ("id", "kind", "cause", "array"),
)
_DRIVE = Family(
    "smartwatchd_drive_trouble_info",
    "Always 1 while it is not ok; the labels say what is wrong, what to do, and where to find it.",
    ("id", "name", "model", "serial", "bay", "note", "level", "acknowledged", "reason", "advice", "outlook"),
)
_ARRAY = Family(
    "smartwatchd_array_trouble_info",
    "Always 1 while it is not ok; the labels say what is wrong, what to do, and which drives are in trouble.",
    ("array", "level", "acknowledged", "reason", "advice", "drives"),
)


def trouble_series(snapshot: Snapshot) -> Iterator[Series]:
    troubled = [drive for drive in snapshot.drives if drive.verdict.reasons and drive.is_watched]
    for drive in troubled:
        yield from _of_drive(drive, snapshot)
    for array in snapshot.arrays:
        if array.level:
            yield _of_array(array, [drive for drive in troubled if array.name in drive.host.arrays])


def _of_drive(drive: DriveState, snapshot: Snapshot) -> Iterator[Series]:
    gravest = {_KIND_OF.get(reason.cause, "other"): reason for reason in reversed(drive.verdict.reasons)}
    for kind, reason in gravest.items():
        yield Series(_LEVEL, reason.level, (drive.id, kind, reason.cause.value, ",".join(drive.host.arrays)))
    view = drive_view(drive, snapshot, 0)
    words = view | {
        "acknowledged": _yes_or_no(view["acknowledged"]),
        "reason": "; ".join(view["reasons"]),
        "advice": summary.advice(view),
        "outlook": drive.verdict.outlook.text if drive.verdict.outlook else "",
    }
    yield Series(_DRIVE, 1, tuple(words[label] for label in _DRIVE.labels))


def _of_array(array: ArrayState, members: list[DriveState]) -> Series:
    drives = "; ".join(_place(drive) for drive in members if drive.verdict.level >= Level.WARNING)
    standing = (array.name, array.level.label, _yes_or_no(array.acknowledged))
    return Series(_ARRAY, 1, (*standing, "; ".join(array.problems), array.advice, drives))


def _place(drive: DriveState) -> str:
    facts = {"serial": drive.serial, "bay": drive.bay, "note:": drive.note}
    return ", ".join([drive.name, *(f"{word} {fact}" for word, fact in facts.items() if fact)])


def _yes_or_no(truth: bool) -> str:
    return "yes" if truth else "no"
