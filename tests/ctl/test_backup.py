import shutil

import pytest

from simulator.reports import ata
from smartwatchd.ctl.main import main
from smartwatchd.model.errors import UserError
from smartwatchd.model.verdict import Level
from tests.store.test_merging import closed
from tests.support.damage import FILE, Site


def back_up(daemon, file):
    return main(["--config", str(daemon.file), "backup", str(file)])


def test_a_backup_of_the_running_daemon_restores_whole_on_a_new_disk_and_on_the_old(daemon, tmp_path):
    daemon.host.plug("/dev/sima", ata("A", passed=False))
    daemon.configure(poll={"interval": "1h"})
    daemon.start().ask("note", drive="A", text="RMA 4711")
    backup = tmp_path / "backup.db"
    assert back_up(daemon, backup) == 0
    assert backup.stat().st_mode & 0o077 == 0
    daemon.ask("note", drive="A", text="later")
    assert back_up(daemon, daemon.state / FILE) == 3
    daemon.stop()
    assert back_up(daemon, tmp_path / "while stopped.db") == 0

    (tmp_path / "new").mkdir()
    for source, folder, note in [
        (backup, tmp_path / "new", "RMA 4711"),
        (backup, daemon.state, "RMA 4711"),
        (tmp_path / "while stopped.db", daemon.state, "later"),
    ]:
        shutil.copy(source, folder / FILE)
        with Site(folder) as site:
            drive = site.drive("A")
            assert (drive.note, drive.level, len(site.monitor.recent(drive.id))) == (note, Level.CRITICAL, 1)
            assert site.monitor.store.losses == []


def test_a_daemon_that_has_not_read_its_history_makes_no_backup(tmp_path):
    with Site(tmp_path) as site, closed(tmp_path / FILE):
        site.restart()
        with pytest.raises(UserError, match="a backup would lack the history"):
            site.ask("backup")
