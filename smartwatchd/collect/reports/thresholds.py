"""What an ATA drive declares by its own verdict, and by attributes that are at their thresholds."""

from collections.abc import Iterable, Sequence

from smartwatchd.collect.reports.attributes import Attribute
from smartwatchd.collect.reports.health import OWN_VERDICT, Statement
from smartwatchd.collect.reports.wear import measures_wear
from smartwatchd.model.counters import raw_name
from smartwatchd.model.drive import Flag

_AIRFLOW = 190
_WARM = 50
_HIGHEST_VALUE = 255


def declared(
    passed: bool | None, rows: Iterable[Attribute], flash: bool, uncounted: Sequence[Attribute]
) -> tuple[dict[Flag, Statement], int]:
    """The flags, and how far the attributes behind Flag.ATTRIBUTE have fallen.

    `uncounted` are those whose normalised value shows damage of which their raw value gives no count.
    """
    failing = [row for row in rows if row.failing]
    worn = [row for row in failing if flash and measures_wear(row)]
    hot = [row for row in failing if row not in worn and ("Temp" in row.name or row.id == _AIRFLOW)]
    others = [row for row in failing if row not in worn + hot]
    # Some drives leave the factory with a value and a threshold of 100.
    aged = [row for row in others if not row.prefail and not row.value == row.threshold == 100]
    # Old-age attributes explain the verdict only where no pre-fail one does.
    causes = [row for row in failing if row.prefail] or failing
    failed = passed is False and (not causes or any(row in others for row in causes))
    if failed or passed is not False:
        # Some drives keep the temperature itself in the value, which a cool room takes to the threshold.
        hot = [row for row in hot if (row.count or 0) % 256 >= _WARM and row.count != row.value]
    found = (
        (Flag.PREFAIL, "", [row for row in others if row.prefail]),
        (Flag.WORN_OUT, "worn out: ", worn),
        (Flag.HOT, "the drive reports that it is too hot: ", hot),
        (Flag.ATTRIBUTE, "", [*aged, *(row for row in uncounted if not row.failing)]),
    )
    flags = {flag: _statement(opening, at_fault) for flag, opening, at_fault in found if at_fault}
    if failed:
        flags[Flag.FAILED] = Statement(OWN_VERDICT)
    past = sum(max((row.threshold or 0) - (row.value or 0), 0) + 1 for row in aged)
    return flags, past + sum(_HIGHEST_VALUE - (row.value or 0) for row in uncounted)


def _statement(opening: str, rows: Sequence[Attribute]) -> Statement:
    text = "; ".join(
        f"attribute {row.id} ({row.name}) is down to {row.value}, "
        + (f"threshold {row.threshold}" if row.failing else f"and its raw value {row.shown} is no count")
        for row in rows
    )
    keys = tuple(f"attribute:{row.id}" for row in rows)
    return Statement(opening + text, tuple(raw_name(row.id) for row in rows), keys)
