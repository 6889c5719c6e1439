"""The plain rules: what a drive declares, its wear, its gauges and its link. Their limits are judgement."""

from collections.abc import Iterator

from smartwatchd.checks.smart.change import MONTH, change_text, change_within, present
from smartwatchd.checks.smart.failed_reads import failed_read_reasons, second_count_reasons
from smartwatchd.checks.smart.firmware import firmware_reasons
from smartwatchd.checks.smart.heat import heat_reasons
from smartwatchd.checks.smart.used import used_reasons
from smartwatchd.config.schema import Drive
from smartwatchd.detect.history import History
from smartwatchd.model.counters import EMPTY_GAUGE, PAST_THRESHOLD
from smartwatchd.model.drive import Flag
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason, step_of

_DECLARED = {
    Flag.FAILED: (Cause.FAILED, Level.CRITICAL),
    Flag.PREFAIL: (Cause.PREFAIL, Level.CRITICAL),
    Flag.SELFTEST_FAILED: (Cause.SELFTEST, Level.WARNING),
    Flag.WORN_OUT: (Cause.WEAR, Level.WARNING),
    Flag.BAD_MEDIUM: (Cause.MEDIA_ERRORS, Level.WARNING),
    Flag.NOTICE: (Cause.NOTICE, Level.WATCH),
    Flag.SMART_OFF: (Cause.UNWATCHED, Level.WATCH),
}
WEAR_WATCH = 90
_GAUGE_RUNS_OUT = 75  # the wear from which a gauge's zero is its end, and not a gauge that is not kept
_LINK_SECONDS = 14 * DAY
_MANY_RETRIES = 10
_NEARLY_GONE = 20  # percent, at which any further fall of a gauge warns
_STEPS_AT = (75, 50, 25, 10)  # percent

# For `watch` and for `warning`: how little is left, and the fall in a month.
_GAUGES = (
    ("helium", "helium", Cause.HELIUM, (95, 60), (5, 10)),
    ("spare", "spare blocks", Cause.SPARE, (50, -1), (10, 25)),
)


def plain_reasons(history: History, entry: Drive | None) -> list[Reason]:
    flags = history.recent[-1].flags
    return [
        *(reason for flag in _DECLARED for reason in _declared(history, flag, *_DECLARED[flag])),
        *_old_age(history),
        *(() if Flag.WORN_OUT in flags else _wear(history)),
        *heat_reasons(history, entry),
        *failed_read_reasons(history, entry),
        *second_count_reasons(history, entry),
        *_gauges(history),
        *_spin_retries(history),
        *_link(history),
        *used_reasons(history),
        *firmware_reasons(history.identity, _last_hours(history)),
    ]


def _declared(history: History, flag: Flag, cause: Cause, level: Level) -> list[Reason]:
    """A reason for each thing that the flag names as failing, so that one more is news."""
    flags = history.recent[-1].flags
    keys = history.flag_keys.get(flag) or ("",)
    return [Reason(cause, level, flags[flag], key) for key in keys if flag in flags]


def _last_hours(history: History) -> int | None:
    known = (row.counters.get("power_on_hours") for row in reversed(history.daily))
    return next((hours for hours in known if hours is not None), None)


def _old_age(history: History) -> Iterator[Reason]:
    """It warns when it starts to fail, or falls further. One that failed long ago is only shown."""
    if Flag.ATTRIBUTE in history.recent[-1].flags:
        before, now, _ = change_within(history, PAST_THRESHOLD, MONTH)
        yield from _declared(
            history, Flag.ATTRIBUTE, Cause.ATTRIBUTE, Level.WARNING if now > before else Level.WATCH
        )


def _wear(history: History) -> Iterator[Reason]:
    today = history.daily[-1].counters
    wear, most = today.get("wear", 0), max(row.counters.get("wear", 0) for row in history.daily)
    if wear >= 100:
        yield Reason(
            Cause.WEAR, Level.WARNING, f"worn out: {present(history, 'wear')}% of its rated life is used"
        )
    elif today.get(EMPTY_GAUGE) and most >= _GAUGE_RUNS_OUT:
        yield Reason(Cause.WEAR, Level.WARNING, "worn out: its life gauge has run down to 0")
    elif wear >= WEAR_WATCH:
        yield Reason(Cause.WEAR, Level.WATCH, f"{present(history, 'wear')}% of its rated life is used")


def _gauges(history: History) -> Iterator[Reason]:
    for counter, name, cause, lows, falls in _GAUGES:
        if counter not in history.daily[-1].counters:
            continue
        before, now, seconds = change_within(history, counter, MONTH, falling=True)
        level = max(sum(now <= low for low in lows), sum(before - now >= fall for fall in falls))
        if before > now and now <= _NEARLY_GONE:
            level = Level.WARNING
        step = sum(now <= mark for mark in _STEPS_AT)
        if level and before > now:
            change = change_text(history, counter, before, now, seconds, "%")
            yield Reason(cause, Level(level), f"{name} {change}", step=step)
        elif level and Flag.PREFAIL not in history.recent[-1].flags:  # which has said so
            yield Reason(cause, Level(level), f"{name} down to {present(history, counter)}%", step=step)


def _spin_retries(history: History) -> Iterator[Reason]:
    before, now, seconds = change_within(history, "spin_retries", MONTH)
    if now > before:
        yield Reason(
            Cause.SPIN_UP,
            Level.WARNING if now - before >= _MANY_RETRIES else Level.WATCH,
            "spin-up retries " + change_text(history, "spin_retries", before, now, seconds),
            step=step_of((now - before) // _MANY_RETRIES),
            advice="Back up {drive} before it is next switched off, and check its power supply.",
        )


def _link(history: History) -> Iterator[Reason]:
    before, now, seconds = change_within(history, "link_errors", _LINK_SECONDS)
    if now > before:
        change = change_text(history, "link_errors", before, now, seconds)
        yield Reason(Cause.LINK, Level.WATCH, f"link errors {change}: check the cable, not the drive")
