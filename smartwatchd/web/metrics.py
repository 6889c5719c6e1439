"""The smartwatchd_* metrics. Their names and labels are public."""

import math
from collections.abc import Iterator

from smartwatchd import __version__
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.drive import Sample
from smartwatchd.model.host import ArrayState
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Level, Statistic
from smartwatchd.web.exposition import Family, Series
from smartwatchd.web.source import current_level, current_priority, current_sample, device_of
from smartwatchd.web.trouble_metrics import trouble_series


def _host(name: str, about: str, *labels: str) -> Family:
    return Family(f"smartwatchd_{name}", about, labels, "counter" if name.endswith("_total") else "gauge")


def _drive(name: str, about: str, *labels: str) -> Family:
    return _host(f"drive_{name}", about, "id", *labels)


_BUILD = _host("build_info", "Always 1; the label gives the daemon's version.", "version")
_STALE = _host("stale", "1 until the first poll ends, and while a poll is overdue.")
_PROBLEMS = _host("problems", "Problems of the monitor itself; smartwatchctl status names them.")
_INTERVAL = _host("poll_interval_seconds", "The time between polls.")
_LAST_POLL = _host("last_poll_timestamp_seconds", "When the last poll ended.")
_DURATION = _host("poll_duration_seconds", "How long the last poll took.")
_POLLS = _host("polls_total", "Polls since the daemon started.")
_READ_ERRORS = _host("read_errors_total", "Failed reads of a drive since the daemon started.")
_UNDELIVERED = _host("undelivered_alerts", "Alerts that wait for a channel.", "channel")

_ARRAY = _host("array_info", "Always 1; the labels say what kind of array it is.", "array", "kind", "layout")
_ARRAY_LEVEL = _host("array_level", "Its own level, which can be raised while its drives are ok.", "array")
_DEGRADED = _host("array_degraded", "1 while it lacks a member, or one is being rebuilt.", "array")
_ARRAY_ACKNOWLEDGED = _host("array_acknowledged", "1 from smartwatchctl ack until it gets worse.", "array")
_REDUNDANCY = _host("array_redundancy", "How many more members it can lose.", "array")
_SCRUBBED = _host(
    "array_last_scrub_timestamp_seconds", "When its last scrub ended, if that is known.", "array"
)
_PROGRESS = _host(
    "array_progress_ratio", "How far a rebuild, scrub or the like has come.", "array", "activity"
)

_INFO = _drive(
    "info",
    "Always 1; the labels say which drive it is, and where.",
    *("name", "device", "model", "serial", "firmware", "protocol"),
)
_PLACE = _drive(
    "place_info", "Always 1; the labels give its bay and its note, if it has either.", "bay", "note"
)
_MEMBER = _drive("array_member", "1 for each array that it is a member of.", "array")
_CAPACITY = _drive("capacity_bytes", "Its size.")
_HOST_ERRORS = _drive("host_errors", "Errors that the kernel or an array counted against it.", "fault")
_LEVEL = _drive("level", "0 ok, 1 watch, 2 warning, 3 critical. Absent when unknown, unplugged or retired.")
_PRIORITY = _drive("priority", "100 for each level, and up to 99 for its risk. The highest gets the spare.")
_REASON = _drive("reason_level", "The level that each present reason raises, 1 to 3.", "cause")
_VERDICT = _drive(
    "verdict_info",
    "Always 1; the labels give the advice and the outlook in words. Absent when there is neither.",
    *("advice", "failure_type", "failure_advice", "outlook"),
)
_OUTLOOK = _drive("outlook_ratio", "The share of drives like this one that failed within 30 days.")
_ACKNOWLEDGED = _drive("acknowledged", "1 from smartwatchctl ack until the drive gets worse.")
_CONTACT = _drive("contact", "Always 1; the label says how the last attempt to read it went.", "contact")
_LAST_READ = _drive("last_read_timestamp_seconds", "When it was last read with success.")
_ERRORS = _drive("errors", "Its own counts of bad sectors and of errors. Some can fall.", "counter")
_STATISTIC = _drive("test_statistic", "Each test's result.", "test")
_THRESHOLD = _drive("test_threshold", "The statistic above which a test raises a level.", "test", "level")

_ERROR_COUNTERS = (*DAMAGE, "link_errors", "spin_retries", "logged_errors")
# The other counters, each with the fraction that turns it into Prometheus's base unit.
_MEASURES = {
    "temperature": (_drive("temperature_celsius", "Its temperature."), 1, 1),
    "temperature_limit": (_drive("temperature_limit_celsius", "The temperature limit that it states."), 1, 1),
    "wear": (_drive("wear_ratio", "The share of its rated life that is used; can pass 1."), 1, 100),
    "spare": (_drive("spare_ratio", "The share of its spare blocks that is left."), 1, 100),
    "power_on_hours": (_drive("power_on_seconds", "How long it has run, to the hour."), HOUR, 1),
    "helium": (_drive("helium_ratio", "Its helium, as a share of full."), 1, 100),
    "bytes_written": (_drive("written_bytes", "The data written to it in its life."), 1, 1),
    "critical_warning": (_drive("critical_warning", "NVMe's critical warning bits; 0 is none."), 1, 1),
}


def own_series(snapshot: Snapshot, *, statistics: bool = True) -> Iterator[Series]:
    yield from _of_host(snapshot)
    yield from trouble_series(snapshot)
    for array in snapshot.arrays:
        yield from _of_array(array, snapshot.stale)
    for drive in snapshot.drives:
        yield from _of_contact(drive, snapshot)
        if drive.contact is Contact.RETIRED:
            continue
        yield from _of_place(drive)
        yield from _of_verdict(drive, snapshot)
        if sample := current_sample(drive, snapshot):
            yield from _of_sample(drive.id, sample)
            if drive.identity and drive.identity.capacity:
                yield Series(_CAPACITY, drive.identity.capacity, (drive.id,))
            for statistic in drive.verdict.statistics if statistics else ():
                yield from _of_statistic(drive.id, statistic)


def _of_host(snapshot: Snapshot) -> Iterator[Series]:
    yield Series(_BUILD, 1, (__version__,))
    yield Series(_STALE, snapshot.stale)
    yield Series(_PROBLEMS, len(snapshot.problems))
    yield Series(_INTERVAL, snapshot.interval)
    yield Series(_POLLS, snapshot.polls)
    yield Series(_READ_ERRORS, snapshot.read_errors)
    if snapshot.last_poll is not None:
        yield Series(_LAST_POLL, snapshot.last_poll)
        yield Series(_DURATION, snapshot.poll_seconds)
    for channel in snapshot.channels:
        yield Series(_UNDELIVERED, channel.undelivered, (channel.name,))


def _of_array(array: ArrayState, stale: bool) -> Iterator[Series]:
    yield Series(_ARRAY, 1, (array.name, array.kind, array.layout))
    yield Series(_ARRAY_ACKNOWLEDGED, array.acknowledged, (array.name,))
    if array.level or not stale:
        yield Series(_ARRAY_LEVEL, array.level, (array.name,))
    if array.scrub.ended is not None:
        yield Series(_SCRUBBED, array.scrub.ended, (array.name,))
    if stale:
        return
    yield Series(_DEGRADED, array.degraded, (array.name,))
    if array.redundancy is not None:
        yield Series(_REDUNDANCY, array.redundancy, (array.name,))
    if array.activity:
        done = math.nan if array.percent_done is None else array.percent_done / 100
        yield Series(_PROGRESS, done, (array.name, array.activity))


def _of_place(drive: DriveState) -> Iterator[Series]:
    if drive.bay or drive.note:
        yield Series(_PLACE, 1, (drive.id, drive.bay, drive.note))
    for array in drive.host.arrays:
        yield Series(_MEMBER, 1, (drive.id, array))
    for fault, tally in drive.host.errors.items():
        yield Series(_HOST_ERRORS, tally.total, (drive.id, fault.value))


def _of_contact(drive: DriveState, snapshot: Snapshot) -> Iterator[Series]:
    make = (drive.identity.firmware, drive.identity.protocol.value) if drive.identity else ("", "")
    yield Series(_INFO, 1, (drive.id, drive.name, device_of(drive), drive.model, drive.serial, *make))
    stale = snapshot.stale and drive.contact is not Contact.RETIRED
    yield Series(_CONTACT, 1, (drive.id, "stale" if stale else drive.contact.value))
    if drive.last_read is not None:
        yield Series(_LAST_READ, drive.last_read, (drive.id,))


def _of_verdict(drive: DriveState, snapshot: Snapshot) -> Iterator[Series]:
    # Alert rules fire on the level, and nothing can be done about a drive that is meant to be away.
    if (level := current_level(drive, snapshot)) is not None and drive.contact is not Contact.UNPLUGGED:
        yield Series(_LEVEL, level, (drive.id,))
    if (priority := current_priority(drive, snapshot)) is not None:
        yield Series(_PRIORITY, priority, (drive.id,))
    yield Series(_ACKNOWLEDGED, drive.acknowledged, (drive.id,))
    for reason in drive.verdict.reasons:  # gravest first, so the gravest of each cause is kept
        yield Series(_REASON, reason.level, (drive.id, reason.cause.value))
    if outlook := drive.verdict.outlook:
        yield Series(
            _VERDICT, 1, (drive.id, drive.advice, outlook.failure_type, outlook.advice, outlook.text)
        )
        yield Series(_OUTLOOK, outlook.rate, (drive.id,))
    elif drive.advice:
        yield Series(_VERDICT, 1, (drive.id, drive.advice, "", "", ""))


def _of_sample(drive_id: str, sample: Sample) -> Iterator[Series]:
    for counter in _ERROR_COUNTERS:
        if counter in sample.counters:
            yield Series(_ERRORS, sample.counters[counter], (drive_id, counter))
    for counter, (family, times, over) in _MEASURES.items():
        if counter in sample.counters:
            yield Series(family, sample.counters[counter] * times / over, (drive_id,))


def _of_statistic(drive_id: str, statistic: Statistic) -> Iterator[Series]:
    yield Series(_STATISTIC, statistic.value, (drive_id, statistic.test))
    for level, threshold in ((Level.WARNING, statistic.warning), (Level.CRITICAL, statistic.critical)):
        if threshold is not None:
            yield Series(_THRESHOLD, threshold, (drive_id, statistic.test, level.label))
