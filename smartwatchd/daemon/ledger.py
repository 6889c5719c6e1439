"""The drives' present states. Every change goes through here, so that it is stored and told together."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from smartwatchd.alerts import policy
from smartwatchd.daemon.logs import log_alert
from smartwatchd.model.alert import Alert, AlertBatch, AlertKind, Recipient
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import MINUTE
from smartwatchd.model.verdict import Cause, Level, Reason, Verdict
from smartwatchd.notify.dispatcher import Dispatcher
from smartwatchd.notify.handover import Handover
from smartwatchd.store import codec
from smartwatchd.store.database import Write
from smartwatchd.store.store import Store, forget_writes, note_write

SETTLING = 45 * MINUTE  # after a start, the monitor may need a few polls to find its problems again
HOST = ""  # the topic of the monitor's and the arrays' own trouble
_HOST_NOTE = "told of the host"


class Ledger:
    """Callers take turns; `drives` is replaced whole, so any thread may read it."""

    def __init__(
        self, store: Store, dispatcher: Dispatcher, host: str, standing: Iterable[Reason] = ()
    ) -> None:
        """`standing` is what is still known of the host's own trouble from before the start."""
        self._store = store
        self._host_reasons = _by_subject(standing)  # those of the present trouble, past ones too
        self._host = host
        self.drives: Mapping[str, DriveState] = {drive.id: drive for drive in store.drives()}
        self._host_told = codec.load(AlertHistory, store.note(_HOST_NOTE) or "{}")
        self._settling = bool(self._host_told.level)
        self._first_commit: float | None = None
        self._withdrawing: set[str] = set()
        self.dispatcher = dispatcher

    @property
    def dispatcher(self) -> Dispatcher:
        return self._dispatcher

    @dispatcher.setter
    def dispatcher(self, dispatcher: Dispatcher) -> None:
        """Hands what waits over to the new dispatcher's channels. Start it only afterwards."""
        handover = Handover(self._store, dispatcher.channels)
        drives = [
            replace(one, told=handover.history(one.id, one.told, one.verdict)) for one in self.drives.values()
        ]
        host_told = handover.history(HOST, self._host_told, Verdict())
        self._save(drives, host_told, [], handover.batches, handover.writes)
        handover.finish()
        dispatcher.outages.hand_over(handover.heirs)
        self._dispatcher = dispatcher

    def commit(
        self,
        drives: Iterable[DriveState],
        host: Verdict,
        now: float,
        samples: Iterable[Write] = (),
        withdrawn: Collection[str] = (),
    ) -> None:
        """Makes `drives` the whole state of the host, and sends what is new in it as one batch a listener.

        `withdrawn` are the topics whose level may have fallen with nothing mended. Such a fall is not told.
        """
        review = _Review(self.dispatcher.listeners, now, {*withdrawn, *self._withdrawing})
        after = {drive.id: review.drive(drive) for drive in drives}
        writes = list(samples)
        newly_read = self._newly_read(after.values())
        for dropped in self.drives.keys() - after.keys():
            writes += forget_writes(dropped)
            if _has_recovered(self.drives[dropped], newly_read):
                review.recover(self.drives[dropped])
        host_told = self._review_host(review, host, now, withdrawn=HOST in withdrawn)

        kept = [alert for alert in review.alerts if alert.topic in after]
        self._save(list(after.values()), host_told, kept, review.batches(), writes)
        for alert in review.alerts:
            log_alert(alert, self._host, self.dispatcher.states())
        self.dispatcher.wake()  # even without news: after a suspend, a retry or a notice may be overdue

    def update(self, drive: DriveState) -> None:
        """Stores one changed drive, and tells nobody."""
        self._store.save([drive])
        self.drives = {**self.drives, drive.id: drive}

    def acknowledge(self, drive: DriveState) -> None:
        self.update(replace(drive, told=policy.acknowledge(drive.told, drive.verdict)))

    @contextmanager
    def withdrawing(self, drive_id: str) -> Iterator[None]:
        """Meanwhile a fall of this drive's level is not told."""
        self._withdrawing.add(drive_id)
        try:
            yield
        finally:
            self._withdrawing.discard(drive_id)

    def settle(self) -> None:
        """For a run of one poll, which will find no more of the monitor's problems by waiting."""
        self._settling = False

    def forget(self, drive_id: str) -> None:
        self._store.save(also=forget_writes(drive_id))
        self.drives = {key: drive for key, drive in self.drives.items() if key != drive_id}

    def _save(
        self,
        drives: Sequence[DriveState],
        host_told: AlertHistory,
        alerts: Sequence[Alert],
        batches: Sequence[AlertBatch],
        writes: Sequence[Write],
    ) -> None:
        if host_told != self._host_told:
            writes = [*writes, note_write(_HOST_NOTE, codec.dump(host_told))]
        changed = [drive for drive in drives if drive != self.drives.get(drive.id)]
        if changed or writes or batches:
            self._store.save(changed, alerts, batches, writes)
        self.drives, self._host_told = {drive.id: drive for drive in drives}, host_told

    def _review_host(self, review: "_Review", host: Verdict, now: float, *, withdrawn: bool) -> AlertHistory:
        """Its recovery says what has ended, since the host's trouble can be any array's or the monitor's."""
        standing = _by_subject(host.reasons)
        past = {} if withdrawn else self._host_reasons
        over = (one for key, one in past.items() if key not in standing and one.level > host.level)
        ended = "; ".join(one.text.partition("; ")[0] for one in over)  # without their advice
        told = review.verdict(self._host_told, host, None, may_recover=self._has_settled(now), ended=ended)
        self._host_reasons = {key: one for key, one in past.items() if one.level <= told.level} | standing
        return told

    def _has_settled(self, now: float) -> bool:
        if self._first_commit is None or not policy.is_elapsed_time(now - self._first_commit):
            self._first_commit = now
        if now - self._first_commit >= SETTLING:
            self._settling = False
        return not self._settling

    def _newly_read(self, drives: Iterable[DriveState]) -> dict[str, DriveState]:
        """By slot."""
        answering = {one.id for one in self.drives.values() if one.contact in (Contact.READ, Contact.ASLEEP)}
        return {
            one.address.slot: one for one in drives if one.contact is Contact.READ and one.id not in answering
        }


def _by_subject(reasons: Iterable[Reason]) -> dict[str, Reason]:
    return {reason.key.partition("|")[0]: reason for reason in reasons}


def _has_recovered(nameless: DriveState, newly_read: Mapping[str, DriveState]) -> bool:
    """Whether it is read now and found better, and not because another drive has come in its place."""
    failed = any(heard.cause is Cause.UNREADABLE for heard in nameless.told.heard)
    if nameless.sample or nameless.serial or (failed and nameless.contact is Contact.MISSING):
        return False
    named = newly_read.get(nameless.address.slot)
    return named is not None and named.verdict.level < nameless.told.level


class _Review:
    """Gathers one commit's news: all of it for the record, and each listener's share."""

    def __init__(self, listeners: Sequence[Recipient], now: float, withdrawn: Collection[str]) -> None:
        self.alerts: list[Alert] = []
        self._shares: dict[Recipient, list[Alert]] = {listener: [] for listener in listeners}
        self._now = now
        self._withdrawn = withdrawn

    def drive(self, drive: DriveState) -> DriveState:
        """The drive with what people have now been told of it."""
        if drive.ignored or drive.contact in (Contact.UNPLUGGED, Contact.RETIRED):
            return drive
        seen = drive.contact not in (Contact.UNREADABLE, Contact.MISSING)
        told = self.verdict(drive.told, drive.verdict, drive, may_recover=seen)
        return drive if told == drive.told else replace(drive, told=told)

    def recover(self, placeholder: DriveState) -> None:
        told = replace(placeholder.told, relapsed=False)  # it will not be reviewed again
        self.drive(replace(placeholder, contact=Contact.READ, verdict=Verdict(), told=told))

    def verdict(
        self,
        before: AlertHistory,
        verdict: Verdict,
        drive: DriveState | None,
        *,
        may_recover: bool,
        ended: str = "",
    ) -> AlertHistory:
        if (drive.id if drive else HOST) in self._withdrawn:
            before = policy.withdraw(before, verdict)
        after, news = policy.review(before, verdict, self._now, may_recover=may_recover)
        after, hearers = policy.address(news, before, after, verdict, self._shares)
        if news:
            text = ended if news is AlertKind.RECOVERED else ""
            self.alerts.append(Alert(self._now, news, verdict, before, drive, text=text))
        for listener, heard in hearers.items():
            # To a listener that is only catching up, the story begins here.
            level = before.audience.get(listener.id, Level.OK)
            known = before if heard is news else AlertHistory(level, first=before.first)
            text = ended if heard is AlertKind.RECOVERED else ""
            self._shares[listener].append(Alert(self._now, heard, verdict, known, drive, text=text))
        return after

    def batches(self) -> list[AlertBatch]:
        return [listener.batch(alerts) for listener, alerts in self._shares.items() if alerts]
