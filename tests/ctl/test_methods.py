import json
from pathlib import Path

import pytest

from smartwatchd.ctl.main import main
from smartwatchd.study.papers import methods
from tests.support import cohorts


@pytest.fixture
def histories(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cohorts.write_backblaze(Path("fleet.csv"))
    cohorts.write_backblaze(Path("few.csv"), drives=12)
    cohorts.write_ucsd(Path("ucsd.csv"), cohorts.noisy(drives=40))


pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("histories")]


def answer(capsys, *arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(("history", "others"), [("ucsd.csv", []), ("fleet.csv", ["shipped"])])
def test_all_methods_make_one_table_and_one_figure(capsys, history, others):
    assert main(["evaluate", history, "--method", "all", "--trials", "1"]) == 0
    rows = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line.count("±") == 2]
    assert sorted(rows) == sorted([*methods.names(), *others])
    assert Path("smartwatchd-methods.png").read_bytes().startswith(b"\x89PNG")


def test_one_method_stands_beside_the_verdict_on_the_same_drives_and_repeats_by_seed(capsys):
    def caught(seed):
        found = answer(capsys, "evaluate", "fleet.csv", "--method", "ranksum-or", "--seed", seed)
        assert (found["drives"], found["failed"], found["trials"]) == (90, 30, 10)
        return {result["method"]: result["caught"] for result in found["methods"]}

    first = caught("1")
    assert first["ranksum-or"] == first["shipped verdict"] == pytest.approx(73, abs=10)
    assert first == caught("1") != caught("2")
    assert not list(Path().glob("*.png"))


def test_attributes_limit_what_a_method_sees(capsys):
    found = answer(capsys, "evaluate", "fleet.csv", "--method", "ranksum", "--attributes", "187")
    assert found["methods"][1]["caught"] == 0


def test_features_names_the_attribute_that_foretells_failure_as_calibrate_takes_it(capsys):
    assert main(["features", "fleet.csv"]) == 0
    assert "smartwatchctl calibrate --attributes 197 " in capsys.readouterr().out
    found = answer(capsys, "features", "ucsd.csv")
    assert found["chosen"] == [found["attributes"][0]["attribute"]] == ["Servo2"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("features few.csv", "has 4 failed and 8 healthy drives"),
        ("features absent.csv", "absent.csv: cannot be read"),
        ("evaluate fleet.csv --method svm --attributes 188", "no smart_188_raw column"),
        ("evaluate ucsd.csv --method svm --attributes 5", "has no SMART ids"),
        ("evaluate ucsd.csv fleet.csv --method svm", "fleet.csv: not a history in the UCSD layout"),
        ("evaluate ucsd.csv --method svm --figure out.csv", "must end in .png"),
        ("evaluate ucsd.csv --method svm --figure nowhere/out.png", "cannot write"),
    ],
)
def test_bad_input_is_refused_with_the_cause(capsys, arguments, complaint):
    assert main(arguments.split()) == 3
    assert complaint in capsys.readouterr().err
