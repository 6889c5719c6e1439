import time
from pathlib import Path

import pytest

from smartwatchd.model.alert import AlertKind
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Level
from smartwatchd.notify import dispatcher as module
from smartwatchd.notify import sender
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.dispatcher import ChannelAnswer, Dispatcher
from smartwatchd.store.store import Store
from tests.support.alerts import FAILED, TREND, FakeChannel, alert, drive, story, verdict
from tests.support.servers import wait_for

OTHER = drive("sdc", serial="OTHER")


class Office:
    """A real store, and dispatchers on it that retry only when woken."""

    def __init__(self, folder):
        self.folder, self.store, self.now, self.dispatcher = folder, Store(folder), 1.8e9, None

    def start(self, *channels):
        if self.dispatcher:
            self.dispatcher.stop()
        self.dispatcher = Dispatcher(channels, self.store, lambda: self.now)
        self.dispatcher.start()

    def restart(self, *channels):
        self.dispatcher.stop()
        self.store.close()
        self.store = Store(self.folder)
        self.start(*channels)

    def post(self, *alerts):
        self.store.save(batches=[listener.batch(alerts) for listener in self.dispatcher.recipients])
        self.dispatcher.wake()

    def retry(self, channel, after=0):
        """Lets time pass, and waits for two more tries, by when the first is wholly dealt with."""
        self.now += after
        for _ in range(2):
            tries = channel.tries
            self.dispatcher.wake()
            wait_for(lambda tries=tries: channel.tries > tries)

    def waiting(self):
        return [(state.undelivered, state.error) for state in self.dispatcher.states()]

    def drain(self):
        self.dispatcher.wake()
        wait_for(lambda: not self.store.pending())


@pytest.fixture
def office(tmp_path, monkeypatch):
    monkeypatch.setattr(sender, "FIRST_RETRY", DAY)
    office = Office(tmp_path)
    yield office
    office.dispatcher.stop()
    office.store.close()


def test_a_hanging_and_a_broken_channel_hold_up_nothing(office):
    hanging, broken, good = (
        FakeChannel("hanging"),
        FakeChannel("broken", fault=DeliveryError("down")),
        FakeChannel(),
    )
    hanging.answering.clear()
    office.start(hanging, broken, good)
    office.post(alert())
    wait_for(lambda: hanging.tries and good.sent)
    office.post(alert(FAILED))
    wait_for(lambda: office.waiting() == [(2, ""), (2, "down"), (0, "")])
    assert (len(good.sent), hanging.sent) == (2, [])
    hanging.answering.set()


def test_after_an_outage_one_message_holds_all_the_news_and_only_the_last_reminder(office):
    alerts = story(verdict(TREND), *[verdict(FAILED)] * 4, step=DAY)
    channel = FakeChannel(fault=DeliveryError("down"))
    office.start(channel)
    for one in alerts:
        office.post(one)
    office.retry(channel)
    channel.fault = None
    office.drain()
    assert channel.sent == [[*alerts[:2], alerts[-1]]]


def test_a_reminder_is_not_outdated_by_news_of_another_drive(office):
    _, reminder = story(verdict(FAILED), verdict(FAILED), step=DAY)
    channel, other = FakeChannel(fault=DeliveryError("down")), alert(of=OTHER)
    office.start(channel)
    office.post(reminder)
    office.post(other)
    office.retry(channel)
    channel.fault = None
    office.drain()
    assert channel.got[""] == [reminder, other]


def test_it_retries_by_itself_and_logs_an_outage_once(office, monkeypatch, caplog):
    monkeypatch.setattr(sender, "FIRST_RETRY", 0.01)
    channel = FakeChannel(fault=DeliveryError("down"))
    office.start(channel)
    office.post(alert())
    wait_for(lambda: channel.tries > 4)
    channel.fault = None
    wait_for(lambda: office.waiting() == [(0, "")])
    assert len(channel.sent) == 1
    assert caplog.text.count("down") == 1
    assert TREND.text not in caplog.text


@pytest.mark.parametrize("cue", ["an hour", "a step back", "a reload", "a test"])
def test_a_refusal_for_good_is_tried_again_only_on_a_cue(office, cue):
    channel = FakeChannel(fault=DeliveryError("wrong password", refused=[""]))
    office.start(channel)
    office.post(alert())
    wait_for(lambda: office.waiting() == [(1, "wrong password")])
    office.now += HOUR - 1
    office.post(alert(FAILED))
    time.sleep(0.05)
    assert (channel.tries, office.waiting()) == (1, [(2, "wrong password")])
    channel.fault = None
    if cue == "an hour":
        office.now += 1
    elif cue == "a step back":
        office.now -= 365 * DAY
    elif cue == "a reload":
        office.start(channel)
    else:
        office.dispatcher.test(0)
    office.drain()
    assert len(channel.sent[-1]) == 2


def test_a_message_that_is_never_answered_is_sent_twice_and_then_hourly(office):
    channel = FakeChannel(fault=DeliveryError("no answer", unanswered=[""]))
    office.start(channel)
    office.post(alert())
    wait_for(lambda: office.dispatcher.wake() or channel.tries == 2)
    for _ in range(3):
        office.dispatcher.wake()
        time.sleep(0.02)
    assert channel.tries == 2
    channel.fault, office.now = None, office.now + HOUR
    office.drain()


def settle(office):
    office.dispatcher.wake()
    wait_for(lambda: office.dispatcher.has_tried)


def test_only_what_may_be_a_copy_is_held_back(office):
    raised, worse = story(verdict(TREND), verdict(FAILED))
    channel = FakeChannel(fault=DeliveryError("no answer", unanswered=[""]))
    office.start(channel)
    office.post(raised)
    wait_for(lambda: settle(office) or channel.tries == 2)
    channel.fault = None
    office.post(other := alert(FAILED, of=OTHER))
    settle(office)
    assert (channel.sent, office.waiting()) == ([[other]], [(1, "no answer")])
    office.post(worse)
    office.drain()
    assert channel.sent == [[other], [raised, worse]]


@pytest.mark.parametrize(("asked", "waited"), [(120, 120), (365 * DAY, HOUR)])
def test_a_service_that_asks_for_a_pause_gets_it_for_up_to_an_hour(office, asked, waited):
    channel = FakeChannel(fault=DeliveryError("too many", retry_after={"": asked}))
    office.start(channel)
    office.post(alert())
    settle(office)
    channel.fault, office.now = None, office.now + waited - 1
    office.post(alert(of=OTHER))
    settle(office)
    assert (channel.tries, office.waiting()) == (1, [(2, "too many")])
    office.now += 1
    office.drain()


def test_what_is_written_grows_in_step_with_the_alerts_that_a_command_is_told(office):
    def bytes_written():
        return int(Path("/proc/self/io").read_text().split()[3])

    office.start(FakeChannel(combines=False))
    written = []
    for number in (10, 80):
        before = bytes_written()
        office.post(*(alert(of=drive(f"sd{one}", serial=f"S{one}")) for one in range(number)))
        office.drain()
        written.append(bytes_written() - before)
    assert written[1] < 12 * written[0]


def test_a_dead_recipient_costs_the_others_no_repeat_even_across_a_restart(office):
    channel = FakeChannel(recipients=("alive", "dead"))
    channel.dead = {"dead"}
    first, second = alert(), alert(of=OTHER)
    office.start(channel)
    office.post(first)
    office.retry(channel)
    office.restart(channel)
    office.post(second)
    office.retry(channel)
    channel.dead = set()
    office.drain()
    assert channel.got == {"alive": [first, second], "dead": [first, second]}


def test_an_unexpected_exception_neither_kills_the_thread_nor_is_quoted(office, caplog):
    channel = FakeChannel(fault=KeyError("hunter2"))
    office.start(channel)
    office.post(alert())
    error = wait_for(lambda: office.waiting()[0][1])
    assert "unexpected KeyError in send" in error
    assert "hunter2" not in error + caplog.text
    channel.fault = None
    office.drain()


def test_a_stuck_alert_keeps_its_drives_order_and_nothing_is_sent_twice(office):
    raised, recovered = story(verdict(TREND), verdict())
    other, channel = alert(of=OTHER), FakeChannel(combines=False)
    channel.refuses = [raised]
    office.start(channel)
    office.post(raised, recovered, other)
    wait_for(lambda: office.waiting()[0][0] == 2)
    office.restart(channel)
    channel.refuses = []
    office.drain()
    assert channel.sent == [[other], [raised], [recovered]]


def test_a_reload_during_a_delivery_does_not_repeat_it(office):
    old, new = FakeChannel(), FakeChannel()
    old.answering.clear()
    office.start(old)
    office.post(alert())
    wait_for(lambda: old.tries)
    office.start(new)
    office.post(later := alert(FAILED))
    old.answering.set()
    office.drain()
    assert (len(old.sent), new.sent) == (1, [[later]])


def test_a_test_says_what_each_channel_answered_whatever_its_level(office, monkeypatch):
    monkeypatch.setattr(module, "TEST_SECONDS", 1)
    hanging, good = FakeChannel("hanging"), FakeChannel("good", Level.CRITICAL)
    hanging.answering.clear()
    office.start(hanging, FakeChannel("broken", fault=DeliveryError("down")), good)
    assert office.dispatcher.test(0) == [
        ChannelAnswer("hanging", "someone", False, "no answer in 1 second"),
        ChannelAnswer("broken", "someone", False, "down"),
        ChannelAnswer("good", "someone", True, "taken"),
    ]
    hanging.answering.set()
    assert good.sent[0][0].news is AlertKind.TEST
    assert not office.store.pending()


def notices(channel):
    return [one for one in channel.got.get("", []) if one.channel]
