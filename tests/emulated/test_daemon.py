"""The real daemon on the real smartctl, with emulated drives."""

import pytest

from simulator.emulated.ata import UNC
from simulator.emulated.events import EVENTS
from simulator.emulated.models import western
from simulator.emulated.monitors import Smartwatchd
from simulator.emulated.trial import run_trial

pytestmark = pytest.mark.slow


def test_every_event_is_told_that_should_be_and_no_quiet_one(tmp_path, shim, tools):
    outcomes = run_trial(Smartwatchd, EVENTS, tmp_path / "host", shim, tools)
    wrong = [one for one in outcomes if one.false or (one.missed and one.readable)]
    assert {one.event.name: one.verdict for one in wrong} == {}
    # smartctl does not count idle_c as sleep, and flash has no motor to spare.
    assert {one.event.name for one in outcomes if one.woken} <= {"ata idle_c", "ata flash in standby"}


def test_the_whole_road_from_a_drives_sectors_to_a_mail(daemon, mail, emulate):
    drive = western()
    host = emulate(failing=drive, sound=western())
    daemon.configure(poll={"smartctl": host.smartctl, "interval": "1h"}, host={"root": host.root})
    daemon.start()
    assert [one["level"] for one in daemon.drives().values()] == ["ok", "ok"]

    drive.set(197, raw=24)
    drive.errors = [(UNC, 5_000_000_000 + 4096 * number, drive.hours) for number in range(6)]
    host.write()
    for _ in range(2):  # the second confirms the first
        daemon.ctl("poll")
    (letter,) = mail.wait(1)
    text = " ".join(letter.text.split())
    for words in (drive.model, drive.serial, "unreadable sectors 0 → 24", "Back up sda now"):
        assert words in text
    assert host.drives["sound"].serial not in text
