"""What the kernel's log, md, btrfs and ZFS hold against each drive."""

from collections.abc import Iterator

from smartwatchd.checks.host.error_counts import error_reasons
from smartwatchd.checks.host.memberships import membership_reasons
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.host import SOURCES, HostRecord
from smartwatchd.model.topic import CheckResult
from smartwatchd.model.verdict import Reason


def check(given: CheckInput) -> Iterator[CheckResult]:
    known = [drive for drive in given.drives.values() if drive.host.errors or drive.host.memberships]
    for source in SOURCES:
        found = {drive.topic: _reasons(drive.host, source) for drive in known}
        yield from given.results(source, found, "checked" if source in given.host.sources else "withdrawn")


def _reasons(record: HostRecord, source: str) -> Iterator[Reason]:
    yield from error_reasons({fault: one for fault, one in record.errors.items() if fault.source == source})
    for key, membership in record.memberships.items():
        if membership.kind == source:
            yield from membership_reasons(key, membership, record.errors)
