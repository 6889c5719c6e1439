from dataclasses import replace

import numpy as np
import pytest

from smartwatchd.study.histories.fleet import read_fleet
from smartwatchd.study.papers import methods
from smartwatchd.study.papers.daily import cohort_of
from smartwatchd.study.scoring import Changes, score
from tests.support import cohorts, needs

COUNTERS = ["smart_5_raw", "smart_187_raw", "smart_197_raw"]


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    return cohorts.write_backblaze(tmp_path_factory.mktemp("fleet") / "fleet.csv")


@pytest.fixture(scope="module")
def drives(history):
    with read_fleet([history], COUNTERS) as fleet:
        return cohort_of(fleet, 0)


@pytest.mark.parametrize("real", [False, True])
def test_peaks_count_catches_and_false_alarms_as_the_verdicts_are_scored(history, real):
    with read_fleet(
        [needs.shared("data/backblaze-fleet-2018.parquet") if real else history], COUNTERS
    ) as fleet:
        drives = cohort_of(fleet, 0)
        parts = [Changes.of(rows, (rows.filled().values > 1).any(axis=1)) for rows in fleet.batches("")]
    theirs = score(Changes.join(parts), fleet.drives)
    alarmed = (drives.peaks(lambda drives: drives.values) > np.log1p(1)).any(axis=1)
    assert drives.failed.sum() == theirs.failed
    assert alarmed[drives.failed].sum() == len(theirs.leads) > 0
    assert alarmed[~drives.failed].sum() == theirs.false_alarms > 0
    assert drives.exposure.sum() * 365.25 == pytest.approx(theirs.healthy_days)


@pytest.mark.parametrize("name", methods.names())
def test_folding_repeated_days_changes_no_drives_peak(drives, name):
    by_row = {
        column: np.repeat(getattr(drives, column), drives.repeats, axis=0)
        for column in ("values", "events", "counted")
    }
    lengths = np.add.reduceat(drives.repeats, drives.starts)
    whole = replace(drives, lengths=lengths, repeats=np.ones(lengths.sum(), dtype=int), **by_row)
    assert len(whole.values) > 2 * len(drives.values)
    scorer = methods.load(name)(drives, np.random.default_rng(0))
    # A drive that never counted anything keeps too few rows to fill a window; its peak can only be lower.
    touched = np.add.reduceat(drives.values.any(axis=1), drives.starts) > 0
    assert drives.peaks(scorer)[touched] == pytest.approx(whole.peaks(scorer)[touched])
    assert (drives.peaks(scorer) <= whole.peaks(scorer) + 1e-9).all()


def test_a_counter_that_first_appears_has_not_grown(drives):
    late = drives.only(["smart_187_raw"])
    assert late.values.max() == np.log1p(4)
    assert not late.events.any()
    assert not methods.load("reverse-arrangements")(late, np.random.default_rng(0))(late).any()


def test_the_day_of_failure_is_too_late_even_if_it_is_the_first(tmp_path):
    rows = ["2020-01-01,A,0,0", "2020-01-02,A,1,50", "2020-01-02,B,1,50"]
    (tmp_path / "f.csv").write_text("\n".join(["date,serial_number,failure,smart_5_raw", *rows]))
    with read_fleet([tmp_path / "f.csv"], COUNTERS[:1]) as fleet:
        assert cohort_of(fleet, 0).peaks(lambda drives: drives.values).tolist() == [[0], [-np.inf]]


def test_a_fleet_too_large_keeps_a_seeded_sample_of_whole_drives_of_each_class(history):
    with read_fleet([history], ["smart_9_raw"]) as fleet:
        whole, part, again = cohort_of(fleet, 0), cohort_of(fleet, 0, 2000), cohort_of(fleet, 0, 2000)
    assert 1000 < part.lengths[part.failed].sum() <= 2000
    assert 1000 < part.lengths[~part.failed].sum() <= 2000
    assert (part.values == whole.select(np.isin(whole.ids, again.ids)).values).all()
