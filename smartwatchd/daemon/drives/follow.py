"""Takes each drive through one poll: where it is, what its reading says, and its self-tests."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.config.schema import Drive, Settings
from smartwatchd.daemon.drives import presence, sleep
from smartwatchd.daemon.drives.assess import acceptance
from smartwatchd.daemon.drives.assessor import Assessor, CheckSettings
from smartwatchd.daemon.drives.entries import EntryBook
from smartwatchd.daemon.drives.readings import PollReadings
from smartwatchd.daemon.parallel_reads import own_fault
from smartwatchd.daemon.selftests import runner, schedule
from smartwatchd.model.drive import Protocol, drive_id
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.verdict import Reason
from smartwatchd.store import records
from smartwatchd.store.store import Store
from smartwatchd.store.tables import Write

log = logging.getLogger(__name__)


@dataclass
class FollowedDrives:
    drives: list[DriveState] = field(default_factory=list)
    smart: dict[str, tuple[Reason, ...]] = field(
        default_factory=dict
    )  # the rules' reasons, of each that was read
    writes: list[Write] = field(default_factory=list)
    documents: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    burning_in: dict[str, Reading] = field(default_factory=dict)  # the readings of the drives in a burn-in
    unused_entries: list[Drive] = field(default_factory=list)


class DriveFollower:
    def __init__(self, store: Store, sysfs: Sysfs) -> None:
        self._store = store
        self._sysfs = sysfs
        self._assessor = Assessor(store.samples)

    def entries(self, settings: Settings) -> EntryBook:
        return EntryBook(settings.drive, self._store.get(records.ENTRIES), self._sysfs)

    def prepare(
        self, known: Mapping[str, DriveState], reading: Reading, entries: EntryBook, judged_by: CheckSettings
    ) -> None:
        """Does the slow part of `follow` ahead, for the drive that this reading most likely came from."""
        if drive := known.get(drive_id(reading.identity.model, reading.identity.serial)):
            self._assessor.prepare(drive, reading, entries.of(drive), judged_by)

    def follow(
        self,
        known: Mapping[str, DriveState],
        readings: PollReadings,
        settings: Settings,
        judged_by: CheckSettings,
    ) -> FollowedDrives:
        found, entries = FollowedDrives(), self.entries(settings)
        granted = {drive.memory.accepted_under for drive in known.values()}
        for drive, reading in presence.locate(known, readings, entries):
            entry, failures = entries.of(drive), known[drive.id].failures if drive.id in known else 0
            elapsed = readings.time.elapsed if drive.id in known else 0
            if reading and drive.contact is Contact.RETIRED:  # it is read only to notice that it has left
                drive, reading, elapsed = replace(drive, unread_seconds=0), None, 0
            if entry and acceptance(entry) in granted - {drive.memory.accepted_under}:
                entry = replace(entry, accept_damage=0)  # it was another drive's damage that was accepted
            if reading and drive.ignored:
                drive = replace(drive, identity=reading.identity, sample=reading.sample)
            elif reading:
                try:
                    drive, writes = self._assessor.take(drive, reading, entry, judged_by)
                except Exception as error:
                    drive = replace(drive, identity=reading.identity, failures=failures)
                    drive = presence.after_failure(drive, own_fault(drive.address, error).problem)
                else:
                    found.writes += writes
                    found.burning_in |= {drive.id: reading} if drive.burn_in else {}
                    found.smart[drive.id] = drive.verdict.reasons
                    if settings.metrics.smartctl_exporter:
                        found.documents[drive.id] = reading.document
            elif drive.contact in GONE:
                self._assessor.note_absence(drive.id)
            drive = presence.with_outcome_noted(drive, failures, read=drive.id in found.smart)
            drive = sleep.with_time_unread(drive, elapsed)
            can_test = drive.identity is None or drive.identity.protocol is not Protocol.EMMC
            wanted = schedule.schedules(settings.selftest, entry) if can_test else {}
            found.drives.append(runner.after_poll(drive, reading, wanted, readings.time))
            _log_change(known.get(drive.id), drive)
        found.writes.append(records.ENTRIES.write(entries.stored(found.drives)))
        found.unused_entries = [] if readings.unfinished else list(entries.unused(found.drives))
        return found


def _log_change(before: DriveState | None, after: DriveState) -> None:
    was = before.contact if before else None
    if after.contact is was or after.ignored:
        return
    label = f"{after.name} ({after.model} {after.serial})" if after.identity else after.name
    if after.contact is Contact.UNREADABLE:
        log.warning("cannot read %s: %s", label, after.problem)
    elif after.contact is Contact.UNSUPPORTED:
        log.info("%s is unsupported: %s", label, after.problem)
    elif after.contact is Contact.UNPLUGGED:
        log.info("%s was unplugged", label)
    elif after.contact is Contact.READ and was is not Contact.ASLEEP:
        log.info("watching %s", label)
