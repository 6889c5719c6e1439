"""A history gives the same rows however it was saved, and a clear error when it cannot."""

import gzip
import random
import zipfile
from datetime import date
from itertools import groupby

import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest

from smartwatchd.detect.outlook import COUNTERS
from smartwatchd.model.errors import UserError
from smartwatchd.study.histories import fleet as fleet_module
from smartwatchd.study.histories.cells import count_of
from smartwatchd.study.histories.fleet import periods, read_fleet
from tests.support.fleets import COLUMNS, drive_rows, invented_fleet, write_csv

ROWS = [
    *drive_rows("007", [(0, 0, None, 0)] * 12 + [None, (1200, 8, None, 0)], failed=True),
    *drive_rows("Bé", [(3, 0, 0, None)] * 14),
]


def contents(*paths):
    with read_fleet(paths, COUNTERS) as fleet:
        drives = fleet.drives
        return [
            [
                str(np.datetime64(int(day), "D")),
                drives.serial[drive],
                drives.model[drive],
                int(drives.failed[drive] and day == drives.last[drive]),
                *(None if np.isnan(value) else value for value in values),
            ]
            for rows in fleet.batches("")
            for drive, day, values in zip(rows.drive, rows.day, rows.values, strict=True)
        ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_any_encoding_and_separator(tmp_path, encoding, delimiter):
    assert contents(write_csv(tmp_path / "h.csv", ROWS, encoding=encoding, delimiter=delimiter)) == ROWS


@pytest.mark.parametrize(
    "layout", ["%Y/%m/%d", "%Y%m%d", "%m/%d/%y", "%d/%m/%Y", "%d.%m.%Y", "%b %d, %Y", "%Y-%m-%dT00:00:00Z"]
)
def test_any_spelling_of_dates(tmp_path, layout):
    rows = [[date.fromisoformat(row[0]).strftime(layout), *row[1:]] for row in ROWS]
    assert contents(write_csv(tmp_path / "h.csv", rows)) == ROWS


def test_a_daily_files_name_settles_the_order_of_day_and_month(tmp_path):
    rows = [["2/3/18", *ROWS[0][1:]]]
    assert contents(write_csv(tmp_path / "2018-02-03.csv", rows))[0][0] == "2018-02-03"
    with pytest.raises(UserError, match="day first or month first"):
        contents(write_csv(tmp_path / "h.csv", rows))


@pytest.mark.parametrize(
    "cell", ["1200", " 1200 ", "1,200", "1.200", "1 200", "1200.0", "1200,00", "1.2E+03"]
)
def test_any_spelling_of_counts(cell):
    assert count_of(cell) == 1200


def test_a_title_blank_rows_and_a_repeated_header_are_passed_over(tmp_path):
    path = write_csv(
        tmp_path / "h.csv", [[], COLUMNS, *ROWS[:5], [""] * 8, COLUMNS, *ROWS[5:]], ["Our drives"]
    )
    assert contents(path) == ROWS


def test_parquet_and_gzip(tmp_path):
    plain = write_csv(tmp_path / "h.csv", ROWS)
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(plain), tmp_path / "h.parquet")
    (tmp_path / "h.csv.gz").write_bytes(gzip.compress(plain.read_bytes()))
    assert contents(tmp_path / "h.parquet") == contents(tmp_path / "h.csv.gz") == ROWS


def test_daily_files_whose_columns_change_in_a_folder_or_a_zip(tmp_path):
    folder = tmp_path / "data_Q1"
    folder.mkdir()
    for day, rows in groupby(sorted(ROWS, key=lambda row: row[0]), key=lambda row: row[0]):
        if day < "2026-01-08":
            write_csv(folder / f"{day}.csv", rows)
        else:
            write_csv(folder / f"{day}.csv", (["x", *row[::-1]] for row in rows), ["pod", *COLUMNS[::-1]])
    (folder / "._2026-01-01.csv").write_bytes(b"\0\5\x16\7")
    with zipfile.ZipFile(tmp_path / "q.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.iterdir():
            archive.write(file, f"data_Q1/{file.name}")
    assert contents(folder) == contents(tmp_path / "q.zip") == ROWS


def test_rows_in_any_order_across_many_runs_and_overlapping_files(tmp_path, monkeypatch):
    monkeypatch.setattr(fleet_module, "_BATCH_VALUES", 800)
    rows = invented_fleet(60, 40)
    shuffled = random.Random(0).sample(rows, len(rows))
    parts = [write_csv(tmp_path / f"{at}.csv", shuffled[at : at + 400]) for at in range(0, len(rows), 300)]
    assert contents(*parts) == rows
    with read_fleet(parts, COUNTERS) as fleet:
        assert max(map(len, fleet.batches(""))) < 300


def test_exports_tell_drives_apart_by_id_and_prefer_the_decoded_counter(tmp_path):
    columns = ["date", "serial_number", "drive_id", "flash", "format_version", "reallocated", "smart_5_raw"]
    one = write_csv(tmp_path / "1.csv", [["2026-01-01", "'=1", "A-1", 0, 1, 4, 4]], columns)
    two = write_csv(tmp_path / "2.csv", [["2026-01-01", "'=1", "B-1", 1, 1, 2, 2**40]], columns)
    assert [(row[1], row[4]) for row in contents(one, two)] == [("=1", 4), ("=1", 2)]
    with read_fleet([one, two], COUNTERS) as fleet:
        assert fleet.drives.flash.tolist() == [False, True]


def test_paths_far_apart_in_time_are_different_fleets(tmp_path):
    days = ("2026-01-01", "2020-04-01", "2020-01-01")
    new, spring, winter = (write_csv(tmp_path / f"{day}.csv", [[day, *ROWS[0][1:]]]) for day in days)
    assert periods([new, spring, winter]) == [[winter, spring], [new]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a drive history"),
        ("date,model\n2026-01-01,M\n", "no serial_number column"),
        ("date,serial_number\n", "no rows"),
        ("date,serial_number\nsoon,X\n", "date: 'soon' is not a date"),
        ("date,serial_number\n,X\n", "has no date"),
        ("date,serial_number\n2026-01-01,\n", "no serial_number"),
        ("date,serial_number\n9999-01-01,X\n", "out of range"),
        ("date,serial_number,smart_5_raw\n2026-01-01,X,-4\n", "smart_5_raw: '-4' is not a count"),
        ("date,serial_number,smart_5_raw\n2026-01-01,X,8.000\n", "could be 8 or 8000"),
        ("date,serial_number,smart_5_raw\n2026-01-01,X\n", "Expected 3 columns"),
        ("date,serial_number,format_version\n2026-01-01,X,2\n", "newer smartwatchd"),
        ("PAR1 cut short", "cannot be read"),
        ("PK\3\4 cut short", "cannot be read"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(UserError, match=rf"bad\.csv.*{cause}"):
        contents(tmp_path / "bad.csv")


def test_a_missing_file_and_an_empty_folder_are_named(tmp_path):
    with pytest.raises(UserError, match="No such file"):
        contents(tmp_path / "gone.csv")
    with pytest.raises(UserError, match="no CSV, Parquet or zip"):
        contents(tmp_path)
