"""Joins a database that could not be read at the start with what the daemon has learnt without it.

A row that only one side has changed is taken from that side. Where both have, the stored one is kept, and
gains the newer note, evidence and alerts. The next poll then judges each drive by all of it.
"""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.memory import HISTORY
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.topic import TopicState
from smartwatchd.store import records
from smartwatchd.store.archive import Rows
from smartwatchd.store.schema import DRIVES, RECORDS, TOPICS
from smartwatchd.store.tables import Row, Table, Write


def merge(at_start: Rows, stored: Rows, learnt: Rows) -> Iterator[Write]:
    """What to write after all that was learnt. `at_start` is what the second copy gave, if anything."""
    for table in (DRIVES, TOPICS, RECORDS):
        first, old, new = (_texts(table, rows) for rows in (at_start, stored, learnt))
        for key in old.keys() & new.keys():
            both_changed = old[key] != first.get(key)
            with contextlib.suppress(ValueError):  # a stored row that cannot be used gives way
                if table is DRIVES:
                    was, now = (records.load(DriveState, side[key]) for side in (old, new))
                    yield table.put(
                        *key, records.dump(_drive(was, now) if both_changed else _with_history(was, now))
                    )
                elif table is TOPICS and both_changed:
                    before, after = (records.load(TopicState, side[key]) for side in (old, new))
                    yield table.put(*key, records.dump(_topic(before, after)))
                elif both_changed:
                    yield table.put(*key, old[key])


def _texts(table: Table, rows: Rows) -> Mapping[Row, str]:
    return {row[: len(table.keys)]: row[-2] for row in rows.get(table, ())}


def _with_history(stored: DriveState, learnt: DriveState) -> DriveState:
    """The rows that seemed lost are back."""
    if HISTORY in stored.memory.missed:
        return learnt
    sources = tuple(name for name in learnt.memory.sources if name != HISTORY)
    missed = {name: reads for name, reads in learnt.memory.missed.items() if name != HISTORY}
    return replace(learnt, memory=replace(learnt.memory, sources=sources, missed=missed))


def _drive(stored: DriveState, learnt: DriveState) -> DriveState:
    old, new = stored.memory, learnt.memory
    memory = replace(
        old,
        declarations=tuple({one.flag: one for one in (*old.declarations, *new.declarations)}.values()),
        failed_tests=tuple({one.kind: one for one in (*old.failed_tests, *new.failed_tests)}.values()),
        tests_failed=max(old.tests_failed, new.tests_failed),
    )
    # Both may have counted the same lines of the kernel's log.
    counts = sorted([*stored.host.errors.items(), *learnt.host.errors.items()], key=lambda one: one[1].total)
    return replace(
        learnt if learnt.contact is Contact.RETIRED else stored,
        first_seen=stored.first_seen,
        sample=learnt.sample or stored.sample,
        memory=memory,
        host=replace(stored.host, errors=dict(counts)),
        note=learnt.note or stored.note,
        burn_in=learnt.burn_in or stored.burn_in,
    )


def _topic(stored: TopicState, learnt: TopicState) -> TopicState:
    sources = {}
    for source in {**stored.sources, **learnt.sources}:
        reasons = [*stored.sources.get(source, ()), *learnt.sources.get(source, ())]
        gravest = {
            (one.cause, one.key): one for one in sorted(reasons, key=lambda one: (one.level, one.step))
        }
        sources[source] = tuple(gravest.values())
    return TopicState(sources, _alerts(stored.alerts, learnt.alerts))


def _alerts(stored: AlertState, learnt: AlertState) -> AlertState:
    """People know what either side has told them. An acknowledgement covers only what it did."""
    kept, other = sorted((stored, learnt), key=lambda one: (-one.level, not one.acknowledged))
    recipients = dict(sorted([*kept.recipients.items(), *other.recipients.items()], key=lambda one: one[1]))
    if kept.acknowledged:
        return replace(kept, recipients=recipients)
    return replace(kept, reasons=(*other.reasons, *kept.reasons), recipients=recipients)
