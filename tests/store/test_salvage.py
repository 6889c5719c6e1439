"""What is kept of a damaged database, and what is said of the rest."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from smartwatchd.model.drive import Address, Identity, Protocol, Sample
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import DAY
from smartwatchd.store import pages
from smartwatchd.store.schema import TABLES
from smartwatchd.store.store import FILE_NAME, Store, forget_writes

DRIVE = DriveState(
    "d", "sda", Address("/dev/sda"), Contact.READ, 1.0, note="RMA 4711", problem="long " * 2000
)
ROWS = [Sample(day * DAY, {"pending": 70000 + day}) for day in range(1000)]
FORMAT_2 = Path(__file__).parents[1] / "compatibility/2" / FILE_NAME


@pytest.fixture
def file(tmp_path):
    with closing(Store(tmp_path)) as store:
        store.save([DRIVE])
        store.add_past("d", Identity(Protocol.ATA, "M", "S"), ROWS)
    return tmp_path / FILE_NAME


def spoil(file, old, new):
    assert old in file.read_bytes()
    file.write_bytes(file.read_bytes().replace(old, new))


def zero_page_with(file, text):
    with file.open("r+b") as opened:
        opened.seek(opened.read().index(text) // pages.PAGE_SIZE * pages.PAGE_SIZE)
        opened.write(bytes(pages.PAGE_SIZE))


def test_reading_the_pages_finds_just_what_sqlite_does_also_in_the_journal(file, tmp_path):
    with closing(Store(tmp_path)) as store:
        store.add_past("other", Identity(Protocol.ATA, "M", "T"), ROWS)
        store.save(also=forget_writes("other"))
        shutil.copytree(tmp_path, cut := tmp_path / "cut", ignore=shutil.ignore_patterns("cut"))
    found = {row for row in pages.records(cut / FILE_NAME) if any(table.holds(row) for table in TABLES)}
    with closing(sqlite3.connect(file)) as database:
        assert found == {row for table in TABLES for row in table.read(database)}


def test_a_changed_digit_is_never_believed_and_costs_only_its_row(file, tmp_path):
    spoil(file, b"[70500]", b"[70540]")
    with closing(Store(tmp_path)) as store:
        assert store.samples.daily("d") == ROWS[:500] + ROWS[501:]
        (loss,) = store.losses
        assert "note was kept; lost are 1 daily row of d" in loss


def test_without_its_first_page_nothing_is_lost(file, tmp_path):
    zero_page_with(file, b"SQLite format 3")
    file.with_name(f"{FILE_NAME}.essentials").unlink()
    with closing(Store(tmp_path)) as store:
        assert (store.drives(), store.samples.daily("d")) == ([DRIVE], ROWS)


@pytest.mark.parametrize("has_second_copy", [True, False])
def test_a_damaged_drive_comes_from_the_second_copy_or_is_said_to_be_lost(file, tmp_path, has_second_copy):
    spoil(file, b"RMA 4711", b"RMA 4713")
    if not has_second_copy:
        file.with_name(f"{FILE_NAME}.essentials").unlink()
    with closing(Store(tmp_path)) as store:
        assert (store.drives(), store.samples.daily("d")) == ([DRIVE] * has_second_copy, ROWS)
        assert ("there was no second copy" in store.losses[0]) is not has_second_copy


def test_a_damaged_second_copy_is_told_of_and_written_anew(file, tmp_path):
    file.with_name(f"{FILE_NAME}.essentials").write_bytes(b"")
    with closing(Store(tmp_path)) as store:
        assert "its second copy was damaged" in store.losses[0]
    file.unlink()
    with closing(Store(tmp_path)) as store:
        assert (store.drives(), len(store.losses)) == ([DRIVE], 2)
        assert "1,000 daily rows of d" in store.losses[1]


def test_an_older_database_that_is_put_back_owes_nothing_to_the_second_copy(file, tmp_path):
    shutil.copy(FORMAT_2, file)
    with closing(Store(tmp_path)) as store:
        assert (DRIVE in store.drives(), store.losses) == (False, [])


@pytest.mark.parametrize("damage", ["a record", "a page"])
def test_a_damaged_database_of_format_2_is_migrated_as_far_as_it_can_be_read(tmp_path, damage):
    shutil.copy(FORMAT_2, file := tmp_path / FILE_NAME)
    if damage == "a record":
        spoil(file, b'"note":"order 4711"', b'"note":#order 4711"')
    else:
        with closing(sqlite3.connect(file)) as database:
            zero_page_with(file, database.execute("SELECT numbers FROM ring").fetchone()[0].encode())
    with closing(Store(tmp_path)) as store:
        serials = {drive.serial for drive in store.drives()}
        assert (serials >= {"A1", "B1", "S1"}, "N1" in serials) == (True, damage == "a page")
        assert len(store.losses) == 1
