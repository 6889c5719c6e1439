from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smartwatchd.alerts.policy import acknowledge, address, review
from smartwatchd.model.alert import AlertKind, Recipient
from smartwatchd.model.alert_history import AlertHistory, ReportedReason
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level, Reason
from tests.support.alerts import DAMAGE, FAILED, HEAT, LINK, MISSING, TREND, verdict

START = 1_800_000_000
YEAR = 365 * DAY
OK = verdict()


class Watcher:
    """One drive's reviews, an hour apart."""

    def __init__(self):
        self.told, self.now = AlertHistory(), START

    def see(self, *reasons, damage=0, hours=1):
        found = []
        self.verdict = verdict(*reasons, damage=damage)
        for _ in range(hours):
            self.now += HOUR
            self.told, news = review(self.told, self.verdict, self.now)
            found += [news] if news else []
        return found

    def ack(self):
        self.told = acknowledge(self.told, self.verdict)


@pytest.fixture
def watch():
    return Watcher()


def heard_at(level, *verdicts, step=HOUR):
    told, heard = AlertHistory(), []
    for index, one in enumerate(verdicts):
        after, news = review(told, one, START + index * step)
        told, hearers = address(news, told, after, one, [Recipient("email", "root", level)])
        heard += hearers.values()
    return heard


def test_a_healthy_drive_is_no_news_and_needs_no_record(watch):
    assert watch.see(hours=100, damage=3) == []
    assert watch.told == AlertHistory()


def test_each_rise_and_each_fall_is_told_once(watch):
    for reason in (DAMAGE, TREND, FAILED):
        assert watch.see(reason, hours=3) == [AlertKind.RAISED]
    for reasons in ([TREND], [DAMAGE], []):
        assert watch.see(*reasons, hours=3) == [AlertKind.RECOVERED]


def test_a_reason_is_new_once_however_its_words_change(watch):
    watch.see(TREND)
    assert watch.see(TREND, HEAT) == [AlertKind.NEW_REASON]
    assert watch.see(TREND, replace(HEAT, text="at 65°C")) == []


def test_a_known_reason_that_grows_graver_is_new():
    worn, spent = Reason(Cause.WEAR, Level.WATCH, "90%"), Reason(Cause.WEAR, Level.WARNING, "100%")
    heard = heard_at(Level.WARNING, verdict(HEAT, worn), verdict(HEAT, spent), verdict(HEAT, worn))
    assert heard == [AlertKind.RAISED, AlertKind.NEW_REASON]


def test_damage_is_told_when_it_has_doubled_since_last_told(watch):
    watch.see(TREND, damage=24)
    told_at = [damage for damage in (47, 48, 10, 48, 95, 96) if watch.see(TREND, damage=damage)]
    assert told_at == [48, 96]


def test_first_damage_on_a_drive_in_other_trouble_can_double(watch):
    watch.see(HEAT)
    assert watch.see(HEAT, DAMAGE, damage=1) == [AlertKind.NEW_REASON]
    assert watch.see(HEAT, DAMAGE, damage=2) == [AlertKind.DOUBLED]


@pytest.mark.parametrize(("reason", "reminders"), [(FAILED, 28), (TREND, 4), (DAMAGE, 0)])
def test_reminders_are_daily_at_critical_and_weekly_at_warning(watch, reason, reminders):
    watch.see(reason)
    assert watch.see(reason, hours=28 * 24) == [AlertKind.REMINDER] * reminders


@pytest.mark.parametrize(
    ("reasons", "damage", "news"),
    [([FAILED], 30, AlertKind.RAISED), ([HEAT], 30, AlertKind.NEW_REASON), ([], 60, AlertKind.DOUBLED)],
)
def test_an_ack_is_quiet_until_it_gets_worse(watch, reasons, damage, news):
    watch.see(TREND, damage=24)
    watch.see(TREND, damage=30)
    watch.ack()
    assert watch.see(TREND, damage=59, hours=30 * 24) == []
    assert watch.see(TREND, *reasons, damage=damage, hours=8 * 24)[:2] == [news, AlertKind.REMINDER]


def test_an_ack_outlasts_a_lesser_reason_and_a_partial_recovery(watch):
    watch.see(FAILED, TREND)
    watch.ack()
    assert watch.see(FAILED, TREND, LINK, hours=72) == [AlertKind.NEW_REASON]
    assert watch.see(TREND, hours=30 * 24) == [AlertKind.RECOVERED]


def test_an_ack_covers_no_later_trouble(watch):
    watch.see()
    watch.ack()
    assert watch.told == AlertHistory()
    watch.see(FAILED)
    watch.ack()
    assert watch.see() == [AlertKind.RECOVERED]
    assert watch.see(FAILED, hours=25) == [AlertKind.RAISED, AlertKind.REMINDER]


def test_a_reason_that_comes_and_goes_beside_another_is_told_once(watch):
    watch.see(TREND)
    news = [one for _ in range(50) for one in watch.see(TREND, HEAT) + watch.see(TREND)]
    assert news == [AlertKind.NEW_REASON]


@pytest.mark.parametrize("lasting", [[], [DAMAGE]])
def test_nightly_heat_is_not_told_nightly(watch, lasting):
    watch.see(*lasting)
    news = [one for _ in range(14) for one in watch.see(HEAT, *lasting) + watch.see(*lasting, hours=23)]
    assert news == [AlertKind.RAISED, AlertKind.RECOVERED, AlertKind.RAISED, AlertKind.REMINDER]
    assert watch.see(*lasting, hours=25) == [AlertKind.RECOVERED]


def test_worse_news_is_told_while_a_recovery_is_held_back(watch):
    for reasons in ([HEAT], [], [HEAT], []):
        watch.see(*reasons)
    assert watch.see(TREND) == [AlertKind.NEW_REASON]
    assert watch.see(FAILED) == [AlertKind.RAISED]


@pytest.mark.parametrize(
    ("acknowledged", "days", "is_news"),
    [(False, 6, False), (False, 8, True), (True, 1, False), (True, 3, True)],
)
def test_a_reason_that_was_gone_is_new_again_and_sooner_after_an_ack(watch, acknowledged, days, is_news):
    watch.see(TREND, HEAT)
    if acknowledged:
        watch.ack()
    watch.see(TREND, hours=days * 24)
    assert watch.see(TREND, HEAT) == [AlertKind.NEW_REASON] * is_news


def test_one_more_subject_of_a_reason_ends_an_ack_and_one_less_is_no_news(watch):
    watch.see(replace(FAILED, key="1|7"))
    watch.ack()
    assert watch.see(replace(FAILED, key="7"), hours=30) == []
    assert watch.see(replace(FAILED, key="5|7"), hours=30) == [AlertKind.NEW_REASON, AlertKind.REMINDER]


def test_a_host_that_was_off_for_a_month_gets_one_reminder(watch):
    watch.see(FAILED, TREND)
    watch.now += 30 * DAY
    assert watch.see(FAILED, TREND, hours=20) == [AlertKind.REMINDER]


def test_a_clock_that_steps_back_does_not_silence_reminders(watch):
    watch.see(FAILED)
    watch.now -= 10 * YEAR
    assert watch.see(FAILED, hours=24) == []
    assert watch.see(FAILED, hours=49) == [AlertKind.REMINDER] * 3


@pytest.mark.parametrize("hours", [1, 5, 30])
def test_visits_to_1970_and_2099_leave_reminders_daily(watch, hours):
    watch.see(FAILED)
    news, offset = [], 0
    for visit in range(240 // hours):
        wrong = [-START, 0, 72 * YEAR, 0, 72 * YEAR, -START][visit % 6]
        watch.now, offset = watch.now - offset + wrong, wrong
        news += watch.see(FAILED, hours=hours)
    assert set(news) == {AlertKind.REMINDER}
    assert 8 <= len(news) <= 10  # in 10 days, less the hour that each step hides


def test_a_host_that_boots_into_1970_every_ten_hours_is_still_reminded(watch):
    watch.see(FAILED)
    news = []
    for _ in range(6):
        watch.now = 0
        news += watch.see(FAILED, hours=10)
    assert news == [AlertKind.REMINDER] * 2


def test_reasons_of_one_cause_are_told_apart_by_subject(watch):
    spin, seek = (Reason(Cause.PREFAIL, Level.CRITICAL, "failing", subject) for subject in ("3", "7"))
    watch.see(spin)
    watch.ack()
    assert watch.see(spin, seek, hours=25) == [AlertKind.NEW_REASON, AlertKind.REMINDER]


def test_growth_on_flash_that_format_1_told_as_a_trend_is_not_told_again_by_its_counter(watch):
    watch.told = AlertHistory(Level.WARNING, (ReportedReason(Cause.TREND, Level.WARNING, START),), last=START)
    counted = Reason(Cause.MEDIA_ERRORS, Level.WARNING, "reallocated sectors 0 → 40", "reallocated")
    assert watch.see(TREND, counted, hours=3) == []
    assert watch.see(TREND, counted, replace(counted, key="media_errors")) == [AlertKind.NEW_REASON]


def test_a_history_without_subjects_repeats_nothing_and_hides_nothing_later(watch):
    spin, seek = (Reason(Cause.PREFAIL, Level.CRITICAL, "failing", subject) for subject in ("3", "7"))
    heard = (ReportedReason(Cause.PREFAIL, Level.CRITICAL, START),)
    watch.told = AlertHistory(Level.CRITICAL, heard, last=START, times=1, acknowledged=True)
    assert watch.see(replace(spin, key=""), hours=10 * 24) == []  # asleep, with its stored verdict
    assert watch.see(spin, hours=3) == []
    assert watch.see(spin, seek) == [AlertKind.NEW_REASON]


@pytest.mark.parametrize("earlier", [FAILED, MISSING])
def test_an_ack_does_not_cover_a_reason_that_was_absent_when_it_was_given(watch, earlier):
    for reasons in ([earlier], [], [earlier], []):
        watch.see(TREND, *reasons)
    watch.ack()
    assert watch.see(TREND, earlier) == [AlertKind.NEW_REASON]
    assert not watch.told.acknowledged


@pytest.mark.parametrize(("step", "reminders"), [(YEAR, 1), (-YEAR, 0)])
def test_a_clock_that_jumps_to_and_fro_does_not_flood(watch, step, reminders):
    watch.see(FAILED)
    news = []
    for index in range(20):
        watch.now += -step if index % 2 else step
        news += watch.see(FAILED)
    assert news == [AlertKind.REMINDER] * reminders


def test_a_lesser_reason_is_no_news_to_a_graver_channel_and_delays_no_reminder():
    days = [verdict(FAILED), verdict(FAILED, LINK), verdict(FAILED, LINK)]
    assert heard_at(Level.WATCH, *days, step=DAY / 2) == [
        AlertKind.RAISED,
        AlertKind.NEW_REASON,
        AlertKind.REMINDER,
    ]
    assert heard_at(Level.WARNING, *days, step=DAY / 2) == [AlertKind.RAISED, AlertKind.REMINDER]


def test_a_lesser_reason_does_not_hide_doubled_damage():
    heard = heard_at(Level.WARNING, verdict(TREND, damage=8), verdict(TREND, LINK, damage=16))
    assert heard == [AlertKind.RAISED, AlertKind.DOUBLED]


def test_a_channel_hears_of_a_recovery_only_if_it_heard_of_the_trouble():
    assert heard_at(Level.WARNING, verdict(DAMAGE), OK) == []
    assert heard_at(Level.WARNING, verdict(TREND), verdict(DAMAGE), OK) == [
        AlertKind.RAISED,
        AlertKind.RECOVERED,
    ]
    assert heard_at(Level.CRITICAL, verdict(TREND), OK) == []


@given(
    st.lists(
        st.tuples(
            st.sets(st.sampled_from([DAMAGE, LINK, TREND, HEAT, FAILED])),
            st.integers(0, 50),
            st.sampled_from([1, HOUR, DAY, YEAR, -HOUR, -YEAR]),
            st.booleans(),
        )
    )
)
def test_people_never_believe_a_drive_better_than_it_is_and_news_is_not_repeated(steps):
    told, now, believed = AlertHistory(), START, Level.OK
    for reasons, damage, step, acked in steps:
        now += step
        present = verdict(*reasons, damage=damage)
        told, news = review(told, present, now)
        if news in (AlertKind.RAISED, AlertKind.RECOVERED):
            believed = present.level
        assert believed >= present.level
        put_off = {AlertKind.NEW_REASON: AlertKind.REMINDER, AlertKind.RECOVERED: AlertKind.DOUBLED}.get(news)
        assert review(told, present, now)[1] in (None, put_off)
        told = acknowledge(told, present) if acked else told
