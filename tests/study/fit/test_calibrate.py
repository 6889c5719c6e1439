import pytest

from simulator.reports import ata, attribute
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from smartwatchd.store.baseline_file import SHIPPED, load_baseline
from smartwatchd.study.fit.bounds import warns_of_fresh_damage
from tests.support import needs
from tests.support.fleets import COLUMNS, ctl, ctl_json, drive_rows, invented_fleet, replayed, write_csv
from tests.support.rig import Rig


def calibrated(folder, rows, *options, columns=COLUMNS):
    history = write_csv(folder / "fleet.csv", rows, columns)
    assert ctl("calibrate", history, "--output", folder / "baseline.json", *options) == 0
    return folder / "baseline.json"


def clean_fleet(extra=lambda day: ()):
    days = [(0, 0, 0, 0, *extra(day)) for day in range(150)]
    return [row for number in range(100) for row in drive_rows(f"C{number}", days)]


@pytest.mark.slow
@pytest.mark.parametrize("rate", [5, 15])
def test_the_fleet_meets_the_rate_asked_for_and_uses_most_of_it(tmp_path, capsys, rate):
    baseline = calibrated(tmp_path, invented_fleet(1000, 120), "--false-alarms", f"{rate}%")
    (report,) = ctl_json(capsys, "evaluate", tmp_path / "fleet.csv", "--baseline", baseline)["fleets"]
    assert 0.7 * rate < report["rules"]["warning"]["false_per_year"] <= rate
    assert report["rules"]["critical"]["false_per_year"] <= 0.4 * rate


def test_a_fleet_with_no_failure_and_no_damage_gives_a_baseline_that_sees_every_counter(tmp_path):
    baseline = calibrated(tmp_path, clean_fleet(), "--false-alarms", 10)
    assert load_baseline(baseline).outlook == load_baseline(None).outlook
    hurt = [
        row for n in range(4) for row in drive_rows(f"H{n}", [[500 * (n == column) for column in range(4)]])
    ]
    changes = replayed(tmp_path, write_csv(tmp_path / "hurt.csv", hurt), "--baseline", baseline)
    assert [level for *_, level in changes] == ["critical"] * 4


def test_fresh_damage_warns_whatever_it_costs_unless_a_rate_is_asked_for(tmp_path, capsys):
    clean, hurt = [(0, 0, 0, 0)] * 2, [(0, 0, 0, 0), (0, 1, 0, 0)]
    rows = [
        [f"{year}-01-01", *row[1:]]
        for number in range(100)
        for year, row in zip(
            (2020, 2021, 2023),
            drive_rows(f"D{number}", [*(clean if number % 5 else hurt), clean[0]]),
            strict=True,
        )
    ]
    baseline = load_baseline(calibrated(tmp_path, rows))
    assert warns_of_fresh_damage(baseline)
    assert baseline.fitted_on["false_alarms"] == pytest.approx(100 * 20 / 292, abs=0.02)
    assert "does not warn" not in capsys.readouterr().out
    assert not warns_of_fresh_damage(load_baseline(calibrated(tmp_path, rows, "--false-alarms", 1.8)))
    assert "At that rate some fresh damage does not warn" in capsys.readouterr().out


def test_too_little_history_is_refused_with_what_is_needed(tmp_path, capsys):
    history = write_csv(tmp_path / "fleet.csv", clean_fleet())
    assert ctl("calibrate", history, "--false-alarms", 0.5, "--output", tmp_path / "b.json") == 3
    error = capsys.readouterr().err
    assert "needs 600 drive-years" in error
    assert "has 32" in error
    assert not (tmp_path / "b.json").exists()


def test_neither_the_order_of_rows_nor_flash_drives_change_the_baseline(tmp_path):
    rows = invented_fleet(200, 120)
    plain = calibrated(tmp_path, rows, "--false-alarms", 10).read_text()
    flash = [[*row, 1] for row in drive_rows("SSD", [(9000, 0, 0, 50)] * 120)]
    mixed = [*flash, *([*row, 0] for row in reversed(rows))]
    assert calibrated(tmp_path, mixed, "--false-alarms", 10, columns=[*COLUMNS, "flash"]).read_text() == plain


def test_the_daemon_watches_the_chosen_attributes_and_knows_their_healthy_growth(tmp_path):
    rows, columns = (
        clean_fleet(lambda day: (0, 1000 + 10 * day)),
        [*COLUMNS, "smart_189_raw", "smart_193_raw"],
    )
    baseline = calibrated(tmp_path, rows, "--false-alarms", 10, "--attributes", "193,5,189", columns=columns)
    assert load_baseline(baseline).counters == ("reallocated", "smart_189_raw", "smart_193_raw")
    with Rig(tmp_path / "state", interval=DAY, baseline=baseline) as rig:
        levels = []
        for day, writes in enumerate([0] * 40 + [300]):
            extra = [
                attribute(189, "High_Fly_Writes", writes),
                attribute(193, "Load_Cycle_Count", 1000 + 10 * day),
            ]
            rig.drives["/dev/sda"] = ata("X", attributes=extra)
            rig.poll()
            levels.append(rig.drive("X").level)
        assert levels == [Level.OK] * 40 + [Level.CRITICAL]
        assert rig.drive("X").verdict.texts[0].startswith("attribute 189 0 → 300 in 1 day")


def test_an_attribute_that_the_history_lacks_is_refused(tmp_path, capsys):
    history = write_csv(tmp_path / "fleet.csv", clean_fleet())
    assert ctl("calibrate", history, "--attributes", "5,42", "--output", tmp_path / "b.json") == 3
    assert "no column smart_42_raw" in capsys.readouterr().err


@pytest.mark.parametrize("rate", ["0", "-1", "101", "nan", "often"])
def test_a_rate_that_is_no_percentage_is_wrong_usage(rate):
    with pytest.raises(SystemExit, match="3"):
        ctl("calibrate", "fleet.csv", f"--false-alarms={rate}")


def test_the_shipped_baseline_is_rebuilt_byte_for_byte(tmp_path):
    fleets = [needs.shared(f"data/backblaze-fleet-{years}.parquet") for years in ("2013-2016", "2018")]
    assert ctl("calibrate", *fleets, "--output", tmp_path / "baseline.json") == 0
    assert (tmp_path / "baseline.json").read_bytes() == SHIPPED.read_bytes()
