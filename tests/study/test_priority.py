from datetime import date, timedelta

import pytest

from smartwatchd.study.histories.fleet import read_fleet
from smartwatchd.study.priority import failures_held
from tests.support.fleets import write_csv
from tests.support.verdicts import BASELINE


def test_a_fleet_small_enough_to_count_by_eye(tmp_path):
    """The top 0.5% is one drive. Three tie at `warning`, and one of the two that fail gives no sign."""
    thursday = date(2026, 1, 1)
    pending = {"DOOMED": 30, "LIVES": 20, "LASTS": 20, "SILENT": 0} | {f"C{n}": 0 for n in range(196)}
    rows = [
        [thursday + timedelta(days), serial, "HDD", int(days == 5), 0, count, 0, 0]
        for serial, count in pending.items()
        for days in (0, 5 if serial in ("DOOMED", "SILENT") else 31)
    ]
    with read_fleet([write_csv(tmp_path / "fleet.csv", rows)], BASELINE.watched) as fleet:
        held = failures_held(fleet, BASELINE, BASELINE.outlook)
    assert held == pytest.approx({"level": 50 / 3, "level and outlook": 50 / 3, "priority": 50})
