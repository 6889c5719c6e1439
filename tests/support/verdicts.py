"""Verdicts on invented daily counters."""

from smartwatchd.checks.smart.judge import judge
from smartwatchd.detect.history import DAYS_NEEDED, History
from smartwatchd.detect.trend import with_rises_among_polls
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


def verdict_on_polls(identity, counts, interval, **more):
    """After the last of these polls of the reallocated sectors, which all go into one daily row."""
    polls = [Sample(DAY + n * interval, {"reallocated": int(count)}) for n, count in enumerate(counts)]
    daily = [Sample(0, polls[0].counters), Sample(DAY, {"reallocated": int(max(counts))})]
    for n in range(1, len(polls) + 1):
        history = History(identity, polls[:n], daily, interval, ring=polls[:n].copy, **more)
        history = with_rises_among_polls(history)
        daily = history.daily
    return judge(history, BASELINE)
