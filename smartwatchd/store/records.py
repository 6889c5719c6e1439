"""The stored form of everything in the database but the samples. No other module knows it.

A value is stored as JSON, and a class as an object with the keys listed here. A key is followed by "=field"
where the field has another name, so renaming a field changes one word here and leaves the format alone.
A new field needs a default and a key. Any other change of a key needs a new format and a migration.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from smartwatchd.collect.host.kernel.faults import Cursor
from smartwatchd.detect import slow
from smartwatchd.model.alert import Alert, AlertBatch, ChannelFailure
from smartwatchd.model.alert_state import AlertState, KnownCount, KnownReason
from smartwatchd.model.burn_in import BurnIn
from smartwatchd.model.drive import Address, Identity, Sample
from smartwatchd.model.host import (
    ArrayRecord,
    ArrayState,
    ErrorCount,
    HostMemory,
    HostRecord,
    Membership,
    Scrub,
)
from smartwatchd.model.memory import Declaration, DriveMemory, SelftestPlan, SelftestRecord
from smartwatchd.model.report import LoggedError, ReportDetails, ReportText, SelftestResult, TableRow
from smartwatchd.model.schedule import ClockReading, DriveSummary, LastDigest, Turns
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import Event, TopicState
from smartwatchd.model.verdict import Cause, Outlook, Reason, Statistic, Verdict
from smartwatchd.store.codec import Codec
from smartwatchd.store.schema import RECORDS, TEXTS
from smartwatchd.store.tables import Table, Write

T = TypeVar("T")

KEYS: Mapping[type, str] = {
    # Drives
    DriveState: """id name address contact first_seen identity problem failures unread_seconds other_slots
        disk disk_id mounts removable usb ignored sample verdict acknowledged memory selftests entry
        unread_reason working_type host note retired_as_failed replaced_by retired_at retired_for named_bay
        burn_in latest_reads""",
    Address: "path type",
    Identity: "protocol model serial wwn firmware capacity flash volume",
    Sample: "time counters flags",
    DriveMemory: """declarations failed_tests tests_failed sources missed written_off firmware accepted
        accepted_under day_steps attributes_read""",
    Declaration: "flag text sources keys",
    SelftestRecord: "plans started started_hours running percent_done furthest last_ended stalled",
    SelftestPlan: "turns waited failures failure unlogged next_time duration",
    BurnIn: """started to_run seconds before results log_before test_started tries percent_done stalled
        stopped outcome ended findings remarks""",
    # Their reports
    ReportText: "time text",
    ReportDetails: """table selftests selftest_percent_done errors notices disbelieved passed farm_hours
        reallocated_by_head""",
    TableRow: "name shown number counter id value worst threshold failing flags",
    SelftestResult: "kind passed result hours lba",
    LoggedError: "number hours text",
    # The host
    HostRecord: "arrays bay at_stake busy redundant disk_ids tallies=errors memberships",
    ErrorCount: "total recent last quiet shared",
    Membership: "array kind dropped spare counts peril=risk former unseen write_failed bad_sectors",
    HostMemory: "unclaimed arrays sources",
    ArrayRecord: "state counts from_zero tallies=errors inactive unseen leaving whole",
    Scrub: "ended found mismatches unfinished",
    ArrayState: """name kind layout members degraded redundancy activity percent_done mounts id level problems
        advice acknowledged scrub""",
    Cursor: "boot medium others offline attached",
    slow.Learnt: "name healthy members",
    slow.Member: "ratios strikes peers slow_for since_compared errors since_error",
    # Verdicts and alerts
    Verdict: "reasons statistics damage outlook",
    Reason: "cause level text key advice step count event factor risk",
    Statistic: "test value warning critical held",
    Outlook: "failure_type advice text rate stage",
    TopicState: "sources alerts",
    AlertState: """level silent reasons counts relapsed last_news last_alert first times acknowledged
        acknowledged_until recipients""",
    KnownReason: "cause key level step text event ended returned",
    KnownCount: "count since",
    Event: "drives others last_joined step",
    Alert: """time news topic verdict drive name changes ended not_recovered previous_level first times
        next_reminder text""",
    AlertBatch: "id channel alerts recipient",
    ChannelFailure: "since error",
    # Time
    ClockReading: "wall steady",
    Turns: "schedule latest served",
    LastDigest: "turns time drives",
    DriveSummary: "id label state counters",
}
_CODEC = Codec(KEYS)
dump, load = _CODEC.dump, _CODEC.load


@dataclass(frozen=True)
class Record(Generic[T]):
    """One named row."""

    name: str
    kind: Any
    table: Table = RECORDS

    def write(self, value: T) -> Write:
        return self.table.put(self.name, dump(value))

    def delete(self) -> Write:
        return self.table.delete(self.name)


LAST_POLL = Record[ClockReading]("last poll", ClockReading)
ENTRIES = Record[Mapping[str, bool]]("entries", Mapping[str, bool])  # whether each has had a drive
HOST = Record[HostMemory]("host", HostMemory)
KERNEL_LOG = Record[Cursor]("kernel log", Cursor)
SLOW_DISKS = Record[Mapping[str, slow.Learnt]]("slow disks", Mapping[str, slow.Learnt])
EVENTS = Record[Mapping[Cause, Event]]("events", Mapping[Cause, Event])
RECIPIENTS = Record[tuple[str, ...]]("recipients", tuple[str, ...])
CHANNEL_FAILURES = Record[Mapping[str, ChannelFailure]]("channel failures", Mapping[str, ChannelFailure])
DIGEST = Record[LastDigest]("digest", LastDigest)


def report_text(drive: str) -> Record[ReportText]:
    return Record(drive, ReportText, TEXTS)


def imported_failure(drive: str) -> Record[int]:
    """The day on which an imported history says that the drive failed."""
    return Record(f"failed:{drive}", int)
