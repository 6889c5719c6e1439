"""What the digest says: every drive, what changed since the last digest, and the last self-tests."""

from collections import Counter
from collections.abc import Mapping, Sequence

from smartwatchd.alerts.message import clip, label, moment, table
from smartwatchd.model import counters
from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.report import LONG, SHORT, ReportDetails
from smartwatchd.model.schedule import DriveSummary
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Level
from smartwatchd.present.text import count, span

_FOLLOWED = (*counters.DAMAGE, "link_errors", "wear", "spare")
_UNWATCHED = (Contact.UNSUPPORTED, Contact.UNPLUGGED, Contact.RETIRED)


def summarise(drive: DriveState) -> DriveSummary:
    known = drive.sample.counters if drive.sample else {}
    followed = {name: known[name] for name in _FOLLOWED if name in known}
    return DriveSummary(drive.id, label(drive), _state(drive), followed)


def digest_text(
    snapshot: Snapshot,
    earlier: Sequence[DriveSummary],
    since: float,
    now: float,
    details: Mapping[str, ReportDetails],
    alerts: Mapping[str, Sequence[Alert]],
) -> str:
    """Its first line is the subject. `details` and `alerts` are by drive id."""
    drives = sorted(snapshot.drives, key=_gravity)
    states = ", ".join(f"{number} {state}" for state, number in Counter(map(_state, drives)).items())
    before = {one.id: one for one in earlier}
    changes = [
        f"* {label(drive)}: {'; '.join(found)}"
        for drive in drives
        if (found := _changes(before.pop(drive.id, None), summarise(drive), alerts[drive.id], since))
    ]
    changes += [f"* {one.label}: no longer watched" for one in before.values()]
    problems = [f"Problem: {clip(text)}" for text in snapshot.problems]
    problems += [
        f"Problem: {one.name}: {clip(one.error)}"
        for one in snapshot.channels
        if one.undelivered and one.error
    ]
    paragraphs = [
        f"Digest for {clip(snapshot.host, 64)}: {states or 'no drives'}",
        "\n".join(problems),
        "\n".join([f"Changes since {moment(since)}:", *(changes or ["None."])]),
        *(_section(drive, details[drive.id], now) for drive in drives),
        "Details: smartwatchctl status",
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _state(drive: DriveState) -> str:
    if drive.contact is Contact.RETIRED or (drive.contact in _UNWATCHED and not drive.level):
        return drive.contact.value
    return "unknown" if drive.level is None else drive.level.label


def _gravity(drive: DriveState) -> tuple[bool, float]:
    """Gravest first, and one that cannot be judged before those that are well."""
    idle = _state(drive) in _UNWATCHED
    return idle, -(Level.WATCH + 0.5 if drive.level is None else drive.level)


def _changes(old: DriveSummary | None, new: DriveSummary, alerts: Sequence[Alert], since: float) -> list[str]:
    if old is None:
        return [f"new, and {new.state}"]
    found = [f"{old.state} → {new.state}"] if old.state != new.state else []
    for name, value in new.counters.items():
        if (was := old.counters.get(name, value)) != value:
            found.append(f"{counters.words(name)} {was:,} → {value:,}")
    # Trouble that came and went shows in no difference.
    told = [
        one
        for one in alerts
        if one.time > since and one.news not in (AlertKind.REMINDER, AlertKind.RECOVERED)
    ]
    if told:
        gravest = max(reversed(told), key=lambda alert: alert.verdict.level).verdict
        found.append(
            f"{count(len(told), 'alert')}, at worst {gravest.level.label} ({clip(gravest.texts[0])})"
        )
    return found


def _section(drive: DriveState, details: ReportDetails, now: float) -> str:
    known = drive.sample.counters if drive.sample else {}
    shown = [name for name in (*_FOLLOWED, "temperature", "power_on_hours") if name in known]
    read = "never" if drive.last_read is None else f"{span(now - drive.last_read)} ago"
    rows = [
        ("Drive", label(drive)),
        ("Level", _state(drive) + (" (acknowledged)" if drive.acknowledged else "")),
        *(("Reason", clip(text)) for text in drive.verdict.texts),
        ("What to do", "" if drive.contact is Contact.RETIRED else clip(drive.advice, 1000)),
        ("Last read", "" if drive.contact is Contact.READ else f"{read}; now {drive.contact.value}"),
        ("Counters", ", ".join(f"{counters.words(name)} {known[name]:,}" for name in shown)),
        ("Short test", _last_test(details, SHORT, known) if drive.sample else ""),
        ("Long test", _last_test(details, LONG, known) if drive.sample else ""),
        ("Bay", clip(drive.bay)),
        ("Note", clip(drive.note)),
    ]
    return table(rows)


def _last_test(details: ReportDetails, kind: int, known: Mapping[str, int]) -> str:
    test = next((one for one in details.selftests if one.kind == kind), None)
    if test is None:
        return "none in its log"
    age = known.get("power_on_hours")
    if test.hours is None or age is None or age < test.hours:
        return clip(test.result)
    # ATA's and SCSI's logs keep the hours in 16 bits.
    hours = (age - test.hours) % 2**16 if test.hours < 2**16 - 1 else age - test.hours
    return f"{clip(test.result)}, {span(hours * HOUR) if hours else 'under an hour'} of running ago"
