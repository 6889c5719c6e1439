"""The tables and logs of a drive's report."""

from dataclasses import dataclass
from enum import StrEnum

MAX_REPORT_BYTES = 2 * 2**20
TOO_LARGE = f"over {MAX_REPORT_BYTES >> 20} MiB, the limit for a report"
SHORT, LONG = 1, 2  # every protocol's codes for the two self-tests
CONVEYANCE = 3  # ATA's test for damage in transit
TEST_CODES = {"short": SHORT, "conveyance": CONVEYANCE, "long": LONG}
TEST_NAMES = {code: kind for kind, code in TEST_CODES.items()}

RECENT_HOURS = 30 * 24
HOURS_WRAP = 65536  # ATA's and SCSI's logs keep the hour in 16 bits
STAMP_SLACK = 48  # a log's clock can run a little ahead of the power-on hours


class Section(StrEnum):
    """A part of a report that a drive can stop giving while it gives the others."""

    HEALTH = "health"  # its own verdict
    ATTRIBUTES = "attributes"  # ATA's table, NVMe's health log, or SCSI's defect list
    SELFTEST_LOG = "selftest_log"
    ERROR_LOG = "error_log"  # SCSI's error counters too
    STATISTICS = "statistics"
    LOG_PAGES = "log_pages"  # any at all of a SCSI drive's, which hold most of what it knows of its health


@dataclass(frozen=True, slots=True)
class TableRow:
    """An ATA attribute, a field of NVMe's health log, or a SCSI counter."""

    name: str
    shown: str  # the value for people, with packed fields decoded
    number: int | None = None  # the main number in `shown`
    counter: str = ""  # the counter of a sample that follows this row, if one does
    id: int | None = None  # this and the rest are ATA's alone
    value: int | None = None
    worst: int | None = None
    threshold: int | None = None
    failing: bool = False
    flags: int = 0


@dataclass(frozen=True, slots=True)
class SelftestResult:
    kind: int
    passed: bool | None  # None: aborted, or still running
    result: str
    hours: int | None  # the drive's age at the time
    lba: int | None = None  # of the first sector that failed


@dataclass(frozen=True, slots=True)
class LoggedError:
    number: int | None
    hours: int | None  # the drive's age at the time
    text: str


@dataclass(frozen=True, slots=True)
class ReportDetails:
    """What `show` gives beside the counters. Logs are newest first."""

    table: tuple[TableRow, ...] = ()
    selftests: tuple[SelftestResult, ...] = ()
    selftest_percent_done: int | None = None  # of a running test, where the drive says
    errors: tuple[LoggedError, ...] = ()
    notices: tuple[str, ...] = ()  # smartctl's own warnings about the model
    disbelieved: tuple[str, ...] = ()  # each value that cannot be true, and why
    passed: bool | None = None  # the drive's own verdict
    farm_hours: int | None = None  # this and the next are from Seagate's FARM log
    reallocated_by_head: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class ReportText:
    """A report in smartctl's own words."""

    time: float
    text: str


def age_of(stamp: int | None, hours: int | None) -> int | None:
    """The hours of use since a log's entry, if its stamp tells. Some drives stamp 0, or stop at the wrap."""
    if not stamp or stamp == HOURS_WRAP - 1 or hours is None or stamp > hours + STAMP_SLACK:
        return None
    age = hours - stamp + STAMP_SLACK
    return max((age % HOURS_WRAP if stamp < HOURS_WRAP else age) - STAMP_SLACK, 0)
