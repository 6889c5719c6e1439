"""The JSON that `status` and `show` print. Its keys are public."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from smartwatchd.model.alert import Alert
from smartwatchd.model.counters import WORDS
from smartwatchd.model.drive import Sample
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import DriveState
from smartwatchd.notify.message import headline


def status_view(snapshot: Snapshot, now: float) -> dict[str, Any]:
    return {
        "host": snapshot.host,
        "last_poll": _moment(snapshot.last_poll),
        "stale": snapshot.stale,
        "problems": list(snapshot.problems),
        "drives": [drive_view(drive, now) for drive in snapshot.drives],
        "channels": [asdict(channel) | {"level": channel.level.label} for channel in snapshot.channels],
    }


def drive_view(drive: DriveState, now: float) -> dict[str, Any]:
    sample = drive.sample
    return {
        "id": drive.id,
        "name": drive.name,
        "device": drive.address.path,
        "slot": drive.address.slot,
        "protocol": drive.identity.protocol if drive.identity else None,
        "model": drive.model,
        "serial": drive.serial,
        "mounts": list(drive.mounts),
        "level": "unknown" if drive.level is None else drive.level.label,
        "reasons": drive.verdict.texts,
        "causes": list(dict.fromkeys(reason.cause for reason in drive.verdict.reasons)),
        "advice": drive.advice,
        "acknowledged": drive.told.acknowledged,
        "contact": drive.contact,
        "problem": drive.problem,
        "last_read": _moment(sample.time if sample else None),
        "age_seconds": max(round(now - sample.time), 0) if sample else None,
        "counters": _named(sample) if sample else {},
    }


def show_view(
    drive: DriveState, samples: dict[str, Sequence[Sample]], alerts: Sequence[Alert], host: str, now: float
) -> dict[str, Any]:
    outlook = drive.verdict.outlook
    return drive_view(drive, now) | {
        "failure_type": outlook.failure_type if outlook else None,
        "failure_advice": outlook.advice if outlook else None,
        "outlook": outlook.text if outlook else None,
        "stage": outlook.stage if outlook else None,
        "tests": [asdict(statistic) for statistic in drive.verdict.statistics],
        "alerts": [
            {
                "time": _moment(alert.time),
                "news": alert.news,
                "level": alert.verdict.level.label,
                "text": headline(alert, host),
            }
            for alert in alerts
        ],
        **{
            name: [{"time": _moment(sample.time), "counters": _named(sample)} for sample in series]
            for name, series in samples.items()
        },
    }


def _named(sample: Sample) -> dict[str, int]:
    return {name: sample.counters[name] for name in WORDS if name in sample.counters}


def _moment(time: float | None) -> str | None:
    return None if time is None else datetime.fromtimestamp(time, UTC).isoformat(timespec="seconds")
