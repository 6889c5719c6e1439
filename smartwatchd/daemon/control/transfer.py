"""The requests behind `export`, `import` and `backup`. They need only the store, and so no daemon."""

import base64
import json
from collections.abc import Callable, Mapping
from typing import Any

from smartwatchd.model.drive import Identity, Sample
from smartwatchd.model.errors import UserError
from smartwatchd.store import records
from smartwatchd.store.store import Store


def _histories(store: Store, _: Mapping[str, Any]) -> dict[str, Any]:
    """Every drive with a history. `failed` says whether the history ends in the drive's failure."""
    imported = {
        drive: {"identity": identity, "failed": _ends_in_failure(store, drive)}
        for drive, identity in store.imported().items()
    }
    seen = {
        drive.id: {
            "identity": drive.identity,
            "failed": drive.retired_as_failed,
            "names": [drive.name, drive.address.slot],
        }
        for drive in store.drives()
        if drive.identity and (drive.sample or drive.id in imported)
    }
    return {"drives": json.loads(records.dump(imported | seen))}


def _ends_in_failure(store: Store, drive: str) -> bool:
    day = store.get(records.imported_failure(drive))
    return day is not None and day == max(store.samples.days(drive), default=None)


def _last_poll(store: Store, request: Mapping[str, Any]) -> dict[str, Any]:
    polls = store.samples.recent(request["drive"], 1)
    details = json.loads(records.dump(store.samples.details(request["drive"])))
    return {"counters": dict(polls[0].counters) if polls else {}, "details": details}


def _daily_rows(store: Store, request: Mapping[str, Any]) -> dict[str, Any]:
    return {"rows": [(row.time, dict(row.counters)) for row in store.samples.daily(request["drive"])]}


def _import(store: Store, request: Mapping[str, Any]) -> dict[str, Any]:
    drive, names = request["drive"], request["names"]
    rows = [Sample(float(time), dict(zip(names, numbers, strict=True))) for time, numbers in request["rows"]]
    before = store.samples.days(drive)
    store.add_past(drive, records.load(Identity, json.dumps(request["identity"])), rows)
    if request["failed"] is not None:
        store.put(records.imported_failure(drive), int(request["failed"]))
    return {"added": len(store.samples.days(drive) - before), "problem": store.problem}


def _backup(store: Store, _: Mapping[str, Any]) -> dict[str, Any]:
    if not store.is_whole:
        raise UserError(f"a backup would lack the history, since the daemon has not read it: {store.problem}")
    return {"archive": base64.b64encode(store.backup()).decode()}


HANDLERS: dict[str, Callable[[Store, Mapping[str, Any]], dict[str, Any]]] = {
    "histories": _histories,
    "last-poll": _last_poll,
    "daily-rows": _daily_rows,
    "import": _import,
    "backup": _backup,
}
