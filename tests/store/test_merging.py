"""A database that cannot be opened at the start, and can later."""

import contextlib
import os
from unittest.mock import patch

import pytest

from simulator.reports import ata
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from tests.support.damage import FILE, SECOND_COPY, Site

PASSES = [("short", "passed")] * 21


@contextlib.contextmanager
def closed(file):
    """Root can open anything, so permissions would not do."""
    real_open, real_access = type(file).open, os.access

    def refuse(path, *arguments, **options):
        if path == file:
            raise PermissionError("permission is denied")
        return real_open(path, *arguments, **options)

    with (
        patch.object(type(file), "open", refuse),
        patch.object(os, "access", lambda path, mode: path != file and real_access(path, mode)),
    ):
        yield


@pytest.mark.parametrize("has_second_copy", [True, False])
@pytest.mark.parametrize("polls_before_stop", [0, 2])
def test_what_was_stored_and_what_was_learnt_meanwhile_both_last(
    tmp_path, has_second_copy, polls_before_stop
):
    with Site(tmp_path) as site:
        site.drives |= {"/dev/sda": ata("A", selftests=[("long", "failed")]), "/dev/sdb": ata("B")}
        site.drives |= {"/dev/sdc": ata("GONE"), "/dev/sde": ata("GROWN")}
        site.poll(2)
        site.now += DAY
        site.drives |= {
            "/dev/sda": ata("A", selftests=PASSES),
            "/dev/sde": ata("GROWN", reported_uncorrectable=6),
        }
        site.poll(3)
        site.ask("note", drive="A", text="RMA 4711")
        site.ask("ack", drive="A")
        site.mailed()
        site.monitor.stop()
        if not has_second_copy:
            (tmp_path / SECOND_COPY).unlink()
        del site.drives["/dev/sdc"]
        site.drives |= {"/dev/sdb": ata("B", selftests=[("long", "failed")]), "/dev/sdd": ata("NEW")}
        with closed(tmp_path / FILE):
            site.restart()
            site.poll()
            site.drives["/dev/sdb"] = ata("B", selftests=PASSES)
            site.poll()
            site.ask("note", drive="B", text="ordered")
            assert "kept in memory" in site.monitor.snapshot().problems[0]
            site.mailed()
        site.poll(polls_before_stop)
        site.mailed()
        site.restart()
        site.poll(3)

        old, new, grown = site.drive("A"), site.drive("B"), site.drive("GROWN")
        assert (old.level, old.note, old.acknowledged) == (Level.WARNING, "RMA 4711", True)
        assert (new.level, new.note, len(site.monitor.recent(new.id))) == (
            Level.WARNING,
            "ordered",
            10 + polls_before_stop,
        )
        assert (grown.level >= Level.WARNING, grown.memory.missed) == (True, {})
        assert (site.drive("GONE").contact, site.drive("NEW").level) == (Contact.MISSING, Level.OK)
        mailed = [alert.drive.serial for alert in site.mailed() if alert.drive]
        assert [mailed.count(serial) for serial in ("A", "B", "GONE")] == [1, 1, 1]
        assert site.monitor.snapshot().problems == ()


def test_a_burn_in_that_began_meanwhile_goes_on(tmp_path):
    with Site(tmp_path) as site:
        site.drives["/dev/sda"] = ata("A")
        site.poll()
        site.monitor.stop()
        (tmp_path / SECOND_COPY).unlink()
        with closed(tmp_path / FILE):
            site.restart()
            site.ask("burn-in", drives=["A"], again=False)
        site.poll()
        assert site.monitor.store.is_whole
        assert site.drive("A").burn_in.to_run == ("short", "long")
