"""A database that turns corrupt under the running daemon makes no drive better, and none worse."""

import pytest

from simulator.reports import ata, attribute, error_log, nvme
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level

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


# A read meets `days` and `firsts`, and only a write the others.
@pytest.mark.parametrize(
    ("sign", "table"),
    [*(("damage", table) for table in ("firsts", "details", "drives")), *((sign, "days") for sign in SIGNS)],
)
def test_a_warning_stands_until_its_lost_rows_are_written_off(rig, sign, table):
    rig.drives["/dev/sda"] = SIGNS[sign](0)
    for _ in range(3):
        rig.poll(4)
        rig.now += DAY
    rig.drives["/dev/sda"] = SIGNS[sign](1)
    rig.poll(6)
    assert rig.drive("A").level is Level.WARNING
    spoil(rig, table)
    rig.poll(6)
    assert ("corrupt" in rig.monitor.store.loss, rig.drive("A").level) == (True, Level.WARNING)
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
    assert ("corrupt" in rig.monitor.store.loss, [one.name for one in rig.states()]) == (True, ["sda"])
