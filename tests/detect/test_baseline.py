import json

import pytest

from smartwatchd.model.errors import UserError
from smartwatchd.store.baseline_file import SHIPPED, baseline_text, load_baseline


def test_a_baseline_is_written_as_it_was_read():
    assert baseline_text(load_baseline(None)) == SHIPPED.read_text()


def test_a_baseline_saved_on_windows_is_the_same(tmp_path):
    (tmp_path / "b").write_text(SHIPPED.read_text(), encoding="utf-16", newline="\r\n")
    assert baseline_text(load_baseline(tmp_path / "b")) == SHIPPED.read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 3}, "newer smartwatchd"),
        ({"format_version": None}, "no format_version"),
        ({"counters": ["pendign"]}, "no counter 'pendign'"),
        ({"counters": 5}, "malformed"),
        ({"mean": [0, 1]}, "mean must be 8 finite numbers"),
        ({"mean": [float("nan")] * 8}, "mean must be 8 finite numbers"),
        ({"correlation": [[0] * 8] * 8}, "correlation must be symmetric and positive"),
        ({"makes": {}}, "lacks 'seagate'"),
        ({"makes": {"seagate": {"mahalanobis_damage": {"scale": [1]}}}}, "scale must be 8 finite numbers"),
        ({"fitted_on": {"false_alarms": "few"}}, "fitted_on must hold"),
        ({"outlook": {}}, "the outlook lacks"),
    ],
)
def test_a_baseline_that_the_tests_could_not_run_on_is_refused(tmp_path, change, cause):
    (tmp_path / "b").write_text(json.dumps(json.loads(SHIPPED.read_text()) | change))
    with pytest.raises(UserError, match=cause):
        load_baseline(tmp_path / "b")


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "not JSON"), (b"\x80\x04K\x01.", "not JSON"), (b"[" * 10**5, "baseline"), (b" " * 2**21, "1 MiB")],
    ids=["empty", "pickle", "deep", "huge"],
)
def test_another_kind_of_file_is_refused(tmp_path, data, cause):
    (tmp_path / "b").write_bytes(data)
    with pytest.raises(UserError, match=cause):
        load_baseline(tmp_path / "b")


def test_a_missing_baseline_is_named(tmp_path):
    with pytest.raises(UserError, match=r"gone\.json: No such file"):
        load_baseline(tmp_path / "gone.json")
