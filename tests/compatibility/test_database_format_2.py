"""What release 1.1 stored, from simulated drives. Every later release must pass these on the same file."""

import json
import shutil
import sqlite3
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import pytest

from simulator.reports import ata, error_log, nvme
from smartwatchd.config.schema import Host
from smartwatchd.model.alert import Alert, AlertBatch
from smartwatchd.model.report import ReportDetails
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.store import records, schema
from smartwatchd.store.migrations import migrate
from tests.support.host import WatchedHost
from tests.support.rig import START, Rig, without

SAMPLE = Path(__file__).with_name("2") / "history.db"


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*path, key))
    else:
        yield path, value


@pytest.mark.parametrize(
    ("kind", "query"),
    [
        (DriveState, "SELECT state FROM drives"),
        (Alert, "SELECT alert FROM alerts"),
        (AlertBatch, "SELECT parcel FROM outbox"),
        (ReportDetails, "SELECT details FROM details"),
    ],
)
def test_every_stored_field_is_still_read(tmp_path, kind, query):
    """Loading passes over a key that it does not know, so one that was dropped would be lost in silence."""
    moved = {"told", "before", "subject", "schedule", "turn", "served"}  # the next test follows these
    with closing(sqlite3.connect(shutil.copy(SAMPLE, tmp_path))) as database:
        old = database.execute(f"{query} ORDER BY rowid").fetchall()
    with closing(schema.blank()) as database:
        assert migrate(tmp_path / SAMPLE.name, database) == ""
        new = database.execute(f"{query.replace('parcel', 'batch')} ORDER BY rowid").fetchall()
    if kind is AlertBatch:  # each of its alerts now has a row
        batches = [json.loads(text) for (text,) in old]
        old = [(json.dumps(batch | {"alerts": [one]}),) for batch in batches for one in batch["alerts"]]
    assert old
    for (before,), (after,) in zip(old, new, strict=True):
        kept = {
            (path, value)
            for path, value in leaves(json.loads(before))
            if value != "" and moved.isdisjoint(path) and ("memory", "reasons") not in pairwise(path)
        }
        assert kept <= set(leaves(json.loads(records.dump(records.load(kind, after)))))


def test_the_database_opens_whole_and_goes_on_without_repeating_itself(tmp_path):
    shutil.copy(SAMPLE, tmp_path)
    host = WatchedHost(tmp_path / "root")
    host.mount(host.md("md0", ["sda", "sdb"], sdb="faulty"), "/srv")
    with Rig(tmp_path, host=Host()) as rig:
        told = rig.news("A1")
        rig.bay.reader = host.reader
        rig.now = START + 5 * DAY
        rig.restart()
        rig.drives["/dev/sda"] = without(ata("A1", pending=8) | error_log(3), "ata_smart_self_test_log")
        rig.drives |= {"/dev/sdb": ata("B1"), "/dev/nvme0": nvme("N1")}
        rig.poll()

        failing, dropped = rig.drive("A1"), rig.drive("B1")
        assert (failing.level, failing.acknowledged, rig.news("A1")) == (Level.CRITICAL, True, told)
        assert {Cause.SELFTEST, Cause.INCOMPLETE} <= {reason.cause for reason in failing.verdict.reasons}
        assert [row.counters["pending"] for row in rig.monitor.recent(failing.id)] == [0] * 4 + [8] * 7
        assert "the kernel logged 1 unrecovered read error" in dropped.verdict.texts
        assert (rig.drive("S1").contact, rig.drive("S1").retired_as_failed) == (Contact.RETIRED, True)
        assert rig.drive("N1").note == "order 4711"


def test_the_alerts_that_waited_in_it_are_delivered(daemon, syslog):
    daemon.state.mkdir()
    shutil.copy(SAMPLE, daemon.state)
    daemon.start()
    assert "unreadable sectors 0 → 8" in " ".join(line.text for line in syslog.wait(2))
