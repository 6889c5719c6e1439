"""What format 3 stored, from simulated drives. Every later release must pass these on the same files."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from simulator.reports import ata, error_log, nvme
from smartwatchd.config.schema import Host
from smartwatchd.model.alert import Alert, AlertBatch
from smartwatchd.model.report import ReportDetails
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.topic import TopicState
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.store import records
from tests.compatibility.test_database_format_2 import leaves
from tests.support.host import WatchedHost
from tests.support.rig import START, Rig, without

SAMPLES = Path(__file__).with_name("3")
DATABASE, SECOND_COPY = SAMPLES / "history.db", SAMPLES / "history.db.essentials"
NAMED = {one.name: one.kind for one in vars(records).values() if isinstance(one, records.Record)}
KINDS = {
    "SELECT state FROM drives": DriveState,
    "SELECT state FROM topics": TopicState,
    "SELECT alert FROM alerts": Alert,
    "SELECT batch FROM outbox": AlertBatch,
    "SELECT details FROM details": ReportDetails,
}


def test_every_stored_field_is_still_read(tmp_path):
    """Loading passes over a key that it does not know, so one that was dropped would be lost in silence."""
    with closing(sqlite3.connect(shutil.copy(DATABASE, tmp_path))) as database:
        stored = [(kind, text) for query, kind in KINDS.items() for (text,) in database.execute(query)]
        assert {kind for kind, _ in stored} == set(KINDS.values())
        stored += [(NAMED[name], text) for name, text in database.execute("SELECT name, text FROM records")]
    for kind, text in stored:
        assert set(leaves(json.loads(text))) <= set(
            leaves(json.loads(records.dump(records.load(kind, text))))
        )


@pytest.mark.parametrize(
    "files", [(DATABASE, SECOND_COPY), (DATABASE,), (SECOND_COPY,)], ids=["both", "database", "copy"]
)
def test_the_daemon_goes_on_from_either_file(tmp_path, files):
    for file in files:
        shutil.copy(file, tmp_path)
    host = WatchedHost(tmp_path / "root")
    host.mount(host.md("md0", ["sda", "sdb"], sdb="faulty"), "/srv")
    with Rig(tmp_path, host=Host()) as rig:
        told = rig.news("A1")
        rig.bay.reader = host.reader
        rig.now = START + 4 * DAY
        rig.restart()
        rig.drives["/dev/sda"] = without(ata("A1", pending=8) | error_log(3), "ata_smart_self_test_log")
        rig.drives |= {"/dev/sdb": ata("B1"), "/dev/nvme0": nvme("N1")}
        rig.poll()

        failing = rig.drive("A1")
        assert (failing.level, failing.acknowledged) == (Level.CRITICAL, True)
        assert Cause.SELFTEST in {reason.cause for reason in failing.verdict.reasons}
        assert "the kernel logged 1 unrecovered read error" in rig.drive("B1").verdict.texts
        assert (rig.drive("S1").contact, rig.drive("S1").retired_as_failed) == (Contact.RETIRED, True)
        assert rig.drive("N1").note == "order 4711"
        assert bool(rig.monitor.store.losses) is (DATABASE not in files)
        if DATABASE in files:
            assert rig.news("A1") == told
            assert [row.counters["pending"] for row in rig.monitor.recent(failing.id)] == [0] * 4 + [8] * 7


def test_the_alerts_that_waited_in_it_are_delivered(daemon, syslog):
    shutil.copytree(SAMPLES, daemon.state)
    daemon.start()
    assert "unreadable sectors 0 → 8" in " ".join(line.text for line in syslog.wait(2))
