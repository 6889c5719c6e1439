"""`replay` gives the running daemon's levels, and cannot see the future."""

import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.reports import ata, nvme
from smartwatchd.detect.outlook import COUNTERS
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.study.histories.fleet import read_fleet
from tests.support import needs, rig
from tests.support.fleets import COLUMNS, START, ctl, drive_rows, invented_fleet, replayed, write_csv

COUNT = st.sampled_from([0, 0, 0, 1, 2, 8, 24, 300, 5000])
STRETCH = st.one_of(
    st.builds(lambda days, values: [values] * days, st.integers(1, 35), st.tuples(*[COUNT | st.none()] * 4)),
    st.builds(lambda days, base: [(base + day, 0, 0, 0) for day in range(days)], st.integers(1, 25), COUNT),
    st.builds(lambda days: [None] * days, st.integers(1, 40)),
)
HISTORY = st.lists(STRETCH, max_size=8).map(lambda parts: [(0, 0, 0, 0), *(day for p in parts for day in p)])


def report_of(values):
    report = ata("X", **{name: value or 0 for name, value in zip(COUNTERS, values, strict=True)})
    silent = [number for number, value in zip((5, 197, 198, 187), values, strict=True) if value is None]
    table = report["ata_smart_attributes"]
    table["table"] = [row for row in table["table"] if row["id"] not in silent]
    return report


def daemon_changes(folder, reports, interval=DAY):
    """What `replay` should write. A day without a report is one on which the host was off."""
    changes, level = [], "ok"
    with rig.Rig(folder, interval=interval) as host:
        for day, report in enumerate(reports):
            if report:
                host.now, host.drives["/dev/sda"] = rig.START + day * DAY, report
                host.poll(DAY // interval)
                # That a counter is no longer reported is a reason of the daemon's, and no damage.
                reasons = [
                    one for one in host.drive("X").verdict.reasons if one.cause is not Cause.INCOMPLETE
                ]
                if (now := max((one.level for one in reasons), default=Level.OK).label) != level:
                    changes.append(["X", str(START + timedelta(day)), level := now])
    return changes


def assert_agree(counts, interval=DAY):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        changes = replayed(folder, write_csv(folder / "history.csv", drive_rows("X", counts)))
        assert changes == daemon_changes(
            folder, [values and report_of(values) for values in counts], interval
        )
    return changes


@pytest.mark.slow
@settings(max_examples=15)
@given(HISTORY)
def test_the_daemon_and_replay_agree(counts):
    assert_agree(counts)


@pytest.mark.slow
@settings(max_examples=3)
@given(HISTORY)
def test_they_agree_when_the_daemon_polls_all_day(counts):
    assert_agree(counts, 6 * HOUR)


@pytest.mark.slow
def test_they_agree_across_the_long_quiet_stretches_that_replay_skips():
    counts = [(0, 0, 0, 0)] + [(0, 0, 0, 1)] * 80 + [(0, 1, 0, 1)] * 80 + [(0, 0, 0, 1)] * 35
    assert [level for *_, level in assert_agree(counts)] == ["warning", "watch"] * 2


def test_an_ssd_is_known_by_its_model_where_no_column_says(tmp_path):
    models = {"DISK": "TOSHIBA MG07ACA14TA", "SSD": "Seagate BarraCuda SSD ZA250CM10002"}
    rows = [[START, serial, model, 0, 900, 0, 0, 0] for serial, model in models.items()]
    changes = replayed(tmp_path, write_csv(tmp_path / "h.csv", rows))
    assert [(serial, level) for serial, _, level in changes] == [("DISK", "critical"), ("SSD", "watch")]


def test_they_agree_on_real_drives():
    """The first six whose counters moved on many days."""
    lives = []
    with read_fleet([needs.shared("data/backblaze-fleet-2018.parquet")], COUNTERS) as fleet:
        rows = next(fleet.batches(""))
    for span in rows.of_drives_with((rows.values > 0).any(axis=1)):
        if len(np.unique(np.nan_to_num(rows.values[span]), axis=0)) > 3:
            days = (rows.day[span] - rows.day[span][0]).tolist()
            values = [tuple(None if np.isnan(n) else int(n) for n in row) for row in rows.values[span]]
            lives.append(list(map(dict(zip(days, values, strict=True)).get, range(days[-1] + 1))))
    seen = {level for counts in lives[:6] for *_, level in assert_agree(counts)}
    assert seen >= {"watch", "warning", "critical"}


def test_they_agree_on_flash_in_an_export(tmp_path):
    errors = [1] * 3 + [9] * 40
    rows = [[START + timedelta(day), "X", 1, count] for day, count in enumerate(errors)]
    changes = replayed(
        tmp_path, write_csv(tmp_path / "e.csv", rows, ["date", "serial_number", "flash", "media_errors"])
    )
    assert [level for *_, level in changes] == ["watch", "warning", "watch"]
    assert changes == daemon_changes(tmp_path, [nvme("X", media_errors=count) for count in errors])


@pytest.mark.parametrize("cut", ["2026-01-20", "2026-02-25"])
def test_replay_cannot_see_the_future(tmp_path, cut):
    rows = invented_fleet(400, 90)
    whole = replayed(tmp_path, write_csv(tmp_path / "whole.csv", rows))
    past = [row[:3] + row[4:] for row in rows if row[0] <= cut]
    short = replayed(tmp_path, write_csv(tmp_path / "short.csv", past, COLUMNS[:3] + COLUMNS[4:]))
    assert 0 < len(short) < len(whole)
    assert short == [change for change in whole if change[1] <= cut]


def test_a_serial_stays_text_in_a_spreadsheet(tmp_path):
    history = write_csv(tmp_path / "h.csv", drive_rows('=A1,"x', [(1, 0, 0, 0)]))
    assert replayed(tmp_path, history) == [["'=A1,\"x", "2026-01-01", "watch"]]


def test_replay_does_not_write_over_its_history(tmp_path, capsys):
    history = write_csv(tmp_path / "h.csv", drive_rows("X", [(1, 0, 0, 0)]))
    before = history.read_bytes()
    assert ctl("replay", history, "--levels", history) == 3
    assert "one of the histories" in capsys.readouterr().err
    assert history.read_bytes() == before


def test_a_history_without_counters_does_not_pass_as_healthy(tmp_path, capsys):
    assert ctl("replay", write_csv(tmp_path / "h.csv", [["2026-01-01", "X"]], COLUMNS[:2])) == 3
    assert "no value of any counter" in capsys.readouterr().err


def test_an_export_replays_to_the_levels_that_the_daemon_gave(tmp_path):
    counts = [(0, 0, 0, 0)] * 3 + [(2, 0, 0, 0)] * 3 + [(2, 24, 24, 0)] * 3
    changes = daemon_changes(tmp_path, list(map(report_of, counts)))
    settings = tmp_path / "settings.toml"
    settings.write_text(f'state_dir = "{tmp_path}"\nsocket = "{tmp_path}/none.sock"\n')
    assert ctl("export", tmp_path / "export.csv", "--config", settings) == 0
    assert [level for *_, level in changes] == ["watch", "warning"]
    assert replayed(tmp_path, tmp_path / "export.csv") == changes
