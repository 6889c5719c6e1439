"""Takes each drive through one poll: where it is, what its reading says, and its self-tests."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.config.schema import Drive, Settings
from smartwatchd.config.values import Recurrence
from smartwatchd.daemon.drives import presence, sleep
from smartwatchd.daemon.drives.assess import acceptance
from smartwatchd.daemon.drives.assessor import Assessor, Terms
from smartwatchd.daemon.drives.entries import EntryBook
from smartwatchd.daemon.drives.round import Round
from smartwatchd.daemon.parallel_reads import own_fault
from smartwatchd.daemon.selftests import runner, schedule
from smartwatchd.model.drive import drive_id
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.store.database import Write
from smartwatchd.store.store import Store, note_write

log = logging.getLogger(__name__)
_ENTRIES_NOTE = "entries"
_START_TIMES_NOTE = "selftests"


@dataclass
class Survey:
    drives: list[DriveState] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)
    documents: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    unused_entries: list[Drive] = field(default_factory=list)


class Surveyor:
    def __init__(self, store: Store, sysfs: Sysfs) -> None:
        self._store = store
        self._sysfs = sysfs
        self._assessor = Assessor(store.samples)
        self._entries_note: str | None = None  # outlasts a database that is set aside

    def entries(self, settings: Settings) -> EntryBook:
        self._entries_note = self._store.note(_ENTRIES_NOTE) or self._entries_note
        return EntryBook(settings.drive, self._entries_note, self._sysfs)

    def prepare(
        self, known: Mapping[str, DriveState], reading: Reading, entries: EntryBook, terms: Terms
    ) -> None:
        """Does the survey's slow part ahead, for the drive that this reading most likely came from."""
        if drive := known.get(drive_id(reading.identity.model, reading.identity.serial)):
            self._assessor.prepare(drive, reading, entries.of(drive), terms)

    def survey(
        self, known: Mapping[str, DriveState], result: Round, settings: Settings, terms: Terms
    ) -> Survey:
        found, entries = Survey(), self.entries(settings)
        start_times = json.loads(self._store.note(_START_TIMES_NOTE) or "{}")
        granted = {drive.memory.accepted_under for drive in known.values()}
        for drive, reading in presence.locate(known, result, entries):
            entry = entries.of(drive)
            if entry and acceptance(entry) in granted - {drive.memory.accepted_under}:
                entry = replace(entry, accept_damage=0)  # it was another drive's damage that was accepted
            if reading and drive.ignored:
                drive = replace(drive, identity=reading.identity, sample=reading.sample)
            elif reading:
                try:
                    drive, writes = self._assessor.take(drive, reading, entry, terms)
                except Exception as error:
                    failures = known[drive.id].failures if drive.id in known else 0
                    drive = replace(drive, identity=reading.identity, failures=failures)
                    drive = presence.after_failure(drive, own_fault(drive.address, error).problem)
                else:
                    found.writes += writes
                    if settings.metrics.smartctl_exporter:
                        found.documents[drive.id] = reading.document
            elif drive.contact in GONE:
                self._assessor.note_absence(drive.id)
            drive = sleep.with_time_unread(drive, result.time.elapsed if drive.id in known else 0)
            wanted = schedule.schedules(settings.selftest, entry)
            drive = _with_start_times(drive, start_times.get(drive.id), wanted)
            found.drives.append(runner.after_poll(drive, reading, wanted, result.time))
            _log_change(known.get(drive.id), drive)
        if start_times:
            found.writes.append(note_write(_START_TIMES_NOTE, "{}"))
        found.writes.append(note_write(_ENTRIES_NOTE, entries.stored(found.drives)))
        found.unused_entries = [] if result.unfinished else list(entries.unused(found.drives))
        return found


def _with_start_times(
    drive: DriveState, started: Mapping[str, float] | None, wanted: Mapping[schedule.Kind, Recurrence]
) -> DriveState:
    if started is None:
        return drive
    return replace(
        drive, selftests=replace(drive.selftests, plans=schedule.from_start_times(started, wanted))
    )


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
