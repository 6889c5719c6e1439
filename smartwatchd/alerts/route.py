"""Who is sent a piece of news: each channel's level, and what each recipient has had."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from smartwatchd.alerts.decide import News
from smartwatchd.model.alert import AlertKind, Recipient
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.topic import Topic
from smartwatchd.model.verdict import Level


def route(
    news: News | None, before: AlertState, after: AlertState, level: Level, recipients: Iterable[Recipient]
) -> tuple[AlertState, dict[Recipient, News]]:
    """What each recipient is sent, and `after` with that recorded. `level` is the topic's present one."""
    shares, sent_levels = {}, {}
    for recipient in recipients:
        sent = before.recipients.get(recipient.id, Level.OK)
        if sent < level >= recipient.level and not after.acknowledged:
            # To a new recipient, or one that took no lesser level, the trouble begins here.
            shares[recipient] = (
                news if news and news.kind is AlertKind.RAISED else News(AlertKind.RAISED, level)
            )
        elif news and recipient.level <= news.level and (sent or news.kind is not AlertKind.RECOVERED):
            shares[recipient] = news
        sent = level if recipient in shares else sent
        if sent and recipient.level <= after.level:
            sent_levels[recipient.id] = sent
    return replace(after, recipients=sent_levels), shares


def recipients_for(
    topic: Topic, recipients: Sequence[Recipient], broken: Collection[str]
) -> Sequence[Recipient]:
    """A broken channel is news for the others: even for those set to critical, if no person would get it."""
    if topic.kind != "channel":
        return recipients
    others = [one for one in recipients if one.channel != topic.id]
    was_for_people = any(one.reaches_person for one in recipients if one.channel == topic.id)
    working = (one for one in others if one.reaches_person and one.channel not in broken)
    if not was_for_people or any(one.level <= Level.WARNING for one in working):
        return others
    return [replace(one, level=min(one.level, Level.WARNING)) for one in others]
