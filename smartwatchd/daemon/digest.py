"""Puts the digest in the outbox when it is due. From there it is retried like an alert."""

from dataclasses import replace

from smartwatchd.alerts.digest import digest_text, summarise
from smartwatchd.config.calendar import Schedule
from smartwatchd.daemon.clock import PollTime
from smartwatchd.daemon.due import follow
from smartwatchd.daemon.state import State
from smartwatchd.model.alert import AlertKind, notice
from smartwatchd.model.schedule import LastDigest
from smartwatchd.store import records


def send_digest_if_due(when: Schedule, state: State, time: PollTime) -> None:
    store, snapshot = state.store, state.snapshot()
    last = store.get(records.DIGEST) or LastDigest()
    turns, is_due = follow(last.turns, when, time)
    if turns == last.turns:
        return
    alerts = []
    if is_due:
        details = {drive.id: store.samples.details(drive.id) for drive in snapshot.drives}
        past = {drive.id: store.alerts(drive.id) for drive in snapshot.drives}
        text = digest_text(snapshot, last.drives, last.time, time.now, details, past)
        alerts = [notice(time.now, AlertKind.DIGEST, text)]
    if is_due or last.turns.latest is None:
        last = replace(last, time=time.now, drives=tuple(map(summarise, snapshot.drives)))
    state.send(alerts, [records.DIGEST.write(replace(last, turns=turns))], channel="email")
