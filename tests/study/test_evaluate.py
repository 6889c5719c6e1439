import runpy
from dataclasses import asdict

import pytest

from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.study.evaluation import held_out
from smartwatchd.study.histories.fleet import read_fleet
from tests.support import needs
from tests.support.fleets import ctl, ctl_json, drive_rows, write_csv

CLEAN, BAD = (0, 0, 0, 0), (0, 500, 0, 0)
# The least caught, and the most false alarms, at watch, warning and critical.
PROMISES = {
    "fleet-2013-2016": [(63, 3), (58.4, 1.69), (32, 0.45)],
    "fleet-2018": [(55, 6), (51.45, 2.635), (30, 0.6)],
    "failed-2024": [(74, None), (66.8, None), (43, None)],
}


def rules_of(capsys, *arguments):
    (report,) = ctl_json(capsys, "evaluate", *arguments)["fleets"]
    return report["rules"]


def test_the_figures_of_a_fleet_small_enough_to_count_by_eye(tmp_path, capsys):
    rows = [
        *drive_rows("caught", [CLEAN] * 50 + [BAD] * 8, failed=True),
        *drive_rows("too late", [CLEAN] * 50 + [BAD], failed=True),
        *drive_rows("false alarm", [CLEAN] * 60 + [BAD] * 70),
        *drive_rows("may be failing", [CLEAN] * 100 + [BAD] * 30),
    ]
    rules = rules_of(capsys, write_csv(tmp_path / "h.csv", rows))
    warning = rules["warning"]
    assert warning == rules["smartd default"]
    assert (warning["caught"], warning["lead_days"], warning["standing"], warning["raised"]) == (50, 7, 20, 1)
    assert warning["false_per_year"] == pytest.approx(100 * 365.25 / 200)
    # From the tables of exact intervals: 1 of 2, and a Poisson count of 1.
    assert warning["caught_interval"] == pytest.approx([1.258, 98.742], abs=0.001)
    counts = [end / warning["false_per_year"] for end in warning["false_per_year_interval"]]
    assert counts == pytest.approx([0.0253, 5.572], abs=0.001)
    assert warning["lead_days_interval"] is None


def test_the_median_lead_of_ten_lies_between_the_second_and_the_ninth(tmp_path, capsys):
    rows = [row for lead in range(1, 11) for row in drive_rows(f"F{lead}", [BAD] * (lead + 1), failed=True)]
    warning = rules_of(capsys, write_csv(tmp_path / "h.csv", rows))["warning"]
    assert (warning["lead_days_interval"], warning["false_per_year"]) == ([2, 9], None)


def test_a_fleet_with_nothing_to_count_still_gets_a_table_and_a_figure(tmp_path, capsys):
    history = write_csv(tmp_path / "h.csv", drive_rows("X", [CLEAN] * 3))
    assert ctl("evaluate", history, "--tests", "--figure", tmp_path / "f.svg") == 0
    assert ["mahalanobis_growth", *"-----"] in [line.split() for line in capsys.readouterr().out.splitlines()]
    assert "days of notice" in (tmp_path / "f.svg").read_text()


def test_cross_validation_judges_each_drive_once_by_a_fit_that_never_saw_it(tmp_path, capsys):
    """One drive alone has damage, so only a fit without it has a mean of 0."""
    rows = [row for n in range(200) for row in drive_rows(f"D{n:03}", [CLEAN if n else BAD] * 100)]
    history, baseline = write_csv(tmp_path / "h.csv", rows), tmp_path / "b.json"
    assert ctl("calibrate", history, "--false-alarms", 15, "--output", baseline) == 0
    like = load_baseline(baseline)
    with read_fleet([history], like.watched) as fleet:
        (judges,) = held_out([fleet], like, 5, seed=0)
    assert (sum(among for _, among in judges) == 1).all()
    assert [fit.mean.any() for fit, _ in judges] == [not among[0] for _, among in judges]
    assert (
        rules_of(capsys, history, "--baseline", baseline, "--cross-validate")["critical"]["standing"] == 0.5
    )


@pytest.mark.parametrize("name", PROMISES)
def test_the_shipped_verdicts_keep_their_promises_on_real_fleets(capsys, name):
    (report,) = ctl_json(capsys, "evaluate", needs.shared(f"data/backblaze-{name}.parquet"))["fleets"]
    rules = report["rules"]
    for level, (caught, false) in zip(("watch", "warning", "critical"), PROMISES[name], strict=True):
        assert rules[level]["caught"] >= caught
        assert false is None or rules[level]["false_per_year"] <= false
    assert rules["warning"]["raised"] <= 1.3
    assert (rules["warning"]["standing"] or 0) < 1
    makers = [part["rules"] for part in report["makers"].values() if part["failed"] >= 80]
    assert len(makers) == {"fleet-2013-2016": 3, "fleet-2018": 0, "failed-2024": 4}[name]
    assert all(own["warning"]["caught"] >= own["smartd -a"]["caught"] - 2 for own in makers)


@pytest.mark.parametrize("name", ["fleet-2018", "failed-2024"])
def test_evaluate_agrees_with_an_independent_scorer_of_replay(tmp_path, capsys, name):
    history, scorer = (
        needs.shared(f"data/backblaze-{name}.parquet"),
        runpy.run_path(str(needs.shared("score.py"))),
    )
    assert ctl("replay", history, "--levels", tmp_path / "levels.csv") == 0
    truth = scorer["History"](history)
    theirs = truth.score_levels(tmp_path / "levels.csv")
    theirs["smartd default"] = truth.score_rule(scorer["RULES"]["smartd default"])
    theirs["smartd -a"] = truth.score_smartd()
    for rule, ours in rules_of(capsys, history).items():
        for figure, value in asdict(theirs[rule]).items():
            assert pytest.approx(value, nan_ok=True) == (
                float("nan") if ours[figure] is None else ours[figure]
            )
