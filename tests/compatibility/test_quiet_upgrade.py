"""States that the sample of format 2 does not hold, written as that format wrote them."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from simulator.reports import ata, nvme
from smartwatchd.model.topic import Topic
from smartwatchd.model.units import DAY
from tests.support.rig import BROKEN, START, Rig

HEAT = {"cause": "heat", "level": 2, "text": "too hot", "subject": "", "advice": ""}


def format_2(folder, serials, change):
    shutil.copy(Path(__file__).with_name("2") / "history.db", folder)
    with closing(sqlite3.connect(folder / "history.db")) as database, database:
        for drive, text in database.execute("SELECT drive, state FROM drives").fetchall():
            if drive.endswith(serials):
                change(state := json.loads(text))
                database.execute("UPDATE drives SET state = ? WHERE drive = ?", (json.dumps(state), drive))


def make_hot(state):
    state["verdict"]["reasons"].append(HEAT)
    state["memory"]["reasons"].append(HEAT)


@pytest.mark.parametrize("others", [0, 25])
def test_drives_that_were_hot_before_the_upgrade_are_no_new_event(tmp_path, monkeypatch, others):
    """Among many others, two are too few for an event."""
    format_2(tmp_path, ("A1", "N1"), make_hot)
    sent = []
    with Rig(tmp_path) as rig:
        monkeypatch.setattr("smartwatchd.daemon.state.log_alert", lambda alert, *_: sent.append(alert))
        rig.now = START + 5 * DAY
        rig.drives |= {"/dev/sda": BROKEN, "/dev/nvme0": BROKEN}
        rig.drives |= {f"/dev/nvme{number + 1}": nvme(f"X{number}") for number in range(others)}
        rig.drives["/dev/sdb"] = ata("B1")
        rig.poll()
        assert bool(rig.monitor.snapshot().notices) == (not others)
    assert "raised" not in [alert.news for alert in sent if alert.topic == Topic("event", "heat")]


def test_damage_that_grew_before_the_upgrade_counts_as_known(tmp_path):
    format_2(tmp_path, ("A1",), lambda state: state["verdict"].update(damage=state["told"]["damage"] + 3))
    with Rig(tmp_path) as rig:
        drive = rig.drive("A1")
        assert rig.monitor.store.topics()[drive.topic].alerts.counts["damage"].count == drive.verdict.damage
