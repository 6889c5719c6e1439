"""Invented fleet histories, and smartwatchctl run on them in this process."""

import csv
import json
import random
from datetime import date, timedelta

from smartwatchd.ctl.main import main

START = date(2026, 1, 1)
COLUMNS = [
    "date",
    "serial_number",
    "model",
    "failure",
    "smart_5_raw",
    "smart_197_raw",
    "smart_198_raw",
    "smart_187_raw",
]


def drive_rows(serial, counts, failed=False):
    """`counts` has each day's (5, 197, 198, 187), or None for a day on which the drive was not seen."""
    return [
        [str(START + timedelta(day)), serial, "MADE UP 4TB", int(failed and day == len(counts) - 1), *values]
        for day, values in enumerate(counts)
        if values is not None
    ]


def invented_fleet(drives, days, seed=0):
    """One drive in ten takes damage of some size and kind; the worst of those fail."""
    draw, rows = random.Random(seed), []
    for number in range(drives):
        counts, failed = [[0, 0, 0, 0] for _ in range(days)], False
        if number % 10 == 0:
            onset, column, size = draw.randrange(days), draw.randrange(4), int(draw.lognormvariate(3, 2)) + 1
            for values in counts[onset:]:
                values[column] = size
            if failed := size > 200:
                counts = counts[: onset + draw.randrange(1, 20)]
        rows += drive_rows(f"D{number:05}", counts, failed)
    return rows


def write_csv(path, rows, columns=COLUMNS, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows([columns, *rows])
    return path


def ctl(*arguments):
    """Without this machine's settings, which could name another baseline."""
    return main(["--config", "/dev/null", *map(str, arguments)])


def ctl_json(capsys, *arguments):
    capsys.readouterr()
    assert ctl(*arguments, "--json") == 0
    return json.loads(capsys.readouterr().out)


def replayed(folder, *arguments):
    """The rows that `replay` writes."""
    assert ctl("replay", *arguments, "--levels", folder / "levels.csv") == 0
    header, *rows = csv.reader((folder / "levels.csv").read_text().splitlines())
    assert header == ["serial_number", "date", "level"]
    return rows
