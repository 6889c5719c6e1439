"""The drives' present states. Every change goes through here, so that it is stored and told together."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from smartwatchd.daemon.logs import log_alert
from smartwatchd.model.alert import Alert
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Verdict
from smartwatchd.notify import policy
from smartwatchd.notify.dispatcher import Dispatcher
from smartwatchd.store import codec
from smartwatchd.store.database import Write
from smartwatchd.store.store import Store, forget_writes, note_write

_HOST_NOTE = "told of the host"


class Ledger:
    """Callers take turns; `drives` is replaced whole, so any thread may read it."""

    def __init__(self, store: Store, dispatcher: Dispatcher, host: str) -> None:
        self._store = store
        self._host = host
        self.dispatcher = dispatcher
        self.drives: Mapping[str, DriveState] = {drive.id: drive for drive in store.drives()}
        self._host_told = codec.load(AlertHistory, store.note(_HOST_NOTE) or "{}")

    def commit(
        self, drives: Iterable[DriveState], host: Verdict, now: float, samples: Iterable[Write] = ()
    ) -> None:
        """Makes `drives` the whole state of the host, and sends what is new in it as one parcel a channel."""
        alerts: list[Alert] = []
        writes = list(samples)
        after = {drive.id: _review(drive, now, alerts) for drive in drives}
        for dropped in self.drives.keys() - after.keys():
            _review(replace(self.drives[dropped], contact=Contact.READ, verdict=Verdict()), now, alerts)
        host_told, news = policy.review(self._host_told, host, now)
        if news:
            alerts.append(Alert(now, news, host, self._host_told))
        if host_told != self._host_told:
            writes.append(note_write(_HOST_NOTE, codec.dump(host_told)))
        for dropped in self.drives.keys() - after.keys():
            writes += forget_writes(dropped)

        changed = [drive for drive in after.values() if drive != self.drives.get(drive.id)]
        kept = [alert for alert in alerts if alert.drive and alert.drive.id in after]
        parcels = self.dispatcher.parcels(alerts) if alerts else []
        if changed or writes or parcels:
            self._store.save(changed, kept, parcels, writes)
        self.drives, self._host_told = after, host_told
        for alert in alerts:
            log_alert(alert, self._host, self.dispatcher.states())
        if parcels:
            self.dispatcher.wake()

    def acknowledge(self, drive: DriveState) -> None:
        drive = replace(drive, told=policy.acknowledge(drive.told, drive.verdict))
        self._store.save([drive])
        self.drives = {**self.drives, drive.id: drive}

    def forget(self, drive_id: str) -> None:
        self._store.save(also=forget_writes(drive_id))
        self.drives = {key: drive for key, drive in self.drives.items() if key != drive_id}


def _review(drive: DriveState, now: float, alerts: list[Alert]) -> DriveState:
    """The drive with what people have now been told of it; the news itself joins `alerts`."""
    if drive.ignored or (drive.level is None and drive.contact in (Contact.UNREADABLE, Contact.UNPLUGGED)):
        return drive  # not being seen is no recovery
    told, news = policy.review(drive.told, drive.verdict, now)
    if news:
        alerts.append(Alert(now, news, drive.verdict, drive.told, drive))
    return drive if told == drive.told else replace(drive, told=told)
