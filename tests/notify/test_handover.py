"""Who hears what when the settings' channels change, through the real ledger and store."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from smartwatchd.daemon.ledger import SETTLING, Ledger
from smartwatchd.model.alert import AlertBatch, AlertKind
from smartwatchd.model.alert_history import AlertHistory, ReportedReason
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.dispatcher import Dispatcher
from smartwatchd.store.store import Store
from tests.support.alerts import DAMAGE, FAILED, HEAT, MISSING, TREND, FakeChannel, alert, drive, verdict
from tests.support.servers import wait_for

BLIND = Reason(Cause.MONITOR, Level.WARNING, "the scan failed")
RAISED, RECOVERED = (AlertKind.RAISED, Level.WARNING), (AlertKind.RECOVERED, Level.OK)


class Site:
    def __init__(self, folder):
        self.store, self.now, self.ledger = Store(folder), 1.8e9, None

    def load(self, *channels, restart=False):
        dispatcher = Dispatcher(channels, self.store, lambda: self.now)
        if self.ledger:
            self.ledger.dispatcher.stop()
        if self.ledger and not restart:
            self.ledger.dispatcher = dispatcher
        else:
            self.ledger = Ledger(self.store, dispatcher, "nas")
        dispatcher.start()
        self.settle()

    def see(self, *reasons, host=(), after=60, **changes):
        known = self.ledger.drives.get(drive().id, drive())
        self.commit([replace(known, verdict=verdict(*reasons), **changes)], host, after)

    def commit(self, drives, host=(), after=60):
        self.now += after
        self.ledger.commit(drives, verdict(*host), self.now)
        self.settle()

    def settle(self):
        wait_for(lambda: all(one.error or not one.undelivered for one in self.ledger.dispatcher.states()))


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    yield site
    site.ledger.dispatcher.stop()
    site.store.close()


def heard(channel, recipient=""):
    return [(one.news, one.verdict.level) for one in channel.got.get(recipient, [])]


def broken(name):
    return FakeChannel(name, fault=DeliveryError("down"))


@pytest.mark.parametrize("restart", [False, True])
def test_new_listeners_hear_of_standing_trouble_once_and_nobody_else_again(site, restart):
    mail, pager, new = (
        FakeChannel(recipients=("ann",)),
        FakeChannel("pager", Level.CRITICAL),
        FakeChannel("new"),
    )
    site.load(mail, pager)
    site.see(TREND, host=[BLIND])
    mail.recipients, pager.level = ("bob", "ann"), Level.WARNING
    for _ in range(2):
        site.load(new, pager, mail, restart=restart)
        site.see(TREND, host=[BLIND])
    assert heard(mail, "ann") == heard(mail, "bob") == heard(pager) == heard(new) == [RAISED, RAISED]
    assert len(site.store.alerts(drive().id)) == 1


def test_a_new_listener_hears_of_trouble_that_was_in_abeyance_when_it_came(site):
    site.load()
    for reasons in ([HEAT], [], [HEAT], []):
        site.see(*reasons)
    site.load(new := FakeChannel())
    site.see()
    site.see(HEAT, contact=Contact.UNPLUGGED)
    assert heard(new) == []
    site.see(HEAT, contact=Contact.READ)
    assert heard(new) == [RAISED]


def test_a_new_listener_hears_of_acknowledged_trouble_only_once_that_ends(site):
    site.load()
    site.see(FAILED)
    site.ledger.acknowledge(*site.ledger.drives.values())
    site.load(pager := FakeChannel("pager", Level.CRITICAL))
    site.see(FAILED)
    assert heard(pager) == []
    site.see(FAILED, HEAT)
    assert heard(pager) == [(AlertKind.RAISED, Level.CRITICAL)]


def test_an_edited_channel_gets_what_waited_once_and_its_return_is_told(site):
    other = FakeChannel("other")
    site.load(broken("typo"), other)
    site.see(DAMAGE)
    site.see(TREND, after=HOUR)
    wait_for(lambda: len(heard(other)) == 3)
    site.load(mended := FakeChannel("mended"), other)
    site.see(TREND)
    assert heard(mended) == [(AlertKind.RAISED, Level.WATCH), RAISED]
    wait_for(lambda: heard(other)[3:] == [RECOVERED])


def test_the_heir_of_two_recipients_gets_what_waited_once_and_the_recovery_with_it(site):
    site.load(FakeChannel(level=Level.WARNING, recipients=("ann", "bob"), fault=DeliveryError("down")))
    site.see(TREND)
    site.see()
    site.load(heir := FakeChannel(level=Level.WARNING, recipients=("cat",)))
    assert heard(heir, "cat") == [RAISED, RECOVERED]


def test_removing_a_channel_loses_and_repeats_nothing_for_the_others(site):
    good, late = FakeChannel("good"), broken("late")
    site.load(broken("removed"), good, late)
    site.see(TREND)
    site.load(late, good)
    late.fault = None
    site.see(TREND)
    wait_for(lambda: not site.store.pending())
    assert heard(good) == heard(late) == [RAISED]


def test_what_format_1_left_waiting_goes_to_the_channel_of_that_name_alone(site):
    told = AlertHistory(Level.WARNING, (ReportedReason(Cause.TREND, Level.WARNING, site.now),), last=site.now)
    site.store.save([drive(verdict=verdict(TREND), told=told)], batches=[AlertBatch("1", "mail", (alert(),))])
    mail, other = FakeChannel("mail", recipients=("ann", "bob")), FakeChannel("other")
    site.load(other, mail)
    site.see(replace(TREND, key="pending"))
    assert (heard(mail, "ann"), heard(mail, "bob"), heard(other)) == ([RAISED], [RAISED], [])


@pytest.mark.parametrize(
    "away", [{"ignored": True}, {"contact": Contact.UNPLUGGED}, {"contact": Contact.RETIRED}]
)
def test_nothing_is_said_of_a_drive_that_is_meant_to_be_away(site, away):
    site.load(channel := FakeChannel())
    site.see(TREND)
    site.see(TREND, after=30 * DAY, **away)
    site.see(**away)
    site.commit([])
    assert heard(channel) == [RAISED]


def test_a_drive_that_does_not_answer_has_not_recovered(site):
    site.load(channel := FakeChannel())
    site.see(MISSING, DAMAGE, contact=Contact.MISSING)
    site.see(DAMAGE, contact=Contact.UNREADABLE)
    assert heard(channel) == [RAISED]


@pytest.mark.parametrize(
    ("was_read", "past", "recovers"),
    [
        (False, ["unreadable"], True),
        (False, ["missing"], True),  # an entry's device, which comes at last
        (False, ["unreadable", "missing"], False),  # it was pulled, and this is its successor
        (True, ["unreadable"], False),
    ],
)
def test_a_dropped_drive_recovers_only_by_giving_its_name(site, was_read, past, recovers):
    site.load(channel := FakeChannel())
    old = drive(serial="OLD") if was_read else drive(id="device.sdb", identity=None, sample=None)
    for word in past:
        trouble = verdict(Reason(Cause(word), Level.WARNING, word))
        site.commit([replace(site.ledger.drives.get(old.id, old), contact=Contact(word), verdict=trouble)])
    site.commit([drive()])
    assert (heard(channel)[0], RECOVERED in heard(channel)) == (RAISED, recovers)


@pytest.mark.parametrize("waits", [False, True])
def test_a_recipient_whose_channel_is_edited_around_it_loses_and_repeats_nothing(site, waits):
    old, new = FakeChannel("old", recipients=("ann",)), FakeChannel("new", recipients=("ann", "bob"))
    old.dead = {"ann"} if waits else set()
    site.load(old)
    site.see(TREND)
    site.load(new)
    site.see(TREND)
    assert heard(old, "ann") + heard(new, "ann") == heard(new, "bob") == [RAISED]


def test_what_waits_outlasts_a_database_that_turns_corrupt_and_a_restart(site, tmp_path):
    site.load(late := broken("late"))
    site.see(TREND)
    with closing(sqlite3.connect(tmp_path / "history.db")) as database:
        database.executescript("PRAGMA writable_schema=ON; UPDATE sqlite_master SET sql = 'junk'")
        database.execute("PRAGMA schema_version=999")
    site.see(TREND)
    site.see(TREND)
    assert site.store.loss
    site.ledger.dispatcher.stop()
    site.store.close()
    site.store, late.fault = Store(tmp_path), None
    site.load(late, new := FakeChannel("new"), restart=True)
    site.see(TREND)
    assert heard(late) == heard(new) == [RAISED]


def test_a_restart_does_not_make_a_problem_of_the_monitor_recover(site):
    site.load(channel := FakeChannel())
    site.see(host=[BLIND])
    site.load(channel, restart=True)
    site.see()
    site.see(host=[BLIND])
    assert heard(channel) == [RAISED]
    site.see(after=SETTLING)
    assert heard(channel) == [RAISED, RECOVERED]
