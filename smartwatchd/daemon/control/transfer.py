"""The requests behind `export` and `import`. They need only the store, so they also work with no daemon."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from smartwatchd.model.drive import Identity, Sample
from smartwatchd.store import codec
from smartwatchd.store.store import Store


def _histories(store: Store, _: Mapping[str, Any]) -> dict[str, Any]:
    """Every drive with a history, and the counters that it reports today."""
    drives = {key: {"identity": identity, "counters": None} for key, identity in store.imported().items()}
    seen = {
        drive.id: {"identity": drive.identity, "counters": list(drive.sample.counters)}
        for drive in store.drives()
        if drive.sample
    }
    return {"drives": json.loads(codec.dump(drives | seen))}


def _days(store: Store, request: Mapping[str, Any]) -> dict[str, Any]:
    return {"rows": json.loads(codec.dump(store.samples.daily(request["drive"])))}


def _import(store: Store, request: Mapping[str, Any]) -> dict[str, Any]:
    drive = request["drive"]
    rows = [codec.load(Sample, json.dumps(row)) for row in request["rows"]]
    before = {row.day for row in store.samples.daily(drive)}
    store.add_past(drive, codec.load(Identity, json.dumps(request["identity"])), rows)
    added = {row.day for row in store.samples.daily(drive)} - before
    return {"added": len(added), "problem": store.problem}


HANDLERS: dict[str, Callable[[Store, Mapping[str, Any]], dict[str, Any]]] = {
    "histories": _histories,
    "days": _days,
    "import": _import,
}
