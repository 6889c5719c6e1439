"""What an alert says. Text from drives and users is made printable and bounded, and never starts a line."""

import shlex
import time
from collections.abc import Sequence
from dataclasses import replace

from smartwatchd.alerts.group import alert_groups
from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.state import DriveState
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.present.text import count, printable, span

SUBJECT_LIMIT = 130
_MOUNTS_NAMED = 6
_NEWS_WORDS = {
    AlertKind.NEW_REASON: ", new reason",
    AlertKind.DOUBLED: ", damage doubled",
    AlertKind.REMINDER: ", reminder",
    AlertKind.RECOVERED: ", recovered",
}


def clip(text: str, limit: int = 400) -> str:
    """One printable line of at most `limit` characters."""
    text = printable(text[: limit + 1])
    return text if len(text) <= limit else text[: limit - 3] + "..."


def headline(alert: Alert, host: str) -> str:
    """The level, the host, the drive and what changed, in one line."""
    if alert.news is AlertKind.TEST:
        return f"Test alert from smartwatchd on {clip(host)}: this channel works"
    if alert.news is AlertKind.DIGEST:
        return alert.text.partition("\n")[0]
    if alert.news is AlertKind.BURN_IN:
        return f"Burn-in on {clip(host)} of {label(alert.drive)}: {clip(alert.verdict.texts[0], 1000)}"
    news = _NEWS_WORDS.get(alert.news, "")
    if alert.news is AlertKind.RECOVERED and alert.verdict.level:
        news = ", improved"
    elif (
        alert.news is AlertKind.NEW_REASON
        and alert.changes[:1]
        and alert.changes[0] not in alert.verdict.reasons
    ):
        news = ", more damage"
    changes = "; ".join(_changes(alert))
    return f"{alert.verdict.level.name} on {clip(host)}{news}: {label(alert.drive, alert.name)}: {changes}"


def log_line(alert: Alert, host: str) -> str:
    """All that an alert says, in one line."""
    if alert.news is AlertKind.BURN_IN:
        return " | ".join(clip(line, 1200) for line in (headline(alert, host), *alert.text.split("\n")))
    said = [f"{title}: {text}" for title, text in [*_place(alert), *_outlook(alert)]]
    commands = [f"{title}: {command}" for title, command in _commands(alert)]
    parts = [clip(headline(alert, host), 1000), _advice(alert), *said, *commands]
    return " | ".join(filter(None, parts))


def subject(alerts: Sequence[Alert], host: str, limit: int = SUBJECT_LIMIT) -> str:
    """The gravest new thing, and how much more there is."""
    lead = alert_groups(alerts)[0][-1]
    remarks = [f"and {count(len(alerts) - 1, 'more alert')}"] if len(alerts) > 1 else []
    remarks += ["not all have recovered"] if lead.not_recovered else []
    more = f" ({'; '.join(remarks)})" if remarks else ""
    more = more if 2 * len(more) <= limit else ""
    return clip(headline(replace(lead, not_recovered=()), host), max(limit - len(more), 4)) + more


def body(alerts: Sequence[Alert], host: str) -> str:
    """Each topic's latest alert in full, gravest news first, with its earlier ones as a line each."""
    if alerts[0].news is AlertKind.DIGEST:
        return alerts[0].text
    groups = alert_groups(alerts)
    parts = [_section(group, host) for group in groups]
    if len(groups) > 1:
        parts.insert(0, "\n".join(f"* {headline(group[-1], host)}" for group in groups))
    return f"\n\n{'-' * 60}\n\n".join(parts) + "\n"


def moment(when: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(when))


def _section(group: Sequence[Alert], host: str) -> str:
    *earlier, alert = group
    facts = [("Host", clip(host))]
    if drive := alert.drive:
        facts += [("Model", clip(drive.model, 80)), ("Serial", clip(drive.serial, 80))]
    facts += [*_place(alert), ("Time", moment(alert.time))]
    if alert.news is AlertKind.BURN_IN:
        notes = "\n".join(clip(line, 1200) for line in alert.text.split("\n"))
        return "\n\n".join([headline(alert, host), notes, table(facts)])
    if alert.news is not AlertKind.TEST:
        changed = (
            alert.news in (AlertKind.RAISED, AlertKind.RECOVERED)
            and alert.previous_level != alert.verdict.level
        )
        was = f" (was {alert.previous_level.label})" if changed else ""
        facts.append(("Level", alert.verdict.level.label + was))
    facts += [("Reason", clip(text, 1200)) for text in alert.verdict.texts]
    paragraphs = [
        headline(alert, host),
        f"What to do: {advice}" if (advice := _advice(alert)) else "",
        table([*facts, *_outlook(alert)]),
        table(_commands(alert)),
        _reminders(alert),
        "\n".join(f"Earlier, {moment(one.time)}: {headline(one, host)}" for one in earlier),
    ]
    return "\n\n".join(filter(None, paragraphs))


def table(rows: Sequence[tuple[str, str]]) -> str:
    return "\n".join(f"{title + ':':<14}{text}" for title, text in rows if text)


def label(drive: DriveState | None, name: str = "") -> str:
    """`name` is for a topic that is no drive."""
    if drive is None:
        return clip(name, 80)
    known = [clip(drive.model, 80), drive.serial and f"serial {clip(drive.serial, 80)}"]
    identity = ", ".join(filter(None, known))
    return _name(drive) + (f" ({identity})" if identity else "")


def _name(drive: DriveState) -> str:
    """A replaced drive's device is its successor's now, and naming it could get the wrong drive pulled."""
    by_device = drive.name in (drive.address.slot, drive.address.path, drive.disk)
    return "the replaced drive" if drive.replaced_by and by_device else clip(drive.name, 80)


def _changes(alert: Alert) -> list[str]:
    """The reasons, led by what makes this news."""
    verdict, lead = alert.verdict, [reason.text for reason in alert.changes]
    ended = [f"ended: {text}" for text in alert.ended]
    if alert.news is AlertKind.RECOVERED and verdict.level < alert.previous_level:
        fall = f"back to {verdict.level.label} from {alert.previous_level.label}"
        lead = [fall, *lead] if alert.drive else [fall, *ended, *lead]
    elif ended:
        lead.append("it answers again")
    rest = [f"not recovered: {', '.join(alert.not_recovered)}"] if alert.not_recovered else []
    return [clip(text, 1000) for text in dict.fromkeys([*map(clip, [*lead, *verdict.texts]), *rest])]


def _mounts(drive: DriveState) -> str:
    rest = len(drive.mounts) - _MOUNTS_NAMED
    named = ", ".join(clip(mount, 80) for mount in drive.mounts[:_MOUNTS_NAMED])
    return named + (f" and {rest} more" if rest > 0 else "")


def _place(alert: Alert) -> list[tuple[str, str]]:
    if not (drive := alert.drive):
        return []
    address = drive.address
    device = f"{address.path} -d {address.type}" if "," in address.slot else address.path
    facts = [
        ("Replaced by", clip(drive.replaced_by, 200)) if drive.replaced_by else ("Device", clip(device, 200)),
        ("Bay", clip(drive.bay, 200)),
        ("Mounted at", _mounts(drive)),
        ("At stake", clip(drive.host.at_stake)),
        ("Note", clip(drive.note)),
    ]
    return [(title, text) for title, text in facts if text]


def _advice(alert: Alert) -> str:
    if alert.verdict.level is Level.WATCH:
        return "Nothing yet; you will be told if it gets worse."
    if not (drive := alert.drive):
        return alert.verdict.advice("this host")
    return alert.verdict.advice(_name(drive) + (f" ({_mounts(drive)})" if drive.mounts else ""))


def _outlook(alert: Alert) -> list[tuple[str, str]]:
    if not (outlook := alert.verdict.outlook):
        return []
    kind = ". ".join(filter(None, [outlook.failure_type.replace("_", " "), outlook.advice]))
    return [("Failure type", clip(kind)), ("Outlook", clip(outlook.text))]


def _commands(alert: Alert) -> list[tuple[str, str]]:
    if not alert.drive:
        commands = [("Details", "smartwatchctl status")]
        if alert.topic.kind == "array" and alert.verdict.level:
            commands.append(("Acknowledge", f"smartwatchctl ack {shlex.quote(clip(alert.name, 200))}"))
        return commands
    # By id: a device's name may be another drive's by the time this is read.
    name = ("-- " if alert.drive.id.startswith("-") else "") + shlex.quote(printable(alert.drive.id))
    commands = [("Details", f"smartwatchctl show {name}")]
    if alert.drive.replaced_by or any(reason.cause is Cause.MISSING for reason in alert.verdict.reasons):
        commands.append(("Retire", f"smartwatchctl retire {name}"))
    if alert.verdict.level:
        commands.append(("Acknowledge", f"smartwatchctl ack {name}"))
    return commands


def _reminders(alert: Alert) -> str:
    if alert.next_reminder is None or not (alert.drive or alert.topic.kind == "array"):
        return ""
    return f"Unless it is acknowledged, a reminder follows within {span(alert.next_reminder)}."
