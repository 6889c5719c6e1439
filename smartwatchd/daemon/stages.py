"""The stages in their order: checks, merge, correlate, and then decide and route. They change nothing."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from smartwatchd.alerts.review import Audience, Review, Subject, review
from smartwatchd.checks import channels, monitor
from smartwatchd.checks.correlate import correlate
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.checks.merge import merge
from smartwatchd.checks.run import run_checks
from smartwatchd.daemon.drives.placeholders import has_recovered
from smartwatchd.model.alert import MONITOR_NAME
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.topic import NO_TROUBLE, Event, Topic, TopicState
from smartwatchd.model.verdict import Cause, Verdict


@dataclass(frozen=True, slots=True)
class Standing:
    """What is true of the host, and what people know of it. A topic with no trouble is left out."""

    drives: Mapping[str, DriveState] = field(default_factory=dict)
    topics: Mapping[Topic, TopicState] = field(default_factory=dict)
    events: Mapping[Cause, Event] = field(default_factory=dict)

    def verdict(self, topic: Topic) -> Verdict:
        drive = self.drives.get(topic.id) if topic.kind == "drive" else None
        return drive.verdict if drive else Verdict(self.topics.get(topic, NO_TROUBLE).reasons)

    def alerts(self, topic: Topic) -> AlertState:
        return self.topics.get(topic, NO_TROUBLE).alerts

    def with_alerts(self, states: Mapping[Topic, AlertState]) -> "Standing":
        topics, drives = dict(self.topics), dict(self.drives)
        for topic, alerts in states.items():
            topics[topic] = replace(topics.get(topic, NO_TROUBLE), alerts=alerts)
            drive = drives.get(topic.id) if topic.kind == "drive" else None
            if drive and drive.acknowledged != alerts.acknowledged:
                drives[drive.id] = replace(drive, acknowledged=alerts.acknowledged)
        return Standing(drives, {key: one for key, one in topics.items() if one != NO_TROUBLE}, self.events)


def review_host(
    before: Standing, given: CheckInput, audience: Audience, wall: float, written_off: Collection[Topic] = ()
) -> tuple[Standing, Review]:
    """`written_off` are the topics whose owner has given up evidence, which is no recovery."""
    topics, withdrawn = merge(before.topics, run_checks(given))
    found = correlate(given, topics, before.events, {*withdrawn, *written_off})
    after = Standing(found.drives, found.topics, found.events)
    troubled = {*found.topics, *(drive.topic for drive in found.drives.values() if drive.verdict.reasons)}
    subjects, ended = {}, {}
    for topic in sorted(troubled):
        subject = Subject(
            after.verdict(topic), after.alerts(topic), None, _name(topic, given), topic in found.withdrawn
        )
        if topic.kind != "drive":
            subjects[topic] = subject
        elif drive := found.drives.get(topic.id):
            if drive.is_watched:
                subjects[topic] = replace(subject, drive=drive)
            elif drive.contact is Contact.RETIRED:  # if it returns, its troubles are news again
                ended[topic] = AlertState()
        elif (gone := before.drives.get(topic.id)) and has_recovered(
            gone, subject.state, before.drives, found.drives.values()
        ):
            answered = replace(gone, contact=Contact.READ, verdict=Verdict())
            subjects[topic] = Subject(Verdict(), replace(subject.state, relapsed=False), answered)
    done = review(subjects, audience, given.now, wall)
    after = after.with_alerts(done.states | ended)
    kept = {key: one for key, one in after.topics.items() if key.kind != "drive" or key.id in after.drives}
    return replace(after, topics=kept), done


def review_monitor(
    before: Standing, given: CheckInput, audience: Audience, wall: float
) -> tuple[Standing, Review]:
    """Only the monitor's own problems, which must get through even if the fault lies in another check."""
    topics, _ = merge(before.topics, [*monitor.check(given), *channels.check(given)])
    after = replace(before, topics=topics)
    changed = [topic for topic, state in topics.items() if state is not before.topics.get(topic)]
    subjects = {topic: Subject(after.verdict(topic), after.alerts(topic)) for topic in changed}
    done = review(subjects, replace(audience, reminders="never"), given.now, wall)
    return after.with_alerts(done.states), done


def _name(topic: Topic, given: CheckInput) -> str:
    if topic.kind == "array":
        record = given.host.memory.arrays.get(topic.id)
        return record.state.name if record else topic.id
    return "several drives" if topic.kind == "event" else MONITOR_NAME
