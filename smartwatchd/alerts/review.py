"""Takes every topic's verdict through decide, remind and route, to the alerts that each recipient is sent."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from smartwatchd.alerts import remind
from smartwatchd.alerts.decide import News, decide, level_of, unacknowledge, withdraw
from smartwatchd.alerts.message import label
from smartwatchd.alerts.route import recipients_for, route
from smartwatchd.config.schema import Reminders
from smartwatchd.model.alert import MONITOR_NAME, Alert, AlertBatch, AlertKind, Recipient
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import Topic
from smartwatchd.model.verdict import Level, Verdict

_MOST_NAMED = 10  # of those that have not recovered


@dataclass(frozen=True, slots=True)
class Subject:
    """A topic as it stands now."""

    verdict: Verdict
    state: AlertState
    drive: DriveState | None = None
    name: str = MONITOR_NAME
    withdrawn: bool = False  # it has lost a reason without recovering


@dataclass(frozen=True, slots=True)
class Audience:
    recipients: Sequence[Recipient]
    reminders: Reminders = "fading"
    broken: Collection[str] = ()  # the keys of the channels that do not deliver


@dataclass(slots=True)
class Review:
    states: dict[Topic, AlertState] = field(default_factory=dict)
    alerts: list[Alert] = field(default_factory=list)  # all the news, for the log and the drives' histories
    batches: list[AlertBatch] = field(default_factory=list)  # each recipient's share of it


def review(subjects: Mapping[Topic, Subject], audience: Audience, now: float, wall: float) -> Review:
    """`now` is by the steady clock, and `wall` is what the alerts give as their time."""
    before = {
        topic: withdraw(one.state, one.verdict) if one.withdrawn else one.state
        for topic, one in subjects.items()
    }
    decided = {topic: decide(before[topic], one.verdict, now) for topic, one in subjects.items()}
    decided |= _reminders(subjects, decided, audience.reminders, now)
    troubled = [(topic, one) for topic, one in subjects.items() if one.verdict.level >= Level.WARNING]
    done = Review()
    shares: dict[str, list[Alert]] = {recipient.id: [] for recipient in audience.recipients}
    for topic, (state, news) in decided.items():
        subject, level = subjects[topic], level_of(subjects[topic].verdict)
        recipients = recipients_for(topic, audience.recipients, audience.broken)
        state, routed = route(news, before[topic], state, level, recipients)
        if news and level:
            state = replace(state, first=state.first if state.times else wall, times=state.times + 1)
        done.states[topic] = state
        if not (news or routed):
            continue
        alert = Alert(
            wall,
            AlertKind.RAISED,
            topic,
            subject.verdict,
            subject.drive,
            subject.name,
            first=before[topic].first if before[topic].times else wall,
            next_reminder=_wait(topic, state, level, audience.reminders),
        )
        if news:
            whole = _with_news(alert, news, before[topic].level, before[topic].times)
            if news.kind is AlertKind.RECOVERED:
                whole = replace(whole, not_recovered=_not_recovered(topic, news, troubled))
            done.alerts.append(whole)
        for recipient, share in routed.items():
            sent = before[topic].recipients.get(recipient.id, Level.OK)
            if not share.is_part_of_event:
                shares[recipient.id].append(whole if share is news else _with_news(alert, share, sent, 0))
    done.batches = [one.batch(shares[one.id]) for one in audience.recipients if shares[one.id]]
    return done


def _with_news(alert: Alert, news: News, previous_level: Level, times: int) -> Alert:
    ended = tuple(dict.fromkeys(one.text for one in news.ended if one.text))
    return replace(
        alert, news=news.kind, changes=news.changes, ended=ended, previous_level=previous_level, times=times
    )


def _wait(topic: Topic, state: AlertState, level: Level, reminders: Reminders) -> float | None:
    """An event has no reminders, since each of its drives has its own."""
    return None if topic.kind == "event" else remind.wait_for_reminder(state, level, reminders)


def _reminders(
    subjects: Mapping[Topic, Subject],
    decided: Mapping[Topic, tuple[AlertState, News | None]],
    reminders: Reminders,
    now: float,
) -> dict[Topic, tuple[AlertState, News]]:
    """When one reminder is due, all are sent, so that they make one message."""
    found, any_due = {}, False
    for topic, (state, news) in decided.items():
        level = level_of(subjects[topic].verdict)
        if news or not level:
            continue
        ran_out = remind.has_acknowledgement_run_out(state, now)
        if ran_out or _wait(topic, state, level, reminders) is not None:
            any_due |= ran_out or remind.is_reminder_due(state, level, reminders, now)
            found[topic] = replace(unacknowledge(state), last_alert=now), News(AlertKind.REMINDER, level)
    return found if any_due else {}


def _not_recovered(topic: Topic, news: News, troubled: Sequence[tuple[Topic, Subject]]) -> tuple[str, ...]:
    """The other drives and arrays that are still in trouble. Those with the same trouble come first."""
    causes = {one.cause for one in news.ended}
    others = [one for other, one in troubled if other != topic and other.kind in ("drive", "array")]
    others.sort(key=lambda one: causes.isdisjoint(reason.cause for reason in one.verdict.reasons))
    names = [label(one.drive, one.name) for one in others[:_MOST_NAMED]]
    return (*names, f"{len(others) - len(names)} more") if len(others) > len(names) else tuple(names)
