import sqlite3
from contextlib import closing

import pytest

from smartwatchd.model.alert import Alert, AlertBatch, AlertKind
from smartwatchd.model.drive import Address, Flag, Identity, Protocol, Sample
from smartwatchd.model.errors import UserError
from smartwatchd.model.report import ReportText
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Outlook, Reason, Statistic, Verdict
from smartwatchd.store import records
from smartwatchd.store.outbox import MAX_BATCHES
from smartwatchd.store.schema import DAYS_KEPT
from smartwatchd.store.store import FILE_NAME, Store, forget_writes

SAMPLE = Sample(5.5, {"media_errors": 2**128 - 1, "temperature": -3}, {Flag.HOT: "it's'; DROP TABLE ring;--"})
VERDICT = Verdict(
    (Reason(Cause.HEAT, Level.WARNING, "hot"),),
    (Statistic("median", 1.5, 2.0, None),),
    2**100,
    Outlook("a", "b", "c", 0.5),
)
IDENTITY = Identity(Protocol.NVME, "M\n\x1b\ud800", "S", capacity=10, flash=True)
DRIVE = DriveState(
    "M-S",
    "sda",
    Address("/dev/sda"),
    Contact.READ,
    1.0,
    IDENTITY,
    sample=SAMPLE,
    verdict=VERDICT,
    acknowledged=True,
)
ALERT = Alert(7.0, AlertKind.RAISED, DRIVE.topic, VERDICT, DRIVE)


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path)) as opened:
        yield opened


def record(store, times, drive="d"):
    writes, previous = [], None
    for number, time in enumerate(times):
        sample = Sample(time, {"pending": number})
        writes += store.samples.add(drive, sample, sample, previous)
        previous = sample
    store.save(also=writes)


def numbers(samples):
    return [sample.counters["pending"] for sample in samples]


def test_everything_comes_back_whole_after_a_restart(tmp_path):
    batch = AlertBatch("p", "email", (ALERT,))
    with closing(Store(tmp_path)) as store:
        store.save([DRIVE], [ALERT], [batch], store.samples.add(DRIVE.id, SAMPLE, SAMPLE, None))
        store.save(also=store.samples.add_first(DRIVE.id, SAMPLE))
        store.put(records.RECIPIENTS, ("text",))
    with closing(Store(tmp_path)) as store:
        assert (store.drives(), store.alerts(DRIVE.id), store.pending("email")) == (
            [DRIVE],
            [ALERT],
            [batch],
        )
        assert store.samples.recent(DRIVE.id) == store.samples.daily(DRIVE.id) == [SAMPLE]
        assert (store.samples.first(DRIVE.id), *store.get(records.RECIPIENTS), store.problem) == (
            SAMPLE,
            "text",
            "",
        )
        store.outbox.remove(store.outbox.entries())
    with closing(Store(tmp_path)) as store:
        assert store.pending("email") == []


def test_the_ring_keeps_300_samples_and_each_day_its_last_row(store):
    record(store, range(0, 400 * DAY // 4, DAY // 4))
    assert numbers(store.samples.recent("d", 1000)) == list(range(100, 400))
    assert numbers(store.samples.daily("d")) == list(range(3, 400, 4))


def test_daily_rows_are_kept_for_five_years(store):
    record(store, range(0, 2000 * DAY, DAY))
    assert numbers(store.samples.daily("d", 5000)) == list(range(2000 - DAYS_KEPT, 2000))


def test_a_clock_that_steps_loses_no_row_and_keeps_their_order(store):
    record(store, [day * DAY for day in (100, 101, 102, 1, 2, 101, 9000, 103)])
    assert numbers(store.samples.daily("d")) == numbers(store.samples.recent("d")) == list(range(8))


def test_forgetting_one_drive_leaves_the_others(store):
    record(store, [0], "d")
    record(store, [0], "other")
    store.put(records.report_text("d"), ReportText(0, "smartctl's words"))
    store.save(also=forget_writes("d"))
    assert store.get(records.report_text("d")) is None
    assert (store.samples.recent("d"), store.samples.daily("d"), store.samples.first("d")) == ([], [], None)
    assert numbers(store.samples.daily("other")) == [0]


def test_a_damaged_row_costs_only_itself(store, tmp_path):
    record(store, range(3))
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database, database:
        database.execute("UPDATE ring SET numbers = '[1,' WHERE number = 2")
    assert numbers(store.samples.recent("d")) == [0, 2]


def test_a_folder_serves_one_store_at_a_time(store, tmp_path):
    with pytest.raises(UserError, match="another smartwatchd is already using"):
        Store(tmp_path)


@pytest.mark.slow
def test_writes_wait_in_memory_while_the_file_refuses_them(store, tmp_path):
    record(store, [0])
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as blocker:
        blocker.execute("BEGIN IMMEDIATE")
        record(store, [DAY, 2 * DAY])
        assert "kept in memory" in store.problem
        assert numbers(store.samples.daily("d")) == [0, 0, 1]
        blocker.rollback()
        store.save()
        assert store.problem == ""
        assert blocker.execute("SELECT COUNT(*) FROM days").fetchone() == (3,)


@pytest.mark.parametrize("start", [0, 100, 6000])
def test_a_corrupt_file_is_set_aside_unchanged(tmp_path, start):
    with closing(Store(tmp_path)) as store:
        record(store, range(300))
    whole = (tmp_path / FILE_NAME).read_bytes()
    broken = whole[:start] + b"\xde" * (len(whole) - start)
    (tmp_path / FILE_NAME).write_bytes(broken)
    with closing(Store(tmp_path)) as store:
        record(store, [0])
        assert (numbers(store.samples.recent("d")), store.problem) == ([0], "")
    assert broken in [path.read_bytes() for path in tmp_path.glob("*.corrupt-*")]


def test_the_outbox_is_bounded(store):
    batches = [AlertBatch(str(number), "syslog", (ALERT,)) for number in range(MAX_BATCHES + 2)]
    store.save(batches=[*batches, AlertBatch("mail", "email", (ALERT,))])
    assert (store.pending("syslog"), len(store.pending("email"))) == (batches[2:], 1)


def test_without_a_folder_it_works_in_memory_and_has_no_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(Store(None)) as store:
        store.put(records.RECIPIENTS, ("mail",))
        assert (store.get(records.RECIPIENTS), store.problem, store.losses) == (("mail",), "", [])
        assert store.is_whole
    assert list(tmp_path.iterdir()) == []
