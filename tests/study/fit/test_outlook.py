"""Fitting the outlook: on made-up fleets whose truth is known, and on Backblaze's."""

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from smartwatchd.detect.history import History
from smartwatchd.detect.outlook import COUNTERS, outlook_for
from smartwatchd.detect.outlook_model import FailureType, OutlookModel
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.errors import UserError
from smartwatchd.model.units import DAY
from smartwatchd.study.fit.outlook_check import check_outlook
from smartwatchd.study.fit.outlook_days import gather_days
from smartwatchd.study.fit.outlook_fit import fit_days, fit_outlook
from smartwatchd.study.histories.fleet import read_fleet
from tests.support import needs

LIFE = 100
LEFT = np.arange(LIFE, -1, -1)
CLEAN = np.zeros(LIFE + 1, dtype=int)


def degrading(most, window, order):
    """A counter whose logarithm follows Huang's signature up to the day before the failure."""
    return np.expm1(np.log1p(most) * (1 - (LEFT / window) ** order).clip(0)).round().astype(int)


def write(path, kinds, shuffle=False):
    """`kinds` are (how many drives, whether they fail, reallocated by day, pending by day)."""
    drives = [kind[1:] for kind in kinds for _ in range(kind[0])]
    table = pa.table(
        {
            "date": np.tile(np.datetime64("2020-01-01") + np.arange(LIFE + 1), len(drives)),
            "serial_number": np.repeat([f"S{number}" for number in range(len(drives))], LIFE + 1),
            "model": np.repeat("M", len(drives) * (LIFE + 1)),
            "failure": np.concatenate([(LEFT == 0) * int(fails) for fails, _, _ in drives]),
            "smart_5_raw": np.concatenate([reallocated for _, reallocated, _ in drives]),
            "smart_197_raw": np.concatenate([pending for _, _, pending in drives]),
        }
    )
    pq.write_table(table.take(np.random.default_rng(0).permutation(len(table))) if shuffle else table, path)
    return path


THREE_TYPES = [
    (100, True, CLEAN, CLEAN),
    (40, True, CLEAN, degrading(400, 40, 1)),
    (60, True, degrading(5000, 20, 3), CLEAN),
    (100, False, CLEAN + 3, CLEAN),
    (1000, False, CLEAN, CLEAN),
]


def fit(path):
    with read_fleet([path], COUNTERS) as fleet:
        return fit_outlook([fleet])


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    return write(tmp_path_factory.mktemp("outlook") / "fleet.parquet", THREE_TYPES)


@pytest.fixture(scope="module")
def model(history):
    return fit(history)


def test_the_planted_types_are_found_with_their_windows_and_orders(model):
    found = {one.type: one for one in model.types}
    assert {kind: one.share for kind, one in found.items()} == {
        FailureType.NO_SIGN: 0.5,
        FailureType.BAD_SECTORS: 0.2,
        FailureType.HEADS: 0.3,
    }
    assert (found[FailureType.HEADS].window, found[FailureType.HEADS].order) == (20, 3)
    # Its first days round to no sectors at all.
    assert (found[FailureType.BAD_SECTORS].window, found[FailureType.BAD_SECTORS].order) == (38, 1)


def test_the_number_of_clusters_comes_from_the_data(tmp_path):
    two_types = fit(write(tmp_path / "fleet.parquet", [THREE_TYPES[0], *THREE_TYPES[2:]]))
    assert [(one.type, len(one.centres)) for one in two_types.types] == [
        (FailureType.HEADS, 1),
        (FailureType.NO_SIGN, 1),
    ]


def test_the_healthy_rate_counts_only_days_whose_next_month_is_known(model):
    """Neither a survivor's last 30 days, nor the day of a failure."""
    doomed = 100 * 30 + 60 * 11
    days = 100 * 100 + 40 * 63 + 60 * 81 + 1000 * 71
    assert model.healthy_rate == pytest.approx(doomed / days, rel=0.005)


def test_the_daemon_reads_the_stage_and_the_risk_that_were_planted(tmp_path):
    old_damage = [(25, True, CLEAN + 3, CLEAN), (500, False, CLEAN + 3, CLEAN)]
    model = fit(write(tmp_path / "fleet.parquet", THREE_TYPES + old_damage))

    def outlook(pending):
        daily = [Sample(day * DAY, {"pending": int(count)}) for day, count in enumerate(pending)]
        return outlook_for(History(Identity(Protocol.ATA), daily[-1:], daily[-64:], DAY), model)

    early, late = (outlook(degrading(400, 40, 1)[:-left]) for left in (31, 3))
    assert early.failure_type == late.failure_type == "bad sectors"
    assert early.stage == pytest.approx(31 / 38 - 1, abs=0.2)
    assert late.stage == pytest.approx(3 / 38 - 1, abs=0.2)
    assert late.rate > 0.5


def test_the_model_is_plain_data_and_the_same_for_rows_in_any_order(model, tmp_path):
    again = fit(write(tmp_path / "shuffled.parquet", THREE_TYPES, shuffle=True))
    assert json.dumps(again.to_json()) == json.dumps(model.to_json())
    assert OutlookModel.from_json(json.loads(json.dumps(model.to_json()))) == model


def test_a_tree_that_does_not_beat_a_constant_is_left_out(history):
    """Here the counters mean the opposite on the drives that the tree is tried on."""
    with read_fleet([history], COUNTERS) as fleet:
        days = gather_days([fleet])
    assert fit_days(days).stage is not None
    tried = days.fold == days.fold.max()
    opposite = np.where(
        (days.failure >= 0)[:, None],
        days.features.max(axis=0) * [1, 0, 0, 0, 0, 0, 0.1, 0, 0, 0, 0],
        days.features.max(axis=0),
    )
    features = np.where((tried & days.features.any(axis=1))[:, None], opposite, days.features)
    assert fit_days(replace(days, features=features)).stage is None


@pytest.mark.parametrize(
    "kinds",
    [
        [(500, False, CLEAN + 3, CLEAN)],
        [(count // 3, *rest) for count, *rest in THREE_TYPES],
        [THREE_TYPES[0], THREE_TYPES[-1]],
        THREE_TYPES[:3],
    ],
    ids=["no failures", "few failures", "none with a sign", "no survivors"],
)
def test_too_few_failures_give_no_model(tmp_path, kinds):
    path = write(tmp_path / "fleet.parquet", kinds)
    assert fit(path) is None
    with pytest.raises(UserError, match="too few failures"):
        check_outlook([path])


def test_a_history_of_one_day_gives_no_model(tmp_path):
    (tmp_path / "day.csv").write_text("date,serial_number,model,failure,smart_5_raw\n2020-01-01,A,M,0,3\n")
    assert fit(tmp_path / "day.csv") is None


def test_on_backblazes_left_out_drives_every_band_is_within_a_factor_of_two():
    paths = [needs.shared(f"data/backblaze-fleet-{years}.parquet") for years in ("2013-2016", "2018")]
    check = check_outlook(paths)
    print("\n".join(check.lines()))
    assert {one.type for one in check.model.types} == set(FailureType)
    assert [sum(band.fleet == fleet for band in check.bands) for fleet in (0, 1)] == [9, 9]
    assert [band for band in check.bands if not 0.5 < band.observed / band.stated < 2] == []
    assert check.model.stage is not None
    assert [stage.tree < stage.constant for stage in check.stages] == [True] * 4
