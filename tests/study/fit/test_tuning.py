from dataclasses import replace

import numpy as np
import pytest

from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.study.fit.search import choose_shares
from smartwatchd.study.fit.tuning import main, tune
from smartwatchd.study.histories.fleet import read_fleet
from tests.support.fleets import drive_rows, write_csv


def fleet_foretold_by(folder, telling, harmless):
    """Failing drives have a little damage in one counter, and a few healthy ones more in another."""
    rows = []
    for number in range(600):
        counts, failed = [0, 0, 0, 0], number < 30
        if failed:
            counts[telling] = 10 + number
        elif number < 90:
            counts[harmless] = number - 20
        rows += drive_rows(f"D{number}", [[0] * 4] * 59 + [counts] * (3 if failed else 31), failed)
    return write_csv(folder / "fleet.csv", rows)


@pytest.mark.parametrize(("telling", "harmless"), [(0, 3), (3, 0)])
def test_the_search_gives_weight_to_the_counter_that_foretells_failure(tmp_path, telling, harmless):
    """At the floors that it starts from, the harmless damage would hide every failure."""
    like = replace(load_baseline(None), fitted_on={"false_alarms": 10})
    with read_fleet([fleet_foretold_by(tmp_path, telling, harmless)], like.watched) as fleet:
        floors, _, figures = tune([fleet], like)
    weights = (floors.reshape(2, -1) ** -2).sum(axis=0)
    assert weights[telling] > weights[harmless]
    [(caught, false_alarms)] = figures["warning, searched values"]
    assert caught == 100
    assert false_alarms < 20
    [(caught, fewer_false_alarms)] = figures["critical, searched values"]
    assert caught > 50
    assert fewer_false_alarms < false_alarms


def test_the_false_alarms_go_to_the_test_that_catches_failures():
    sizes, peaks = np.arange(10.0, 110), np.zeros((300, 2))
    peaks[:100, 0] = peaks[100:200, 1] = peaks[200:, 1] = sizes
    useless, useful = choose_shares(peaks, np.arange(300) >= 200, allowed=40)
    assert useless < useful / 4


def test_a_fleet_without_failures_is_refused(tmp_path, capsys):
    path = write_csv(tmp_path / "fleet.csv", drive_rows("D0", [[0] * 4] * 40))
    with pytest.raises(SystemExit, match="3"):
        main([str(path)])
    assert "both failed and healthy" in capsys.readouterr().err
