"""Verdicts and alerts for the tests of notify/."""

import threading
import time
from dataclasses import replace

from smartwatchd.alerts.review import Audience, Subject, review
from smartwatchd.model.alert import AlertKind, notice
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.drive import Address, Identity, Protocol, Sample, drive_id
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Cause, Level, Reason, Verdict
from smartwatchd.notify.channel import Channel, DeliveryError

DAMAGE = Reason(Cause.DAMAGE, Level.WATCH, "1 unreadable sector")
LINK = Reason(Cause.LINK, Level.WATCH, "link errors 0 → 9 in 2 days")
TREND = Reason(Cause.TREND, Level.WARNING, "unreadable sectors 0 → 24 in 3 days")
HEAT = Reason(Cause.HEAT, Level.WARNING, "at 64°C for 2 hours")
MISSING = Reason(Cause.MISSING, Level.WARNING, "it is gone")
FAILED = Reason(Cause.FAILED, Level.CRITICAL, "it says that it is failing")

TEST = notice(1.8e9, AlertKind.TEST)
HOSTILE = (
    "=cmd\r\nBcc: thief@example.org\n.\n~! \x1b[2J\0\u2028\udc80 =?utf-8?q?=0D=0AX-Forged:_1?= $(id) <b>"
)


def verdict(*reasons, damage=0):
    return Verdict(reasons, damage=damage)


def drive(name="sdb", model="ST4000DM000", serial="Z300ABCD", **changes):
    state = DriveState(
        drive_id(model, serial),
        name,
        Address("/dev/sdb", "sat"),
        Contact.READ,
        0,
        Identity(Protocol.ATA, model, serial, firmware="CC54"),
        mounts=("/srv/media",),
        sample=Sample(0, {"pending": 24}),
    )
    return replace(state, **changes)


def hostile_drive():
    return drive(HOSTILE, HOSTILE, HOSTILE, mounts=(HOSTILE,), address=Address(HOSTILE, HOSTILE))


def story(*verdicts, of=None, start=None, step=1):
    """The alerts that these verdicts cause, `step` seconds apart."""
    state, alerts, of = AlertState(), [], of or drive()
    start = time.time() if start is None else start
    for index, one in enumerate(verdicts):
        now = start + index * step
        done = review({of.topic: Subject(one, state, replace(of, verdict=one))}, Audience(()), now, now)
        state, alerts = done.states[of.topic], alerts + done.alerts
    return alerts


def alert(*reasons, of=None):
    """The first news of a drive: by default, a warning of growing damage."""
    return story(verdict(*reasons or [TREND]), of=of)[0]


def send(channel, alerts):
    return channel.send(alerts, channel.recipients)


class FakeChannel(Channel):
    """Keeps each message in `sent`, and each recipient's alerts in `got`."""

    target, reaches_person = "someone", True

    def __init__(self, name="one", level=Level.WATCH, combines=True, fault=None, recipients=("",)):
        self.name, self.key, self.recipients = name, f"fake:{name}", recipients
        self.level, self.combines, self.fault = level, combines, fault
        self.tries, self.sent, self.got, self.refuses, self.dead = 0, [], {}, [], set()
        self.answering = threading.Event()
        self.answering.set()

    def send(self, alerts, recipients):
        fault, served = self.fault, [to for to in recipients if to not in self.dead]
        self.tries += 1
        assert self.answering.wait(60)
        if fault:
            raise fault
        if alerts[0] in self.refuses:
            raise DeliveryError("not that one")
        for to in served:
            self.got.setdefault(to, []).extend(alerts)
        if len(served) < len(recipients):
            raise DeliveryError("one is dead", served=served)
        self.sent.append(list(alerts))
        return "taken"
