from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smartwatchd.alerts.decide import acknowledge, decide, unacknowledge
from smartwatchd.alerts.review import Audience, Subject, review
from smartwatchd.model.alert import AlertKind, Recipient
from smartwatchd.model.alert_state import ANY_KEY, AlertState, KnownReason
from smartwatchd.model.topic import Topic
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level, Reason
from tests.support.alerts import DAMAGE, FAILED, HEAT, LINK, MISSING, TREND, verdict

START = 1_800_000_000
YEAR = 365 * DAY
OK = verdict()


TOPIC = Topic("drive", "A")


class Watcher:
    """One drive's reviews, an hour apart."""

    def __init__(self):
        self.state, self.now, self.reminders = AlertState(), START, "fading"

    def see(self, *reasons, damage=0, hours=1):
        found = []
        self.verdict = verdict(*reasons, damage=damage)
        for _ in range(hours):
            self.now += HOUR
            done = review(
                {TOPIC: Subject(self.verdict, self.state)}, Audience((), self.reminders), self.now, 0
            )
            self.state = done.states[TOPIC]
            found += [alert.news for alert in done.alerts]
        return found

    def ack(self, seconds=None):
        self.state = acknowledge(self.state, self.verdict, self.now, seconds)


@pytest.fixture
def watch():
    return Watcher()


def heard_at(level, *verdicts, step=HOUR):
    state, heard, audience = AlertState(), [], Audience([Recipient("email", "root", level)])
    for index, one in enumerate(verdicts):
        done = review({TOPIC: Subject(one, state)}, audience, START + index * step, 0)
        state = done.states[TOPIC]
        heard += [alert.news for batch in done.batches for alert in batch.alerts]
    return heard


def test_a_healthy_drive_is_no_news_and_needs_no_record(watch):
    assert watch.see(hours=100, damage=3) == []
    assert watch.state == AlertState()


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


@pytest.mark.parametrize(
    ("reason", "setting", "days"),
    [
        (FAILED, "fading", [1, 2, 4, 8, 16, 32, 62, 92]),
        (TREND, "fading", [7, 14, 28, 56, 86]),
        (DAMAGE, "fading", []),
        (TREND, "daily", list(range(1, 101))),
        (FAILED, "never", []),
    ],
)
def test_reminders_fade_to_one_a_month(watch, reason, setting, days):
    watch.reminders = setting
    watch.see(reason)
    found = []
    for day in range(1, 101):
        watch.now += DAY - HOUR
        found += [day] * len(watch.see(reason))
    assert found == days


def test_an_ack_for_a_time_ends_with_a_reminder_and_one_that_is_undone_lets_them_go_on(watch):
    watch.see(TREND)
    watch.ack(2 * DAY)
    assert (watch.see(TREND, hours=47), watch.see(TREND)) == ([], [AlertKind.REMINDER])
    watch.ack()
    assert watch.see(TREND, hours=10 * 24) == []
    watch.state = unacknowledge(watch.state)
    assert watch.see(TREND) == [AlertKind.REMINDER]


@pytest.mark.parametrize(("healed_to", "grown_to"), [(60, 61), (60, 110), (0, 40), (10, 30)])
def test_any_growth_after_a_month_ends_an_ack(watch, healed_to, grown_to):
    watch.see(TREND, damage=60)
    watch.ack()
    watch.now += 31 * DAY
    assert watch.see(TREND, damage=healed_to) == []
    assert len(watch.see(TREND, damage=grown_to, hours=3)) == 1
    assert not watch.state.acknowledged


def test_tests_that_fail_every_day_are_news_ever_less_often_but_monthly(watch):
    watch.reminders, days = "never", []
    for day in range(1, 100):
        watch.now += DAY - HOUR
        days += [day] * len(watch.see(Reason(Cause.SELFTEST, Level.WARNING, "failed", count=day)))
    assert days == [1, 2, 4, 8, 16, 32, 62, 92]


@pytest.mark.parametrize("reason", [MISSING, HEAT])
def test_trouble_that_flapped_and_then_stays_is_news_within_a_day(watch, reason):
    for reasons in ([reason], [], [reason], []):
        watch.see(*reasons)
    assert watch.see(hours=24) == []
    assert watch.see(reason, hours=72) == [AlertKind.NEW_REASON]


@pytest.mark.parametrize("other", [TREND, FAILED])
def test_a_drive_in_other_trouble_is_news_when_it_goes_and_when_it_returns(watch, other):
    watch.see(other)
    assert (watch.see(other, MISSING), watch.see(other)) == ([AlertKind.NEW_REASON], [AlertKind.RECOVERED])


def test_a_higher_step_ends_an_ack_and_other_words_do_not(watch):
    watch.see(FAILED)
    watch.ack()
    assert watch.see(replace(FAILED, text="reworded", advice="Too."), hours=48) == []
    assert watch.see(replace(FAILED, step=1)) == [AlertKind.NEW_REASON]
    assert watch.see(FAILED, hours=20) == []


@pytest.mark.parametrize(
    ("reasons", "damage", "news"),
    [([FAILED], 30, AlertKind.RAISED), ([HEAT], 30, AlertKind.NEW_REASON), ([], 60, AlertKind.DOUBLED)],
)
def test_an_ack_is_quiet_until_it_gets_worse(watch, reasons, damage, news):
    watch.see(TREND, damage=24)
    watch.see(TREND, damage=30)
    watch.ack()
    assert watch.see(TREND, damage=59, hours=29 * 24) == []
    assert watch.see(TREND, *reasons, damage=damage, hours=8 * 24)[:2] == [news, AlertKind.REMINDER]


def test_an_ack_outlasts_a_lesser_reason_and_a_partial_recovery(watch):
    watch.see(FAILED, TREND)
    watch.ack()
    assert watch.see(FAILED, TREND, LINK, hours=72) == [AlertKind.NEW_REASON]
    assert watch.see(TREND, hours=30 * 24) == [AlertKind.RECOVERED]


def test_an_ack_covers_no_later_trouble(watch):
    watch.see()
    watch.ack()
    assert watch.state == AlertState()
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
    assert watch.see(*lasting, hours=26) == [AlertKind.RECOVERED]


def test_worse_news_is_told_while_a_recovery_is_held_back(watch):
    for reasons in ([HEAT], [], [HEAT], []):
        watch.see(*reasons)
    assert watch.see(TREND) == [AlertKind.NEW_REASON]
    assert watch.see(FAILED) == [AlertKind.RAISED]


@pytest.mark.parametrize(("days", "is_news"), [(6, False), (8, True)])
def test_a_reason_that_was_gone_for_a_week_is_new_again(watch, days, is_news):
    watch.reminders = "never"
    watch.see(TREND, HEAT)
    watch.see(TREND, hours=days * 24)
    assert watch.see(TREND, HEAT) == [AlertKind.NEW_REASON] * is_news


def test_a_host_that_was_off_for_a_month_gets_one_reminder(watch):
    watch.see(FAILED, TREND)
    watch.now += 30 * DAY
    assert watch.see(FAILED, TREND, hours=20) == [AlertKind.REMINDER]


def test_reasons_of_one_cause_are_told_apart_by_key(watch):
    spin, seek = (Reason(Cause.PREFAIL, Level.CRITICAL, "failing", key) for key in ("3", "7"))
    watch.see(spin)
    watch.ack()
    assert watch.see(spin, seek, hours=25) == [AlertKind.NEW_REASON, AlertKind.REMINDER]


def test_a_reason_stored_without_its_key_repeats_nothing_and_hides_nothing_later(watch):
    spin, seek = (Reason(Cause.PREFAIL, Level.CRITICAL, "failing", key) for key in ("3", "7"))
    known = (KnownReason(Cause.PREFAIL, ANY_KEY, Level.CRITICAL),)
    watch.state = AlertState(Level.CRITICAL, reasons=known, times=1, acknowledged=True)
    assert watch.see(replace(spin, key=ANY_KEY), hours=10 * 24) == []  # asleep, with its stored verdict
    assert watch.see(spin, hours=3) == []
    assert watch.see(spin, seek) == [AlertKind.NEW_REASON]


@pytest.mark.parametrize("earlier", [FAILED, MISSING])
def test_an_ack_does_not_cover_a_reason_that_was_absent_when_it_was_given(watch, earlier):
    for reasons in ([earlier], [], [earlier], []):
        watch.see(TREND, *reasons)
    watch.ack()
    assert watch.see(TREND, earlier) == [AlertKind.NEW_REASON]
    assert not watch.state.acknowledged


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
            st.sampled_from([1, HOUR, DAY, YEAR]),
            st.booleans(),
        )
    )
)
def test_people_never_believe_a_drive_better_than_it_is_and_news_is_not_repeated(steps):
    state, now, believed = AlertState(), START, Level.OK
    for reasons, damage, step, acked in steps:
        now += step
        present = verdict(*reasons, damage=damage)
        state, news = decide(state, present, now)
        if news and news.kind in (AlertKind.RAISED, AlertKind.RECOVERED):
            believed = present.level
        assert believed >= present.level
        again = decide(state, present, now)[1]
        assert again is None or news.kind is AlertKind.RECOVERED
        state = acknowledge(state, present, now) if acked else state


def test_growth_at_warning_ends_the_ack_of_a_critical_drive_and_is_news_once(watch):
    failed_test = Reason(Cause.SELFTEST, Level.WARNING, "failed", count=1)
    watch.reminders = "never"
    watch.see(FAILED, failed_test)
    watch.ack()
    assert watch.see(FAILED, replace(failed_test, count=2), hours=5) == [AlertKind.NEW_REASON]
    assert not watch.state.acknowledged


def test_a_count_is_news_at_its_own_factor_and_after_a_month_at_any_growth(watch):
    errors = Reason(Cause.ARRAY, Level.WARNING, "data errors", count=8, factor=10)
    watch.see(errors)
    assert [n for n in (10, 79, 80, 700) if watch.see(replace(errors, count=n))] == [80]
    watch.ack()
    watch.now += 31 * DAY
    assert watch.see(replace(errors, count=700)) == []
    assert watch.see(replace(errors, count=701), hours=3) == [AlertKind.NEW_REASON]


def test_an_event_does_not_speak_for_damage_that_grows_at_the_same_poll():
    state, _ = decide(AlertState(), verdict(TREND, damage=24), START)
    _, news = decide(state, verdict(TREND, replace(HEAT, event="heat"), damage=48), START + HOUR)
    assert not news.is_part_of_event


def test_trouble_that_returns_and_lasts_is_news_though_it_was_once_worse(watch):
    one_lost, two_lost = (Reason(Cause.ARRAY, Level.WARNING, "lost", step=step) for step in (1, 2))
    for reasons in ([two_lost], [], [one_lost], []):
        watch.see(*reasons)
    assert watch.see(one_lost, hours=48) == [AlertKind.NEW_REASON]
