import pytest

from simulator.reports import ata, error_log
from smartwatchd.model.counters import LAST_READ_ERROR, RECENT_BAD_SECTORS
from smartwatchd.model.report import Section
from tests.support import text_reports
from tests.support.reading import counters, read, without

EXTENDED = """
SMART Extended Comprehensive Error Log Version: 1 (2 sectors)
Device Error Count: 12 (device log contains only the most recent 8 errors)

Error 12 [3] occurred at disk power-on lifetime: 20070 hours (836 days + 6 hours)
  After command completion occurred, registers were:
  ER -- ST COUNT  LBA_48  LH LM LL DV DC
  -- -- -- == -- == == == -- -- -- -- --
  84 -- 51 00 00 00 00 00 00 00 00 40 00  Error: ICRC, ABRT at LBA = 0x00000000 = 0

Error 11 [2] occurred at disk power-on lifetime: 20060 hours (835 days + 20 hours)
  After command completion occurred, registers were:
  ER -- ST COUNT  LBA_48  LH LM LL DV DC
  -- -- -- == -- == == == -- -- -- -- --
  40 -- 51 00 08 00 00 00 00 10 00 40 00  Error: UNC at LBA = 0x00001000 = 4096

SMART Error Log Version: 1
No Errors Logged
"""


@pytest.mark.parametrize(
    ("kind", "sectors"), [("UNC", 3), ("WP", 3), ("AMNF", 3), ("IDNF", 3), ("ABRT", 0), ("ICRC, ABRT", 0)]
)
def test_only_failed_reads_count(kind, sectors):
    assert counters(ata() | error_log(3, kind))[RECENT_BAD_SECTORS] == sectors


def test_a_sector_past_the_end_is_the_hosts_mistake():
    small = ata() | {"user_capacity": {"bytes": 10**9}}
    assert counters(small | error_log(3, "IDNF"))[LAST_READ_ERROR] == 0


def test_tries_of_one_sector_are_one_sector():
    assert counters(ata() | error_log(5, sectors=1))[RECENT_BAD_SECTORS] == 1


@pytest.mark.parametrize(
    ("logged", "now", "recent"),
    [
        (11280, 12000, 1),
        (11279, 12000, 0),
        (65530, 65600, 1),
        (70000, 70010, 1),
        (2000, 70010, 0),
        (0, 10, 0),
    ],
)
def test_an_entry_is_recent_for_30_days_of_use_across_the_wrap(logged, now, recent):
    assert counters(ata(power_on_hours=now) | error_log(1, hours=logged))[RECENT_BAD_SECTORS] == recent


@pytest.mark.parametrize(("filled", "empty"), [("extended", "summary"), ("summary", "extended")])
def test_the_log_that_the_drive_fills_is_read(filled, empty):
    logs = {filled: error_log(2)["ata_smart_error_log"]["summary"], empty: {"count": 0}}
    assert counters(ata() | {"ata_smart_error_log": logs})[LAST_READ_ERROR] == 2


def test_text_gives_the_entries_newest_first():
    reading = read(text_reports.ATA + EXTENDED)
    assert [(one.number, one.hours, one.text.partition(":")[0]) for one in reading.details.errors] == [
        (12, 20070, "cable error"),
        (11, 20060, "failed read"),
    ]
    assert (reading.sample.counters["logged_errors"], reading.sample.counters[RECENT_BAD_SECTORS]) == (12, 1)


def test_an_empty_log_is_given_and_an_absent_one_is_not():
    assert Section.ERROR_LOG in read(ata()).sections
    assert Section.ERROR_LOG not in read(without(ata(), "ata_smart_error_log")).sections
