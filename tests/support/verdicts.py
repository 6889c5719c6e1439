"""Verdicts on invented daily counters."""

from smartwatchd.checks.smart.judge import judge
from smartwatchd.detect.history import DAYS_NEEDED, History, daily_row
from smartwatchd.detect.trend import with_rises_among_polls
from smartwatchd.detect.window import with_growth_within_hours
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.units import DAY
from smartwatchd.store.baseline_file import load_baseline

BASELINE = load_baseline(None)
SEAGATE = Identity(Protocol.ATA, model="ST4000DM000")
OLD_SEAGATE = Identity(Protocol.ATA, model="ST31500541AS")
UNKNOWN, SCSI, FLASH = Identity(Protocol.ATA), Identity(Protocol.SCSI), Identity(Protocol.NVME, flash=True)


def verdict_on(identity=SEAGATE, baseline=BASELINE, accepted=None, **counters):
    """Each counter is a list of daily values."""
    days = zip(*counters.values(), strict=True)
    rows = [Sample(day * DAY, dict(zip(counters, values, strict=True))) for day, values in enumerate(days)]
    return judge(History(identity, rows[-5:], rows[-DAYS_NEEDED:], DAY, accepted=accepted or {}), baseline)


def levels(verdict):
    return {reason.cause: reason.level for reason in verdict.reasons}


def histories_at_polls(identity, counts, interval, times=None, **more):
    """After each of these polls of the reallocated sectors, as the daemon keeps them."""
    polls, daily = [], []
    for number, count in enumerate(counts):
        time = times[number] if times else number * interval
        polls = [*polls, Sample(time, {"reallocated": int(count)})]
        today = daily_row(polls, daily[-1] if daily else None, interval)
        daily = [*(row for row in daily if row.day != today.day), today]
        history = History(identity, polls[-5:], daily, interval, polls[0], polls.copy, **more)
        history = with_growth_within_hours(with_rises_among_polls(history), BASELINE)
        daily = history.daily
        yield history


def verdicts_at_polls(*arguments, **more):
    return [judge(history, BASELINE) for history in histories_at_polls(*arguments, **more)]


def verdict_on_polls(*arguments, **more):
    """After the last."""
    *_, history = histories_at_polls(*arguments, **more)
    return judge(history, BASELINE)
