import pytest

from smartwatchd.checks.smart.rules import plain_reasons
from smartwatchd.config.schema import Drive
from smartwatchd.detect.history import RECENT_AT_LEAST, RECENT_SECONDS, History, daily_row, first_sight
from smartwatchd.model.drive import Flag, Identity, Protocol, Sample
from smartwatchd.model.units import DAY, HOUR, MINUTE
from smartwatchd.model.verdict import Cause, Level

DISK = Identity(Protocol.ATA)
SSD = Identity(Protocol.ATA, flash=True)
NVME = Identity(Protocol.NVME, flash=True)
OK, WATCH, WARNING, CRITICAL = Level


def reasons_by_poll(identity, counter, polls, interval, entry=None):
    """The reasons after each of the (time, value) polls, with the history kept as the daemon keeps it."""
    ring, daily, found, first = [], [], [], None
    for time, value in polls:
        sample = Sample(time, {} if value is None else {counter: value})
        first = first or sample
        ring = [*ring[-299:], sample]
        fresh = sum(abs(time - one.time) <= RECENT_SECONDS for one in ring)
        recent = ring[-max(fresh, RECENT_AT_LEAST) :]
        row = daily_row(recent, daily[-1] if daily else None, interval)
        daily = [*(daily[:-1] if daily and daily[-1].day == row.day else daily), row]
        found.append(plain_reasons(History(identity, recent, daily, interval, first), entry))
    return found


def level(reasons):
    return max((reason.level for reason in reasons), default=OK)


def levels(identity, counter, values, interval=30 * MINUTE, entry=None):
    polls = [(number * interval, value) for number, value in enumerate(values)]
    return [level(reasons) for reasons in reasons_by_poll(identity, counter, polls, interval, entry)]


def at_first_sight(identity, entry=None, flags=None, **counters):
    return plain_reasons(first_sight(identity, Sample(0, counters, flags or {})), entry)


@pytest.mark.parametrize(
    ("flag", "cause", "wanted"),
    [
        (Flag.FAILED, Cause.FAILED, CRITICAL),
        (Flag.PREFAIL, Cause.PREFAIL, CRITICAL),
        (Flag.SELFTEST_FAILED, Cause.SELFTEST, WARNING),
        (Flag.WORN_OUT, Cause.WEAR, WARNING),
        (Flag.HOT, Cause.HEAT, WARNING),
    ],
)
def test_what_a_drive_declares_counts_at_once_whatever_is_accepted(flag, cause, wanted):
    entry = Drive(serial="S", accept_damage=10**9, max_temperature=150)
    (reason,) = at_first_sight(SSD, entry, {flag: "its words"})
    assert (reason.cause, reason.level, reason.text) == (cause, wanted, "its words")


@pytest.mark.parametrize(
    ("wear", "wanted"), [(89, OK), (90, WATCH), (99, WATCH), (100, WARNING), (255, WARNING)]
)
def test_wear(wear, wanted):
    assert level(at_first_sight(NVME, wear=wear)) is wanted


@pytest.mark.parametrize(
    ("identity", "own", "setting", "limit"),
    [
        (DISK, None, None, 60),
        (DISK, 55, None, 55),
        (DISK, 85, None, 60),
        (SSD, None, None, 70),
        (NVME, None, None, 80),
        (NVME, 84, None, 84),
        (NVME, 84, 50, 50),
        (DISK, 55, 65, 65),
    ],
)
def test_the_temperature_limit_fits_the_drive(identity, own, setting, limit):
    entry, stated = Drive(serial="S", max_temperature=setting), {"temperature_limit": own} if own else {}
    found = [level(at_first_sight(identity, entry, temperature=limit + over, **stated)) for over in (0, 1)]
    assert found == [OK, WATCH]


@pytest.mark.parametrize(("interval", "polls"), [(1, 240), (10 * MINUTE, 7), (30 * MINUTE, 3), (DAY, 2)])
def test_heat_warns_once_it_has_lasted_an_hour(interval, polls):
    found = levels(DISK, "temperature", [40] + [65] * polls, interval)
    assert found.index(WARNING) == polls


@pytest.mark.parametrize("interval", [10 * MINUTE, DAY])
def test_one_hot_poll_is_nothing(interval):
    assert set(levels(DISK, "temperature", [40, 40, 90, 40, 90, 40], interval)) == {OK}


@pytest.mark.parametrize("step", [400 * DAY, -400 * DAY])
def test_a_gap_or_a_clock_step_is_not_lasting_heat(step):
    polls = [(500 * DAY, 40), (500 * DAY + 600, 65), (500 * DAY + step, 65)]
    assert level(reasons_by_poll(DISK, "temperature", polls, 600)[-1]) is WATCH


def test_heat_at_the_limit_does_not_flap_and_ends_with_cooling():
    assert levels(DISK, "temperature", [62, 62, 62, 60, 61, 59, None, 62, 50])[2:] == [WARNING] * 6 + [OK]


def test_old_link_errors_are_nothing_and_new_ones_are_never_more_than_watch():
    assert set(levels(DISK, "link_errors", [5000] * 40, DAY)) == {OK}
    assert (
        levels(DISK, "link_errors", [5000, 5000, 90000] + [90000] * 15, DAY)
        == [OK] * 2 + [WATCH] * 14 + [OK] * 2
    )


def test_growth_on_the_first_day_is_seen_after_an_import_that_lacks_the_counter():
    first, now = Sample(5 * DAY, {"spin_retries": 0}), Sample(5 * DAY + HOUR, {"spin_retries": 20})
    assert level(plain_reasons(History(DISK, [now], [Sample(0, {}), now], HOUR, first), None)) is WARNING
