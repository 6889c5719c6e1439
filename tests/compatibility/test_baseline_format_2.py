"""A baseline that release 1.1 wrote. The sample is never rewritten."""

from pathlib import Path

import pytest

from smartwatchd.model.verdict import Level
from smartwatchd.store.baseline_file import load_baseline
from tests.support.verdicts import SEAGATE, UNKNOWN, verdict_on

BASELINE = load_baseline(Path(__file__).with_name("2") / "baseline.json")


@pytest.mark.parametrize(("disk", "counts"), [(SEAGATE, (0, 8, 24, 64)), (UNKNOWN, (0, 0, 1, 400))])
def test_it_gives_each_make_the_same_levels(disk, counts):
    levels = [verdict_on(disk, BASELINE, pending=[0, count]).level for count in counts]
    assert levels == [Level.OK, Level.WATCH if counts[1] else Level.OK, Level.WARNING, Level.CRITICAL]


def test_it_gives_the_same_outlook():
    outlook = verdict_on(SEAGATE, BASELINE, pending=[0, 24]).outlook
    assert (outlook.failure_type, outlook.rate, outlook.stage) == ("bad sectors", 0.115, 0.82)
