"""A database that turns corrupt under the running daemon makes no drive better, and none worse."""

import sqlite3
from contextlib import closing

import pytest

from simulator.reports import ata, attribute, error_log, nvme
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from tests.support.rig import START

# Each sign's report before it shows, given 0, and after, given 1.
SIGNS = {
    "damage": lambda n: ata("A", reported_uncorrectable=3 * n),
    "spin retries": lambda n: ata("A", attributes=[attribute(10, "Spin_Retry_Count", 20 * n)]),
    "helium": lambda n: ata("A", attributes=[attribute(22, "Helium_Level", 100 - 15 * n, 100 - 15 * n)]),
    "attribute": lambda n: ata("A", attributes=[attribute(184, "End-to-End_Error", n, 100 - 5 * n, 99)]),
    "spare": lambda n: nvme("A", spare=100 - 40 * n),
    "failed reads": lambda n: ata("A") | error_log(8 * n, sectors=2),
}


def spoil(rig, table):
    """Overwrites the table's first page in the file, and has SQLite forget its copy."""
    database = rig.monitor.store._database
    execute = database._connection.execute
    execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
    (size,) = execute("PRAGMA page_size").fetchone()
    (page,) = execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,)).fetchone()
    with database.path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)
    execute("PRAGMA shrink_memory")


def grow(rig, sign):
    rig.drives["/dev/sda"] = SIGNS[sign](0)
    for _ in range(3):
        rig.poll(4)
        rig.now += DAY
    rig.drives["/dev/sda"] = SIGNS[sign](1)
    rig.poll(6)
    assert rig.drive("A").level is Level.WARNING


# A read meets `firsts`, and only a write the others.
@pytest.mark.parametrize("table", ["firsts", "details", "drives"])
def test_a_loss_that_spares_the_daily_rows_changes_nothing(rig, table):
    grow(rig, "damage")
    spoil(rig, table)
    rig.poll(6)
    drive = rig.drive("A")
    assert (len(rig.monitor.store.losses), drive.level, drive.memory.missed) == (1, Level.WARNING, {})


def test_a_warning_stands_when_only_the_rows_from_before_the_growth_are_lost(rig):
    grow(rig, "damage")
    rig.monitor.stop()
    with closing(sqlite3.connect(rig.settings.state_dir / "history.db")) as database, database:
        for table in ("days", "ring"):
            database.execute(f"UPDATE {table} SET checksum = 0 WHERE time < ?", (START + 3 * DAY,))
    rig.restart()
    rig.poll(6)
    assert (len(rig.monitor.store.losses), rig.drive("A").level) == (1, Level.WARNING)


@pytest.mark.parametrize("sign", SIGNS)
def test_a_warning_stands_until_its_lost_rows_are_written_off(rig, sign):
    grow(rig, sign)
    spoil(rig, "days")
    rig.poll(6)
    assert (len(rig.monitor.store.losses), rig.drive("A").level) == (1, Level.WARNING)
    assert rig.ask("ack", drive="A", lost=True)["level"] in ("ok", "watch")


def test_a_drive_that_warns_from_its_first_poll_has_lost_nothing(rig):
    rig.drives["/dev/sda"] = ata("A", pending=8)
    rig.poll(4)
    assert (rig.drive("A").level, rig.drive("A").memory.missed) == (Level.WARNING, {})


def test_a_forgotten_drives_entry_does_not_come_back_as_a_missing_drive(rig):
    rig.reload(drive=(Drive(device="/dev/sdb"),))
    rig.drives |= {"/dev/sda": ata("A"), "/dev/sdb": ata("B")}
    rig.poll(2)
    rig.drives["/dev/sdb"] = NoReading(Contact.MISSING, "no such device")
    rig.poll()
    rig.ask("forget", drive="B")
    spoil(rig, "days")
    rig.poll(4)
    assert (len(rig.monitor.store.losses), [one.name for one in rig.states()]) == (1, ["sda"])
