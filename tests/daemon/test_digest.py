"""The digest, from the real monitor's state to a real mail server."""

import time

import pytest

from simulator.reports import ata, nvme
from smartwatchd.config import values
from smartwatchd.config.schema import Digest, Email
from smartwatchd.model.units import DAY, HOUR
from tests.support.rig import Rig
from tests.support.servers import MailServer, wait_for

WEEKLY = Digest(values.schedule("mon 08:00"))  # the rig starts on a Thursday


@pytest.fixture
def server(tmp_path):
    with MailServer(tmp_path) as running:
        yield running


@pytest.fixture
def rig(tmp_path, server, monkeypatch):
    monkeypatch.setenv("TZ", "UTC")
    time.tzset()
    email = Email(to=("ops@example.org",), host=server.host, port=server.port)
    with Rig(tmp_path / "state", interval=DAY, email=email, digest=WEEKLY) as made:
        made.drives |= {"/dev/sda": ata("A1"), "/dev/nvme0": nvme("N1")}
        yield made
    monkeypatch.undo()
    time.tzset()


def days(rig, number):
    for _ in range(number):
        rig.poll()
        wait_for(lambda: all(one.error or not one.undelivered for one in rig.monitor.snapshot().channels))


def digests(server):
    return [mail for mail in server.mails if "Digest for" in mail.subject]


def test_it_comes_once_a_week_with_every_drive_and_what_changed(rig, server):
    days(rig, 5)
    assert server.mails == []
    days(rig, 1)
    rig.restart()
    rig.drives |= {"/dev/sda": ata("A1", passed=False, pending=24), "/dev/sdb": ata("B1")}
    days(rig, 7)
    quiet, eventful = digests(server)
    assert quiet.subject.endswith(": 2 ok")
    assert "UTC:\nNone.\n" in quiet.text
    assert eventful.subject.endswith(": 1 critical, 2 ok")
    assert "A1): ok → critical; unreadable sectors 0 → 24; " in eventful.text
    assert "B1): new, and ok" in eventful.text
    assert eventful.text.count("\nLong test:") == 3
    assert "Unless it is acknowledged" not in eventful.text


def test_a_wrong_clock_neither_repeats_it_nor_loses_it(rig, server):
    days(rig, 6)
    for wrong in (HOUR, 4.1e9, rig.now - 7 * DAY):
        right, rig.now = rig.now, wrong
        days(rig, 1)
        rig.now = right
        days(rig, 1)
    assert len(digests(server)) == 1
    rig.now += 60 * DAY
    days(rig, 1)
    assert len(digests(server)) == 2


def test_after_an_outage_only_the_latest_is_sent_and_apart_from_alerts(rig, server):
    server.stop()
    days(rig, 12)
    rig.drives["/dev/sda"] = ata("A1", passed=False)
    days(rig, 1)
    server.start()
    rig.restart()
    alert, digest = server.wait(2)
    assert "CRITICAL" in alert.subject
    assert digest.subject.endswith(": 1 critical, 1 ok")
    assert not wait_for(lambda: rig.monitor.store.pending() == [] and server.mails)[2:]
