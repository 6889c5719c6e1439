"""The host and each of its drives, as JSON."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from smartwatchd.model.counters import WORDS
from smartwatchd.model.host import ArrayState
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import DriveState
from smartwatchd.web.source import MonitorView, current_level, current_priority, device_of


def status_view(source: MonitorView, now: float) -> dict[str, Any]:
    snapshot = source.snapshot()
    return {
        "host": snapshot.host,
        "last_poll": iso_time(snapshot.last_poll),
        "stale": snapshot.stale,
        "problems": list(snapshot.problems),
        "notices": list(snapshot.notices),
        "arrays": [array_view(array) for array in snapshot.arrays],
        "drives": [drive_view(drive, snapshot, now) for drive in snapshot.drives],
        "channels": channel_views(snapshot),
    }


def channel_views(snapshot: Snapshot) -> list[dict[str, Any]]:
    return [asdict(channel) | {"level": channel.level.label} for channel in snapshot.channels]


def drive_view(drive: DriveState, snapshot: Snapshot, now: float) -> dict[str, Any]:
    sample, identity, level = drive.sample, drive.identity, current_level(drive, snapshot)
    device = device_of(drive)
    return {
        "id": drive.id,
        "name": drive.name,
        "device": device,
        "slot": drive.address.slot if device else "",
        "protocol": identity.protocol if identity else None,
        "model": drive.model,
        "serial": drive.serial,
        "capacity_bytes": identity.capacity if identity else None,
        "flash": identity.flash if identity else None,
        "mounts": list(drive.mounts),
        "arrays": list(drive.host.arrays),
        "bay": drive.bay,
        "at_stake": drive.host.at_stake,
        "note": drive.note,
        "level": "unknown" if level is None else level.label,
        "priority": current_priority(drive, snapshot),
        "reasons": drive.verdict.texts,
        "causes": list(dict.fromkeys(reason.cause for reason in drive.verdict.reasons)),
        "advice": drive.advice,
        "acknowledged": drive.acknowledged,
        "contact": drive.contact,
        "problem": drive.problem,
        "replaced_by": drive.replaced_by or None,
        "last_read": iso_time(drive.last_read),
        "age_seconds": None if drive.last_read is None else max(round(now - drive.last_read), 0),
        "lacks_attributes": drive.lacks_attributes,
        "counters": named_counters(sample.counters) if sample else {},
    }


def array_view(array: ArrayState) -> dict[str, Any]:
    return {
        "name": array.name,
        "kind": array.kind,
        "layout": array.layout,
        "level": array.level.label,
        "problems": list(array.problems),
        "acknowledged": array.acknowledged,
        "members": list(array.members),
        "mounts": list(array.mounts),
        "degraded": array.degraded,
        "redundancy": array.redundancy,
        "activity": array.activity,
        "percent_done": array.percent_done,
        "last_scrub": iso_time(array.scrub.ended),
        "scrub_found": array.scrub.found,
    }


def named_counters(counters: Mapping[str, int]) -> dict[str, int]:
    return {name: counters[name] for name in WORDS if name in counters}


def iso_time(time: float | None) -> str | None:
    return None if time is None else datetime.fromtimestamp(time, UTC).isoformat(timespec="seconds")
