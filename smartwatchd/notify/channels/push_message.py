"""What a push service is sent: no more than it takes, and under a type that it acts on."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from smartwatchd.alerts.group import alert_groups
from smartwatchd.alerts.message import SUBJECT_LIMIT, body, clip, headline, subject
from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.verdict import Level
from smartwatchd.present.text import count

# These open an incident for a recovery, or close one that other drives share. They take "info" for a
# note on an open incident, or for its end.
_INCIDENT_SERVICES = {
    *("betterstack", "firehydrant", "goalerts", "ilert", "incidentio", "jira", "opsgenie", "opsimates"),
    *("pagerduty", "pagertree", "signl4", "spike", "splunk", "squadcast", "xmatters"),
}
_TRUE_LIMITS = {"ntfys": 4096, "pagerduty": 1024}  # which some or all versions of Apprise overstate
_MARKUP = 16  # what a plugin may put around the title
_TYPES = {Level.OK: "info", Level.WATCH: "info", Level.WARNING: "warning", Level.CRITICAL: "failure"}


@dataclass(frozen=True, slots=True)
class Service:
    """One target of a URL, as Apprise describes it."""

    scheme: str
    mark: int | None  # tells the target from others, if the URL names it
    title_limit: int  # 0: the title goes into the body
    body_limit: int


def message(
    alerts: Sequence[Alert], host: str, service: Service, level: Level, *, most: int
) -> dict[str, str]:
    """Apprise's arguments, of at most `most` bytes of text; none if this service is to hear nothing."""
    pages = service.scheme in _INCIDENT_SERVICES
    if pages:
        alerts = [alert for group in alert_groups(alerts) if _is_trouble(group, level) for alert in group]
    if not alerts:
        return {}
    # Several services count the title too.
    room = min(service.body_limit, _TRUE_LIMITS.get(service.scheme, most), most) - _MARKUP
    title = (
        subject(alerts, host, min(service.title_limit, SUBJECT_LIMIT, room // 3))
        if service.title_limit
        else ""
    )
    kind = _type(alerts)
    return {
        "title": title,
        "body": _fit(alerts, host, room - _size(title)),
        "notify_type": "warning" if pages and kind in ("info", "success") else kind,
    }


def _is_trouble(group: Sequence[Alert], level: Level) -> bool:
    """Whether one drive's alerts hold bad news that is still true at the channel's level."""
    last = group[-1]
    if last.news is AlertKind.BURN_IN:
        return last.verdict.level >= level
    if last.news is not AlertKind.RECOVERED:
        return True
    is_news = any(reason.level >= max(level, Level.WARNING) for reason in last.changes)
    return last.verdict.level >= level and (
        is_news or any(one.news is not AlertKind.RECOVERED for one in group)
    )


def _type(alerts: Sequence[Alert]) -> str:
    """A recovery, even a partial one, is never urgent."""
    latest = [group[-1].verdict.level for group in alert_groups(alerts) if _is_trouble(group, Level.WATCH)]
    return _TYPES[max(latest)] if latest else "success"


def _fit(alerts: Sequence[Alert], host: str, room: int) -> str:
    """All of it; or a line a drive, gravest first, as far as they fit."""
    if _size(whole := body(alerts, host)) <= room:
        return whole
    latest = [group[-1] for group in alert_groups(alerts)]
    if len(latest) == 1:
        lines, noun = [line for line in whole.splitlines() if line], "more line"
    else:
        lines, noun = [headline(alert, host) for alert in latest], "more alert"

    def ending(shown: int) -> str:
        return f"\n({count(len(lines) - shown, noun) if shown < len(lines) else 'details'} left out)"

    text, shown = _cut(lines[0], room - _size(ending(1))), 1
    while shown < len(lines) and _size(f"{text}\n{lines[shown]}{ending(shown + 1)}") <= room:
        text, shown = f"{text}\n{lines[shown]}", shown + 1
    return text + ending(shown)


def _cut(line: str, room: int) -> str:
    length = max(min(len(line), room), 4)
    while length > 4 and _size(clip(line, length)) > room:
        length -= 1
    return clip(line, length)


def _size(text: str) -> int:
    """In JSON, which is no less than its characters or its bytes, whichever a service counts."""
    return len(json.dumps(text)) - 2
