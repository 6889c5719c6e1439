import threading
import time

import pytest

from smartwatchd.config.schema import Email
from smartwatchd.model.alert import News
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from smartwatchd.notify import dispatcher as module
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.dispatcher import ChannelAnswer, Dispatcher
from smartwatchd.notify.mail import EmailChannel
from smartwatchd.notify.message import headline
from tests.support.alerts import DAMAGE, FAILED, TREND, alert, drive, story, verdict
from tests.support.servers import MailServer, wait_for

OTHER = drive("sdc", serial="OTHER")


class Outbox:
    def __init__(self):
        self.parcels, self.looks, self.broken = {}, 0, False

    def pending(self, channel):
        self.looks += 1
        return [parcel for parcel in list(self.parcels.values()) if parcel.channel == channel]

    def delivered(self, parcel_id):
        if self.broken:
            raise OSError("disk full")
        del self.parcels[parcel_id]


class Channel:
    target, reaches_person = "someone", True

    def __init__(self, name="one", level=Level.WATCH, digests=True, fault=None):
        self.name, self.level, self.digests, self.fault = name, level, digests, fault
        self.tries, self.sent, self.refuses = 0, [], []
        self.answering = threading.Event()
        self.answering.set()

    def send(self, alerts):
        self.tries += 1
        assert self.answering.wait(60)
        if self.fault:
            raise self.fault
        if alerts[0] in self.refuses:
            raise DeliveryError("not that one")
        self.sent.append(list(alerts))
        return "taken"


@pytest.fixture
def outbox():
    return Outbox()


@pytest.fixture
def start(outbox, monkeypatch):
    """Starts a dispatcher that retries only when woken, unless the test says otherwise."""
    monkeypatch.setattr(module, "FIRST_RETRY", DAY)
    started = []

    def make(*channels):
        started.append(Dispatcher(channels, outbox))
        started[-1].start()
        return started[-1]

    yield make
    for dispatcher in started:
        dispatcher.stop()


@pytest.fixture
def post(outbox):
    def put(dispatcher, *alerts):
        outbox.parcels.update({parcel.id: parcel for parcel in dispatcher.parcels(alerts)})
        dispatcher.wake()

    return put


def test_each_channel_gets_one_parcel_of_what_concerns_it(outbox):
    dispatcher = Dispatcher([Channel(level.label, level) for level in list(Level)[1:]], outbox)
    slight, grave = alert(DAMAGE), alert(of=OTHER)
    routed = [(parcel.channel, parcel.alerts) for parcel in dispatcher.parcels([slight, grave])]
    assert routed == [("watch", (slight, grave)), ("warning", (grave,))]


def test_a_hanging_and_a_broken_channel_hold_up_nothing(start, post):
    hanging, broken, good = Channel("hanging"), Channel("broken", fault=DeliveryError("down")), Channel()
    hanging.answering.clear()
    dispatcher = start(hanging, broken, good)
    post(dispatcher, alert())
    wait_for(lambda: hanging.tries and good.sent)
    post(dispatcher, alert(FAILED))
    expected = [(2, ""), (2, "down"), (0, "")]
    wait_for(lambda: [(state.undelivered, state.error) for state in dispatcher.states()] == expected)
    dispatcher.stop()
    assert (len(good.sent), hanging.sent) == (2, [])
    hanging.answering.set()


def test_after_an_outage_one_mail_holds_all_the_news(start, post, outbox, tmp_path):
    alerts = story(verdict(TREND), *[verdict(FAILED)] * 4, step=DAY)
    with MailServer(tmp_path) as server:
        server.stop()
        dispatcher = start(EmailChannel(Email(to=("root",), host=server.host, port=server.port), "nas"))
        for one in alerts:
            outbox.parcels.update({parcel.id: parcel for parcel in dispatcher.parcels([one])})
        dispatcher.wake()
        wait_for(lambda: "refused" in dispatcher.states()[0].error)
        server.start()
        dispatcher.wake()
        wait_for(lambda: not outbox.parcels)
    (mail,) = server.mails
    assert all(headline(one, "nas") in mail.text for one in alerts)
    assert mail.text.count("Earlier,") == 2  # of three reminders, only the last is still news


def test_it_retries_by_itself_and_logs_an_outage_once(start, post, monkeypatch, caplog):
    monkeypatch.setattr(module, "FIRST_RETRY", 0.01)
    channel = Channel(fault=DeliveryError("down"))
    dispatcher = start(channel)
    post(dispatcher, alert())
    wait_for(lambda: channel.tries > 4)
    channel.fault = None
    wait_for(lambda: dispatcher.states()[0].undelivered == 0)
    assert len(channel.sent) == 1
    assert caplog.text.count("down") == 1
    assert TREND.text not in caplog.text


def test_an_idle_dispatcher_does_nothing(start, outbox, monkeypatch):
    monkeypatch.setattr(module, "FIRST_RETRY", 0.01)
    dispatcher = start(Channel())
    time.sleep(0.3)
    dispatcher.states()
    assert outbox.looks <= 3


def test_an_unexpected_exception_neither_kills_the_thread_nor_is_quoted(start, post, caplog):
    channel = Channel(fault=KeyError("hunter2"))
    dispatcher = start(channel)
    post(dispatcher, alert())
    error = wait_for(lambda: dispatcher.states()[0].error)
    assert "unexpected KeyError in send" in error
    assert "hunter2" not in error + caplog.text
    channel.fault = None
    dispatcher.wake()
    wait_for(lambda: channel.sent)


def test_a_stuck_alert_keeps_its_drives_order_and_nothing_is_sent_twice(start, post, outbox):
    raised, recovered = story(verdict(TREND), verdict())
    other, channel = alert(of=OTHER), Channel(digests=False)
    channel.refuses = [raised]
    dispatcher = start(channel)
    post(dispatcher, raised, recovered, other)
    wait_for(lambda: dispatcher.states()[0].undelivered == 2)
    dispatcher.stop()
    channel.refuses = []
    start(channel)
    wait_for(lambda: not outbox.parcels)
    assert channel.sent == [[other], [raised], [recovered]]


def test_an_outbox_that_cannot_be_written_causes_no_repeat(start, post, outbox):
    channel, outbox.broken = Channel(), True
    dispatcher = start(channel)
    post(dispatcher, alert())
    wait_for(lambda: channel.sent)
    post(dispatcher, alert(FAILED))
    wait_for(lambda: len(channel.sent) == 2)
    outbox.broken = False
    dispatcher.wake()
    wait_for(lambda: not outbox.parcels)
    assert [len(alerts) for alerts in channel.sent] == [1, 1]


def test_a_reload_during_a_delivery_does_not_repeat_it(start, post, outbox):
    old, new = Channel(), Channel()
    old.answering.clear()
    dispatcher = start(old)
    post(dispatcher, alert())
    wait_for(lambda: old.tries)
    dispatcher.stop()
    later = alert(FAILED)
    post(start(new), later)
    time.sleep(0.1)
    old.answering.set()
    wait_for(lambda: not outbox.parcels)
    assert (len(old.sent), new.sent) == (1, [[later]])


def test_a_test_says_what_each_channel_answered_whatever_its_level(start, outbox, monkeypatch):
    monkeypatch.setattr(module, "TEST_SECONDS", 1)
    hanging, good = Channel("hanging"), Channel("good", Level.CRITICAL)
    hanging.answering.clear()
    assert start(hanging, Channel("broken", fault=DeliveryError("down")), good).test(0) == [
        ChannelAnswer("hanging", "someone", False, "no answer in 1 second"),
        ChannelAnswer("broken", "someone", False, "down"),
        ChannelAnswer("good", "someone", True, "taken"),
    ]
    hanging.answering.set()
    assert good.sent[0][0].news is News.TEST
    assert not outbox.parcels
