"""Heat, or a fault of the enclosure, that strikes several drives is one event with one alert.

A drive that follows within hours of the last one is no news. The event is over once half have recovered.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import NO_TROUBLE, CheckResult, Event, Topic
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.summary import listed

SAME_TIME = 6 * HOUR
_ALWAYS_MANY = 5
_WORDS = {
    Cause.HEAT: ("are too hot", "Cool these drives: check the fans and the airflow."),
    Cause.ENVIRONMENT: (
        "report a fault in their surroundings",
        "Check the enclosure, the power and the air around these drives.",
    ),
}
DriveReasons = Mapping[str, Sequence[Reason]]


def follow_events(
    events: Mapping[Cause, Event], given: CheckInput, reasons: DriveReasons
) -> dict[Cause, Event]:
    followed = {}
    for cause in _WORDS:
        if struck := [key for key in _struck(cause, reasons) if given.drives[key].is_watched]:
            followed[cause] = _followed(events.get(cause, Event()), cause, struck, given)
    return followed


def events_out_of_sight(events: Mapping[Cause, Event], drives: Mapping[str, DriveState]) -> Iterator[Topic]:
    """Those with a drive that is no longer watched. If one of them ends, that is no recovery."""
    for cause, event in events.items():
        if not all(key in drives and drives[key].is_watched for key in event.drives):
            yield Topic("event", cause)


def shared_events(events: Mapping[Cause, Event], drives: Mapping[str, DriveState]) -> dict[Cause, Event]:
    """Those that struck a tenth of the drives, or five. Two among eighty need not share a cause."""
    watched = sum(drive.is_watched for drive in drives.values()) if events else 0
    many = min(max(watched / 10, 2), _ALWAYS_MANY)
    return {cause: event for cause, event in events.items() if len(event.drives) >= many}


def event_results(
    given: CheckInput, events: Mapping[Cause, Event], reasons: DriveReasons
) -> Iterator[CheckResult]:
    found = {}
    for cause, event in events.items():
        names = [given.drives[key].name for key in _struck(cause, reasons) if key in event.drives]
        words, advice = _WORDS[cause]
        text = f"{len(names)} drives {words}: {listed(names, 30)}"
        found[Topic("event", cause)] = [Reason(cause, Level.WARNING, text, advice=advice, step=event.step)]
    return given.results("events", found)


def with_events(reasons: Iterable[Reason], drive_id: str, events: Mapping[Cause, Event]) -> list[Reason]:
    """Marks those of a drive's reasons that an event speaks for."""
    shared = [cause for cause, event in events.items() if drive_id in event.drives]
    return [replace(one, event=one.cause) if one.cause in shared else one for one in reasons]


def _struck(cause: Cause, reasons: DriveReasons) -> Iterator[str]:
    for key, some in reasons.items():
        if some and any(one.cause is cause and one.level >= Level.WARNING for one in some):
            yield key


def _followed(event: Event, cause: Cause, struck: Collection[str], given: CheckInput) -> Event:
    """Its step is the time at which it last spread, so that it is higher than that of any earlier event."""
    now = given.now
    standing = [key for key in event.drives if key in struck]
    others = [key for key in event.others if key in struck]
    new = [key for key in struck if key not in standing and key not in others]
    if 2 * len(standing) <= len(event.drives):
        event, others = Event(last_joined=now), [*others, *standing]
    if joined := [key for key in new if key not in event.drives]:
        is_late = now - event.last_joined > SAME_TIME
        is_no_mere_return = not event.step and not all(_had_it_lately(key, cause, given) for key in joined)
        step = int(now) if is_late or is_no_mere_return else event.step
        event = Event((*event.drives, *joined), last_joined=now, step=step)
    return replace(event, others=tuple(others), last_joined=event.last_joined if event.drives else 0)


def _had_it_lately(drive_id: str, cause: Cause, given: CheckInput) -> bool:
    known = given.topics.get(given.drives[drive_id].topic, NO_TROUBLE).alerts.reasons
    return any(one.cause is cause and one.level >= Level.WARNING for one in known)
