"""All that looks across topics: what each array has at stake, and one cause behind many drives."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from smartwatchd.checks.events import (
    event_results,
    events_out_of_sight,
    follow_events,
    shared_events,
    with_events,
)
from smartwatchd.checks.host.memberships import risk_reasons, with_array_advice
from smartwatchd.checks.host.redundancy import Redundancy
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.checks.merge import merge
from smartwatchd.checks.replaced import with_advice_if_replaced, with_successor_in_bay
from smartwatchd.detect.outlook import outlook_beside
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import Event, Topic, TopicState
from smartwatchd.model.verdict import Cause, Reason, Verdict


class Correlated(NamedTuple):
    drives: dict[str, DriveState]  # each with its verdict
    topics: dict[Topic, TopicState]
    events: dict[Cause, Event]
    withdrawn: set[Topic]


def correlate(
    given: CheckInput,
    topics: Mapping[Topic, TopicState],
    events: Mapping[Cause, Event],
    withdrawn: Collection[Topic],
) -> Correlated:
    """`topics` and `withdrawn` are as `merge` has left them."""
    reasons = {
        key: topics[drive.topic].reasons if drive.topic in topics and not drive.ignored else ()
        for key, drive in given.drives.items()
    }
    withdrawn = {*withdrawn, *events_out_of_sight(events, given.drives)}
    events = follow_events(events, given, reasons)
    shared = shared_events(events, given.drives)
    topics, _ = merge(topics, event_results(given, shared, reasons))
    redundancy = Redundancy(given.drives, reasons, given.host)
    drives, any_withdrawn = {}, any(topic.kind != "event" for topic in withdrawn)
    for key, known in given.drives.items():
        drive = with_successor_in_bay(known, given.drives.values())
        host = redundancy.record(drive)
        risks = [] if drive.ignored else risk_reasons(host)
        if any_withdrawn and len(risks) < len(risk_reasons(drive.host)):
            withdrawn.add(drive.topic)  # its risk may have rested on what was withdrawn from a partner
        found = with_array_advice([*with_events(reasons[key], key, shared), *risks], host)
        verdict = (
            Verdict()
            if drive.ignored
            else with_advice_if_replaced(_with_reasons(drive.verdict, found), drive)
        )
        is_same = host == drive.host and verdict == drive.verdict
        drives[key] = drive if is_same else replace(drive, host=host, verdict=verdict)
    return Correlated(drives, topics, events, withdrawn)


def _with_reasons(verdict: Verdict, reasons: list[Reason]) -> Verdict:
    if not (reasons or verdict.reasons or verdict.outlook):
        return verdict
    return replace(verdict, reasons=tuple(reasons), outlook=outlook_beside(verdict.outlook, reasons))
