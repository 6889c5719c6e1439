"""Brings a drive's stored history, its silence and its speed together into one verdict."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from smartwatchd.daemon.contact import silence
from smartwatchd.daemon.identify import unidentified_id
from smartwatchd.daemon.slow_disks import SlowDisks
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.history import (
    DAYS_NEEDED,
    RECENT_AT_LEAST,
    RECENT_SECONDS,
    History,
    daily_row,
    first_sight,
)
from smartwatchd.detect.outlook import outlook_for
from smartwatchd.model.drive import Address, Identity, Sample
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Cause, Verdict
from smartwatchd.store.database import Write
from smartwatchd.store.samples import Samples
from smartwatchd.store.schema import RING_SAMPLES

_NOT_FROM_SAMPLES = (Cause.MISSING, Cause.UNREADABLE, Cause.SLOW)


def extend_history(
    samples: Samples, drive_id: str, identity: Identity, sample: Sample, interval: float
) -> tuple[History, list[Write]]:
    """The drive's history with `sample` in it, and the writes that will put it there."""
    enough = max(int(RECENT_SECONDS / interval) + 1, RECENT_AT_LEAST)
    recent = [*samples.recent(drive_id, min(enough, RING_SAMPLES - 1)), sample]
    while len(recent) > RECENT_AT_LEAST and sample.time - recent[0].time > RECENT_SECONDS:
        del recent[0]
    daily = samples.daily(drive_id, DAYS_NEEDED)
    previous = daily[-1] if daily else None
    today = daily_row(recent, previous, interval)
    if previous and previous.day == today.day:
        daily.pop()
    history = History(identity, recent, [*daily, today][-DAYS_NEEDED:], interval, samples.first(drive_id))
    return history, samples.add(drive_id, sample, today, previous)


def with_host_reasons(drive: DriveState, arrays: SlowDisks, baseline: Baseline) -> DriveState:
    """Adds what no sample shows. Damage seen before a drive fell silent still counts."""
    reasons = [reason for reason in drive.verdict.reasons if reason.cause not in _NOT_FROM_SAMPLES]
    slowness = arrays.reason(drive.disk, drive.verdict.damage > 0) if drive.disk else None
    reasons += [reason for reason in (silence(drive), slowness) if reason]
    outlook = drive.verdict.outlook if reasons else None
    if slowness and not outlook and drive.identity and drive.sample:
        outlook = outlook_for(first_sight(drive.identity, drive.sample), baseline.outlook)
    unwatched = drive.ignored or drive.contact is Contact.UNPLUGGED
    verdict = Verdict() if unwatched else replace(drive.verdict, reasons=tuple(reasons), outlook=outlook)
    return drive if verdict == drive.verdict else replace(drive, verdict=verdict)


def with_unlisted_slow_disks(
    drives: Iterable[DriveState], before: Mapping[str, DriveState], arrays: SlowDisks, now: float
) -> list[DriveState]:
    """Adds the slow disks that smartctl knows nothing of: finding them needs no SMART."""
    everything = {drive.id: drive for drive in drives}
    for disk in set(arrays.slow_disks()) - {drive.disk for drive in everything.values()}:
        address = Address(f"/dev/{disk}")
        name = unidentified_id(address)
        problem = "smartctl's scan does not list it"
        stranger = DriveState(name, disk, address, Contact.UNSUPPORTED, now, problem=problem)
        everything[name] = replace(everything.get(name) or before.get(name) or stranger, disk=disk)
    return list(everything.values())
