"""States that the sample of format 1 does not hold, written as that format wrote them."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from simulator.reports import ata
from smartwatchd.config import values
from smartwatchd.config.schema import Selftest
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause
from tests.support.rig import START, Rig, without


def format_1(folder, flags=None, notes=()):
    shutil.copy(Path(__file__).with_name("1") / "history.db", folder)
    with closing(sqlite3.connect(folder / "history.db")) as database, database:
        drive, text = database.execute("SELECT * FROM drives WHERE drive LIKE '%-A1'").fetchone()
        state = json.loads(text)
        state["sample"]["flags"] = flags or {}
        database.execute("UPDATE drives SET state = ? WHERE drive = ?", (json.dumps(state), drive))
        for name, value in notes:
            database.execute("REPLACE INTO notes VALUES (?, ?)", (name, json.dumps({drive: value})))


def test_what_a_drive_had_declared_stands_if_its_sources_are_silent_after_the_upgrade(tmp_path):
    format_1(
        tmp_path, {"failed": "it is failing", "selftest_failed": "a long self-test failed (read failure)"}
    )
    with Rig(tmp_path) as rig:
        rig.now = START + 6 * DAY
        rig.drives["/dev/sda"] = without(ata("A1", selftests=[("short", "passed")]), "smart_status")
        rig.poll(2)
        assert {Cause.FAILED, Cause.SELFTEST} <= {reason.cause for reason in rig.drive("A1").verdict.reasons}
        assert "a long self-test failed (read failure)" in rig.drive("A1").verdict.texts


def test_a_self_test_that_came_due_during_the_upgrade_runs_once(tmp_path):
    format_1(tmp_path, notes=[("selftests", {"short": START + 4 * DAY, "long": START + 4 * DAY})])
    schedule = Selftest(short=values.schedule("daily 12:00"), long=values.schedule("20 12:00"))
    with Rig(tmp_path, interval=60, selftest=schedule) as rig:
        rig.now = START + 6 * DAY
        rig.drives["/dev/sda"] = ata("A1")
        rig.poll(3)
        assert rig.bay.selftests == [("sda", "short")]
