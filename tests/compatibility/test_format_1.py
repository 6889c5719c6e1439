"""What release 1.0 stored, from simulated drives. Every later release must pass these on the same files."""

import shutil
from pathlib import Path

from simulator.reports import ata, nvme
from smartwatchd.config.schema import Arrays
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from smartwatchd.store.baseline_file import load_baseline
from tests.support.rig import START, Rig

FILES = Path(__file__).with_name("1")


def test_the_database_opens_whole_and_goes_on_without_repeating_itself(tmp_path, caplog):
    shutil.copy(FILES / "history.db", tmp_path)
    with Rig(tmp_path, arrays=Arrays()) as rig:
        drive = rig.drive("A1")
        assert (drive.level, drive.acknowledged) == (Level.CRITICAL, True)
        assert [row.counters["pending"] for row in rig.monitor.recent(drive.id)] == [0] * 6 + [400] * 4
        assert [row.counters["pending"] for row in rig.monitor.daily(drive.id)] == [0, 0, 0, 400, 400]
        assert rig.drive("N1").sample.counters["media_errors"] == 2**100
        assert rig.news("S1") == [(AlertKind.RAISED, Level.WARNING)]
        assert rig.monitor.daily("OLD-O1")[0].counters == {"pending": 3}
        assert "cannot be read" not in caplog.text
        told = rig.news("A1")

        rig.now = START + 6 * DAY
        rig.drives |= {"/dev/sda": ata("A1", pending=400), "/dev/nvme0": nvme("N1")}
        rig.poll()
        assert [one.contact for one in rig.states()] == [Contact.READ, Contact.MISSING, Contact.READ]
        assert (rig.news("A1"), rig.monitor.snapshot().problems) == (told, ())


def test_the_alerts_that_waited_in_it_are_delivered(daemon, syslog):
    daemon.state.mkdir()
    shutil.copy(FILES / "history.db", daemon.state)
    daemon.start()
    assert "unreadable sectors 0 → 400" in syslog.wait(2)[0].text


def test_the_baseline_gives_the_same_levels(tmp_path):
    assert load_baseline(FILES / "baseline.json").outlook
    with Rig(tmp_path, interval=DAY, baseline=FILES / "baseline.json") as rig:
        levels = []
        for pending in (0, 1, 24, 400):
            rig.drives["/dev/sda"] = ata("A1", pending=pending, offline_uncorrectable=pending)
            rig.poll()
            levels.append(rig.drive("A1").level)
    assert levels == list(Level)


def test_the_export_is_imported_and_replayed(daemon, tmp_path):
    assert daemon.ctl("import", FILES / "export.csv").returncode == 0
    assert daemon.ctl("export").stdout == (FILES / "export.csv").read_text()
    daemon.ctl("replay", FILES / "export.csv", "--levels", tmp_path / "levels.csv")
    assert "A1,2026-01-04,critical" in (tmp_path / "levels.csv").read_text().splitlines()
