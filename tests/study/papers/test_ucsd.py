from pathlib import Path

import numpy as np
import pytest

from smartwatchd.model.errors import UserError
from smartwatchd.study.papers import ranking, reproduce
from smartwatchd.study.papers.ucsd import read_ucsd
from tests.support import cohorts, needs


@pytest.fixture(scope="module")
def real():
    return read_ucsd([str(needs.shared("data/ucsd-2005.csv.gz"))])


def test_a_spreadsheets_copy_in_another_order_reads_the_same_without_the_giveaways(tmp_path):
    drives = cohorts.noisy(drives=4, samples=5)
    path = Path(cohorts.write_ucsd(tmp_path / "ucsd.csv", drives))
    header, *rows = path.read_text().replace(",", ";").replace("FlyHeight", "Fly Height ").splitlines()
    header, rows = f"row;{header};remarks", [f"{number};{row};checked" for number, row in enumerate(rows)]
    path.write_bytes("\r\n".join([header, *reversed(rows), ";" * header.count(";")]).encode("utf-16"))
    read = read_ucsd([str(path)])
    assert read.attributes == drives.attributes
    assert (read.values == drives.values).all()
    assert (read.failed == drives.failed).all()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("serial,Frame,Servo1,class\n1,0,3,0\n1,1,3,1", "drive 1: its class"),
        ("serial,Frame,Servo1,class\n1,0,3,2", "drive 1: its class"),
        ("serial,Frame,Servo1,class\n1,0,,0", "Servo1 has an empty cell"),
        ("serial,Frame,Servo1,class\n1,0,many,0", "'many' is not a count"),
        ("serial,Servo1,class\n1,3,0", "no Frame column"),
        ("serial,Frame,Hours,class\n1,0,3,0", "no samples of any attribute"),
        ("serial,Frame,Servo1,class\n", "no samples of any attribute"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, complaint):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(UserError, match=complaint):
        read_ucsd([str(tmp_path / "bad.csv")])


def test_no_attribute_of_the_real_set_merely_counts_its_samples(real):
    assert (len(real.ids), real.failed.sum(), len(real.attributes)) == (369, 191, 51)
    assert (np.diff(real.values, axis=0) > 0).mean(axis=0).max() < 0.6


def test_murrays_z_scores(real):
    z_scores = ranking.z_scores(real.only(["Servo5", "Servo10", "ReadError18"]))
    assert z_scores == pytest.approx([45.4, 29.5, 15.1], abs=0.1)


@pytest.mark.parametrize(
    ("title", "points"),
    [("rank-sum 15, OR of four", [1]), ("SVM", [0]), ("naive Bayes", [0]), ("Mahalanobis OR", [0, 1])],
)
def test_the_papers_results_are_met_within_five_points(real, title, points):
    (experiment,) = (experiment for experiment in reproduce.EXPERIMENTS if experiment.title == title)
    outcomes = list(reproduce.reproduce(experiment, real))
    for point, outcome in (outcomes[number] for number in points):
        caught, false = outcome.as_paper.mean(axis=0)
        assert caught == pytest.approx(point.caught, abs=5)
        assert false <= point.false_alarms + 0.2
