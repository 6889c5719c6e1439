"""Reminders keep their pace whatever the wall clock does."""

import pytest

from simulator.reports import ata
from smartwatchd.config.schema import Alerts
from smartwatchd.model.units import DAY, HOUR
from tests.support.rig import START, Rig

YEAR = 365 * DAY


@pytest.mark.parametrize("errors", [[-10 * YEAR], [YEAR, 0], [-START, 0, 72 * YEAR]])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_wrong_clock_neither_floods_nor_silences(tmp_path, errors, restarts):
    with Rig(tmp_path, interval=8 * HOUR, alerts=Alerts("daily")) as rig:
        rig.drives["/dev/sda"] = ata("A", passed=False)
        rig.poll()
        for step in range(12):
            rig.clock_error = errors[step % len(errors)] * (1 + restarts)
            if restarts:
                rig.restart()
            rig.poll()
        assert [news for news, _ in rig.news("A")] == ["raised", *["reminder"] * 4]
