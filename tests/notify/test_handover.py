"""Who is sent what when the settings' channels change or fail, through the real monitor."""

import sqlite3
import threading
from contextlib import closing

import pytest

from simulator.reports import ata
from smartwatchd.config.schema import Drive
from smartwatchd.daemon.problems import problem
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Level
from smartwatchd.notify.channel import DeliveryError
from tests.support.alerts import FakeChannel
from tests.support.rig import BROKEN, Rig
from tests.support.servers import wait_for

SOUND, WORN = ata("A", selftests=[("long", "passed")]), ata("A", selftests=[("long", "failed")])
RAISED, RECOVERED = (AlertKind.RAISED, Level.WARNING), (AlertKind.RECOVERED, Level.OK)


class Site(Rig):
    channels = ()

    def load(self, *channels, restart=False):
        self.channels = channels
        self.restart() if restart else self.reload()
        self.settle()

    def see(self, report, after=0):
        self.now += after
        self.drives["/dev/sda"] = report
        self.poll()
        self.settle()

    def settle(self):
        wait_for(lambda: self.monitor.state.dispatcher.has_tried)


@pytest.fixture
def site(tmp_path, monkeypatch):
    with Site(tmp_path, interval=60) as site:
        monkeypatch.setattr("smartwatchd.daemon.monitor.open_channels", lambda *_: site.channels)
        yield site


def heard(channel, recipient=""):
    return [(one.news, one.verdict.level) for one in channel.got.get(recipient, [])]


def broken(name):
    return FakeChannel(name, fault=DeliveryError("down"))


@pytest.mark.parametrize("restart", [False, True])
def test_new_recipients_hear_of_standing_trouble_once_and_nobody_else_again(site, restart):
    mail, pager = FakeChannel(recipients=("ann",)), FakeChannel("pager", Level.CRITICAL)
    new = FakeChannel("new")
    site.load(mail, pager)
    site.monitor.state.report("web", problem("the port is taken"))
    site.see(WORN)
    mail.recipients, pager.level = ("bob", "ann"), Level.WARNING
    for _ in range(2):
        site.load(new, pager, mail, restart=restart)
        site.see(WORN)
    assert heard(mail, "ann") == heard(mail, "bob") == heard(pager) == heard(new) == [RAISED, RAISED]
    assert site.news("A") == [RAISED]


def test_a_new_recipient_hears_of_acknowledged_trouble_only_once_that_ends(site):
    site.see(ata("A", passed=False))
    site.ask("ack", drive="A")
    site.load(pager := FakeChannel("pager", Level.CRITICAL))
    site.see(ata("A", passed=False))
    assert heard(pager) == []
    site.see(WORN | {"smart_status": {"passed": False}})
    assert heard(pager) == [(AlertKind.RAISED, Level.CRITICAL)]


def test_an_edited_channel_gets_what_waited_once_and_its_return_is_news(site):
    other = FakeChannel("other")
    site.load(broken("typo"), other)
    site.see(WORN)
    site.see(WORN, after=HOUR)
    site.load(mended := FakeChannel("mended"), other)
    site.see(WORN)
    assert (heard(mended), heard(other)) == ([RAISED], [RAISED, RAISED, RECOVERED])


def test_the_heir_of_two_recipients_gets_what_waited_once_and_the_recovery_with_it(site):
    site.load(FakeChannel(level=Level.WARNING, recipients=("ann", "bob"), fault=DeliveryError("down")))
    site.see(WORN)
    site.see(SOUND)
    site.load(heir := FakeChannel(level=Level.WARNING, recipients=("cat",)))
    assert heard(heir, "cat") == [RAISED, RECOVERED]


def test_removing_a_channel_loses_and_repeats_nothing_for_the_others(site):
    good, late = FakeChannel("good"), broken("late")
    site.load(broken("removed"), good, late)
    site.see(WORN)
    site.load(late, good)
    late.fault = None
    site.see(WORN)
    assert heard(good) == heard(late) == [RAISED]
    assert site.monitor.snapshot().problems == ()


@pytest.mark.parametrize("how", ["ignore", "removable", "retire"])
def test_nothing_is_said_of_a_drive_that_is_meant_to_be_away(site, how):
    site.load(channel := FakeChannel())
    site.see(WORN)
    if how == "retire":
        site.ask("retire", drive="A", failed=False, force=True)
    else:
        site.reload(drive=(Drive(serial="A", **{how: True}),))
        site.poll()
    site.drives.clear()
    for _ in range(2):
        site.now += 30 * DAY
        site.poll()
    site.settle()
    assert heard(channel) == [RAISED]


@pytest.mark.parametrize(("was_pulled", "recovers"), [(False, True), (True, False)])
def test_a_device_that_never_answered_recovers_only_by_giving_its_name(site, was_pulled, recovers):
    site.load(channel := FakeChannel())
    for _ in range(3):
        site.see(BROKEN)
    if was_pulled:
        site.drives.clear()
        site.poll()
    site.see(SOUND)
    assert (heard(channel)[0], RECOVERED in heard(channel)) == (RAISED, recovers)


@pytest.mark.parametrize("waits", [False, True])
def test_a_recipient_whose_channel_is_edited_around_it_loses_and_repeats_nothing(site, waits):
    old, new = FakeChannel("old", recipients=("ann",)), FakeChannel("new", recipients=("ann", "bob"))
    old.dead = {"ann"} if waits else set()
    site.load(old)
    site.see(WORN)
    site.load(new)
    site.see(WORN)
    assert heard(old, "ann") + heard(new, "ann") == heard(new, "bob") == [RAISED]


def test_what_waits_outlasts_a_database_that_turns_corrupt_and_a_restart(site, tmp_path):
    site.load(late := broken("late"))
    site.see(WORN)
    with closing(sqlite3.connect(tmp_path / "history.db")) as database:
        database.executescript("PRAGMA writable_schema=ON; UPDATE sqlite_master SET sql = 'junk'")
        database.execute("PRAGMA schema_version=999")
    site.see(WORN)
    site.see(WORN)
    assert site.monitor.store.losses
    site.load(late, restart=True)
    late.fault = None
    site.see(WORN)
    assert [one.news for one in late.got[""] if one.drive] == [AlertKind.RAISED]


def test_a_restart_does_not_make_a_problem_of_the_monitor_recover(site):
    site.load(channel := FakeChannel())
    site.monitor.state.report("web", problem("the port is taken"))
    site.load(channel, restart=True)
    site.see(SOUND, after=DAY)
    assert heard(channel) == [RAISED]
    site.monitor.state.report("web", [])
    site.settle()
    assert heard(channel) == [RAISED, RECOVERED]


def test_the_others_hear_once_of_an_hours_outage_and_once_of_its_end_across_restarts(site):
    site.load(down := broken("down"), other := FakeChannel("other"))
    site.see(WORN)
    site.clock_error = 70 * 365 * DAY
    site.see(WORN, after=HOUR / 2)
    site.clock_error = 0
    site.see(WORN)
    assert heard(other) == [RAISED]
    for _ in range(2):
        site.load(down, other, restart=True)
        site.see(WORN, after=HOUR / 2)
    down.fault = None
    site.see(WORN)
    wait_for(lambda: heard(other) == [RAISED, RAISED, RECOVERED])
    assert heard(down) == [RAISED]


@pytest.mark.parametrize("has_another", [False, True])
def test_a_channel_for_critical_news_hears_of_an_outage_only_if_nobody_else_would(site, has_another):
    site.load(broken("down"), pager := FakeChannel("pager", Level.CRITICAL), *[FakeChannel()] * has_another)
    site.see(WORN)
    site.see(WORN, after=HOUR)
    assert heard(pager) == [RAISED] * (not has_another)


def test_a_channel_that_failed_its_test_stays_broken_until_it_delivers(site):
    site.load(down := broken("down"))
    site.ask("test-alert")
    down.fault = None
    site.load(down, restart=True)
    site.see(SOUND)
    status = site.ask("status")
    assert (status["problems"], status["channels"][0]["error"]) == (
        ["the channel down does not deliver: down"],
        "down",
    )
    site.ask("test-alert")
    status = site.ask("status")
    assert (status["problems"], status["channels"][0]["error"]) == ([], "")


def start_slow_delivery(site):
    site.load(slow := FakeChannel("slow"))
    slow.answering.clear()
    site.drives["/dev/sda"] = WORN
    site.poll()
    wait_for(lambda: slow.tries)
    return slow


@pytest.mark.parametrize("succeeds", [True, False])
def test_a_delivery_that_is_under_way_at_an_edit_is_made_once(site, succeeds):
    slow = start_slow_delivery(site)
    for name in ("edited", "edited again"):
        site.channels = (edited := FakeChannel(name),)
        site.reload()
    slow.refuses = [] if succeeds else [site.monitor.store.pending()[0].alerts[0]]
    slow.answering.set()
    wait_for(lambda: not site.monitor.store.pending())
    site.see(WORN)
    assert (heard(slow), heard(edited)) == (([RAISED], []) if succeeds else ([], [RAISED]))


def test_a_stop_lets_a_delivery_finish_and_records_it(site):
    slow = start_slow_delivery(site)
    threading.Timer(0.7, slow.answering.set).start()
    site.load(slow, restart=True)
    site.see(WORN)
    assert heard(slow) == [RAISED]


def test_a_channel_that_gets_through_during_a_stop_is_no_longer_broken(site):
    mail, other = FakeChannel("mail", fault=DeliveryError("down")), FakeChannel("other")
    site.load(mail, other)
    site.see(WORN)
    mail.answering.clear()
    mail.fault, tries = None, mail.tries
    site.monitor.state.dispatcher.wake()
    wait_for(lambda: mail.tries > tries)
    threading.Timer(0.2, mail.answering.set).start()
    site.load(mail, other, restart=True)
    site.see(WORN, after=2 * HOUR)
    assert heard(mail) == heard(other) == [RAISED]
