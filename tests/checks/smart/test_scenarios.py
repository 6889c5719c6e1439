"""Weeks in the life of one drive, through the daemon's own monitor on a simulated clock."""

import pytest

from simulator.reports import ata
from smartwatchd.config.schema import Drive
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY, HOUR, MINUTE
from smartwatchd.model.verdict import Cause, Level
from tests.support.rig import START, Rig

SERIAL = "SIM00001"


@pytest.fixture
def daily(tmp_path):
    with Rig(tmp_path, interval=DAY) as rig:
        yield rig


def live(rig, polls, without=None, **counters):
    """The drive's level after each poll."""
    report = ata(SERIAL, model="ST4000DM000", **counters)
    table = report["ata_smart_attributes"]
    table["table"] = [row for row in table["table"] if row["id"] != without]
    rig.drives["/dev/sda"] = report
    levels = []
    for _ in range(polls):
        rig.poll()
        levels.append(rig.drive(SERIAL).level)
    return levels


def mailed(rig):
    return [news for news, level in rig.news(SERIAL) if level >= Level.WARNING]


def test_a_lasting_jump_is_reported_at_the_second_poll(rig):
    live(rig, 60)
    assert live(rig, 2, pending=16) == [Level.WATCH, Level.WARNING]


def test_a_one_poll_blip_tells_nobody(rig):
    live(rig, 10)
    assert live(rig, 1, pending=5000, reallocated=5000) + live(rig, 60) == [Level.WATCH] + [Level.OK] * 60
    assert rig.news(SERIAL) == []


def test_a_blip_to_zero_is_no_recovery_and_no_growth(rig):
    levels = live(rig, 60, reported_uncorrectable=9) + live(rig, 1) + live(rig, 60, reported_uncorrectable=9)
    assert set(levels) == {Level.WATCH}


def test_growth_on_a_drives_first_day_is_not_forgotten(rig):
    live(rig, 3)
    assert set(live(rig, 110, reported_uncorrectable=6)[1:]) == {Level.WARNING}


@pytest.mark.parametrize("flash", [False, True])
def test_nor_is_it_after_an_import_that_lacks_the_counter(rig, flash):
    live(rig, 3, flash=flash)
    drive = rig.drive(SERIAL)
    past = [Sample(START - age * DAY, {"temperature": 30}) for age in (3, 2, 1)]
    rig.monitor.store.add_past(drive.id, drive.identity, past)
    assert live(rig, 2, flash=flash, reported_uncorrectable=6)[-1] is Level.WARNING
    rig.clock_error = 400 * DAY
    assert set(live(rig, 3, flash=flash, reported_uncorrectable=6)) == {Level.WARNING}


def test_damage_that_comes_and_goes_within_a_day_is_told_once(rig):
    live(rig, 50)
    for _ in range(4):
        live(rig, 4, pending=16)
        live(rig, 4)
    assert (mailed(rig), rig.drive(SERIAL).level) == ([AlertKind.RAISED], Level.WARNING)


def test_nor_does_a_nap_make_it_forgotten(rig):
    live(rig, 3)
    live(rig, 4, pending=200)
    rig.now += 8 * HOUR
    assert set(live(rig, 40)) == {Level.CRITICAL}


def test_a_blip_on_waking_is_put_right_by_the_next_poll(rig):
    live(rig, 4)
    rig.now += 8 * HOUR
    assert live(rig, 1, pending=200) + live(rig, 2) == [Level.CRITICAL, Level.OK, Level.OK]


def test_a_level_is_held_and_falls_within_30_days_of_its_cause(daily):
    live(daily, 5)
    live(daily, 3, pending=16)
    assert live(daily, 31) == [Level.WARNING] * 29 + [Level.OK] * 2


def test_a_trend_ends_within_30_days_of_the_growth(daily):
    for sectors in range(5):
        live(daily, 1, reallocated=sectors)
    assert [reason.cause for reason in daily.drive(SERIAL).verdict.reasons] == [Cause.TREND]
    assert live(daily, 30, reallocated=4)[-2:] == [Level.WARNING, Level.WATCH]


def burst(rig):
    live(rig, 3)
    for sectors in (8, 16, 24, 32):
        live(rig, 1, reallocated=sectors)
    assert live(rig, 1, reallocated=32) == [Level.WARNING]


def nights(rig, count, **counters):
    """It is awake for one poll a day."""
    levels = []
    for _ in range(count):
        rig.now += DAY - rig.settings.poll.interval
        levels += live(rig, 1, **counters)
    return levels


@pytest.mark.slow
def test_a_trend_among_polls_outlasts_the_ring(tmp_path):
    with Rig(tmp_path, interval=5 * MINUTE) as rig:
        burst(rig)
        assert set(live(rig, 310, reallocated=32)) == {Level.WARNING}


def test_a_trend_among_polls_ends_after_30_days_and_one_more_rise_does_not_revive_it(rig):
    burst(rig)
    assert nights(rig, 31, reallocated=32) == [Level.WARNING] * 29 + [Level.WATCH] * 2
    assert set(nights(rig, 3, reallocated=40)) == {Level.WATCH}


def test_a_trend_among_polls_ends_when_its_damage_is_accepted(rig):
    burst(rig)
    rig.reload(drive=(Drive(serial=SERIAL, accept_damage=32),))
    assert live(rig, 1, reallocated=32) == [Level.OK]


def test_a_sleepers_rises_of_many_weeks_are_not_those_of_one_day(rig):
    live(rig, 3)
    assert {level for n in range(1, 5) for level in nights(rig, 12, reallocated=8 * n)} == {Level.WATCH}


@pytest.mark.slow
def test_the_poll_interval_does_not_change_the_levels(tmp_path):
    story = [(2, {}), (2, {"reallocated": 8}), (2, {"pending": 16}), (1, {"pending": 400}), (2, {})]
    by_day = []
    for interval in (30 * MINUTE, 2 * HOUR, DAY):
        with Rig(tmp_path / str(interval), interval=interval) as rig:
            polls = DAY // interval
            by_day.append([live(rig, polls, **counters)[-1] for days, counters in story for _ in range(days)])
    assert by_day == [[0, 0, 1, 1, 2, 2, 3, 3, 3]] * 3


@pytest.mark.parametrize(("errors", "level"), [(6, Level.WATCH), (5000, Level.CRITICAL)])
class TestWhatIsNotGrowth:
    """Six fresh errors would warn; six of unknown age do not. Heavy damage is judged at any age."""

    def test_a_counter_that_appears(self, daily, errors, level):
        live(daily, 5, without=187)
        assert set(live(daily, 8, reported_uncorrectable=errors)) == {level}

    def test_a_counter_that_disappears_and_returns(self, daily, errors, level):
        levels = live(daily, 5, reported_uncorrectable=errors) + live(daily, 40, without=187)
        assert set(levels + live(daily, 5, reported_uncorrectable=errors)) == {level}

    def test_a_counter_that_resets_and_returns(self, daily, errors, level):
        levels = live(daily, 5, reported_uncorrectable=errors) + live(daily, 4)
        assert set(levels + live(daily, 8, reported_uncorrectable=errors)) == {level}

    def test_sleep(self, daily, errors, level):
        levels = live(daily, 3, reported_uncorrectable=errors)
        daily.bay.asleep.add("/dev/sda")
        assert set(levels + live(daily, 20, reported_uncorrectable=errors)) == {level}

    @pytest.mark.parametrize("step", [-400 * DAY, -3 * DAY, -HOUR, 3 * DAY, 400 * DAY])
    def test_a_clock_that_steps(self, daily, errors, level, step):
        levels = live(daily, 5, reported_uncorrectable=errors)
        daily.now += step
        assert set(levels + live(daily, 8, reported_uncorrectable=errors)) == {level}


def test_errors_that_came_while_nobody_watched_are_growth(daily):
    live(daily, 5)
    daily.now += 30 * DAY
    daily.restart()
    assert set(live(daily, 8, reported_uncorrectable=6)) == {Level.WARNING}


def test_growth_across_a_long_gap_is_told_with_the_gaps_whole_length(daily):
    live(daily, 5)
    daily.now += 99 * DAY
    live(daily, 1, reported_uncorrectable=6)
    assert daily.drive(SERIAL).verdict.texts == ["uncorrected errors 0 → 6 in 100 days"]


def test_a_clock_stepped_back_does_not_make_a_repair_look_like_growth(daily):
    live(daily, 5, reported_uncorrectable=6)
    daily.now -= 20 * DAY
    assert max(live(daily, 25)) is Level.WATCH


@pytest.mark.parametrize("step", [-400 * DAY, -3 * DAY, 400 * DAY])
def test_growth_after_a_step_of_the_clock_is_seen(daily, step):
    live(daily, 5)
    daily.now += step
    live(daily, 2)
    assert live(daily, 1, reported_uncorrectable=6) == [Level.WARNING]
    assert daily.drive(SERIAL).verdict.texts == ["uncorrected errors 0 → 6 in 1 day"]


def test_a_drive_that_mostly_sleeps_is_judged_on_the_one_poll_it_gives(rig):
    live(rig, 5)
    rig.now += 3 * DAY
    assert live(rig, 1, pending=16) == [Level.WARNING]
