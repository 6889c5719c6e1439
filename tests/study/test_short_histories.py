"""The sets that are too short for false alarms a year. With -s, each test prints its figures."""

import numpy as np
import pyarrow.parquet as pq

from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.study.histories.fleet import read_fleet
from smartwatchd.study.papers.ucsd import read_ucsd
from smartwatchd.study.replay import replay
from smartwatchd.study.scoring import score
from tests.support import needs
from tests.support.verdicts import BASELINE, SCSI, levels, verdict_on_polls


def caught_and_flagged(name):
    """For each level: the percentage of failures caught, and of healthy drives that ever reach it."""
    path = needs.shared(f"data/{name}.parquet")
    with read_fleet([path], BASELINE.watched) as fleet:
        changes, drives = replay(fleet, BASELINE), fleet.drives
    healthy = 1.0 * ~drives.failed
    if "weight" in (table := pq.read_table(path)).column_names:
        weights = dict(zip(table["serial_number"].to_pylist(), table["weight"].to_pylist(), strict=True))
        healthy *= [weights[serial] for serial in drives.serial]
    found = {}
    for level in list(Level)[1:]:
        flagged = healthy[np.unique(changes.drive[changes.level >= level])].sum() / healthy.sum()
        found[level] = score(changes, drives, level).caught, 100 * flagged
        print(name, level.label, "caught {:.1f}%, flagged {:.2f}%".format(*found[level]))
    return found


def test_flash_warnings_catch_some_failures_and_under_1_percent_of_healthy_ssds():
    caught, flagged = caught_and_flagged("alibaba-ssd")[Level.WARNING]
    assert caught > 7.5
    assert flagged < 1


def test_the_verdict_holds_on_the_drives_of_2026():
    caught, flagged = caught_and_flagged("backblaze-sample-2026")[Level.WARNING]
    assert caught > 70
    assert flagged < 5


def has_a_trend(defects):
    return defects.any() and Cause.TREND in levels(verdict_on_polls(SCSI, defects, 2 * HOUR))


def test_no_good_ucsd_drive_has_a_trend_in_its_ring():
    drives = read_ucsd([needs.shared("data/ucsd-2005.csv.gz")])
    defects = np.split(drives.values[:, drives.attributes.index("GList1")], drives.lengths.cumsum()[:-1])
    trend = np.array(list(map(has_a_trend, defects)))
    print(f"UCSD: a trend on {trend[drives.failed].sum()} failed drives, {trend[~drives.failed].sum()} good")
    assert trend[drives.failed].any()
    assert not trend[~drives.failed].any()
