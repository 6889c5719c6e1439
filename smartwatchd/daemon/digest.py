"""Puts the digest in the outbox when it is due. From there it is retried like an alert."""

from dataclasses import astuple, dataclass, replace

from smartwatchd.alerts.digest import DriveSummary, digest_text, summarise
from smartwatchd.config.schema import Settings
from smartwatchd.daemon.selftests.schedule import last_turn
from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.units import DAY, MINUTE
from smartwatchd.model.verdict import Verdict
from smartwatchd.notify.dispatcher import Dispatcher
from smartwatchd.store import codec
from smartwatchd.store.store import Store, note_write

_NOTE = "digest"
_TURNS_KEPT = 8
_LONGEST_PAUSE = 366 * DAY / MINUTE  # a longer leap is a wrong clock, not a host that was off


@dataclass(frozen=True, slots=True)
class _LastDigest:
    schedule: str = ""
    turns: tuple[int, ...] = ()  # the schedule's moments that are dealt with, the latest first
    time: float = 0
    drives: tuple[DriveSummary, ...] = ()


def send_digest_if_due(
    settings: Settings, snapshot: Snapshot, store: Store, dispatcher: Dispatcher, now: float
) -> None:
    """The first waits for its first scheduled moment. Missed ones are made up once."""
    if not (when := settings.digest.when):
        return
    schedule, turn = " ".join(map(str, astuple(when))), last_turn(when, now)
    last = codec.load(_LastDigest, store.note(_NOTE) or "{}")
    turns = last.turns if last.schedule == schedule else ()
    if turn in turns:
        return
    due = any(0 < turn - earlier <= _LONGEST_PAUSE for earlier in turns)
    batches = []
    if due:
        details = {drive.id: store.samples.details(drive.id) for drive in snapshot.drives}
        alerts = {drive.id: store.alerts(drive.id) for drive in snapshot.drives}
        text = digest_text(snapshot, last.drives, last.time, now, details, alerts)
        digest = Alert(now, AlertKind.DIGEST, Verdict(), AlertHistory(), text=text)
        batches = [one.batch([digest]) for one in dispatcher.listeners if one.channel == "email"]
    if due or not last.schedule:
        last = replace(last, time=now, drives=tuple(map(summarise, snapshot.drives)))
    last = replace(last, schedule=schedule, turns=(turn, *turns)[:_TURNS_KEPT])
    store.save(batches=batches, also=[note_write(_NOTE, codec.dump(last))])
    dispatcher.wake()
