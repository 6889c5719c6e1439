"""The words of the overview, which the terminal and the page share. They are made from the JSON alone."""

from collections.abc import Mapping, Sequence

from smartwatchd.model.errors import UserError
from smartwatchd.present.text import age, ago, count, size

TYPE_CHECKING = False  # importing typing would slow `status` by a tenth
if TYPE_CHECKING:
    from typing import Any

View = Mapping[str, "Any"]
UNRATED = "unrated"
MEASURES = ("Size", "Age", "Temp", "Wear", "Written")
_AWAY = ("unplugged", "retired")
_LEAST_PRIORITY = {"ok": 0, "watch": 100, "unknown": 199.5, "warning": 200, "critical": 300}


class Group:
    """Drives that are members of the same arrays, or of none."""

    def __init__(self, arrays: list[View], drives: list[View]) -> None:
        self.arrays = arrays
        self.drives = drives


def of_this_version(view: View) -> View:
    """A daemon that was started before an upgrade answers with too few keys."""
    if ("retired" if "attributes" in view else "arrays") not in view:
        raise UserError("the running daemon is older than this command; run: systemctl restart smartwatchd")
    return view


def standing(drive: View) -> str:
    """Its level, or UNRATED where it is in order that it has none."""
    excused = drive["contact"] in (*_AWAY, "unsupported")
    return UNRATED if excused and drive["level"] == "unknown" else str(drive["level"])


def counts(drive: View) -> bool:
    """Whether it has a part in the exit status, the headline and the advice."""
    return drive["contact"] not in _AWAY and standing(drive) != UNRATED


def urgency(one: View) -> float:
    """A drive's priority, or that of an array's level. Unknown health ranks between `watch` and `warning`."""
    if "contact" in one and not counts(one):
        return -1
    return float(one.get("priority") or _LEAST_PRIORITY[one["level"]])


def groups(status: View) -> list[Group]:
    """All drives but the retired, most urgent first. Arrays on the same drives are one group."""
    arrays = {array["name"]: array for array in status["arrays"]}
    members: dict[tuple[str, ...], list[View]] = {}
    for drive in sorted(status["drives"], key=urgency, reverse=True):
        if drive["contact"] != "retired":
            members.setdefault(tuple(sorted(arrays.keys() & drive["arrays"])), []).append(drive)
    grouped = {name for names in members for name in names}
    members |= {(name,): [] for name in arrays if name not in grouped}
    by_name = [
        Group([arrays[name] for name in names], members[names])
        for names in sorted(members, key=lambda names: (not names, names))
    ]
    return sorted(by_name, key=lambda group: max(map(urgency, group.arrays + group.drives)), reverse=True)


def retired(status: View) -> list[View]:
    return [drive for drive in status["drives"] if drive["contact"] == "retired"]


def array_words(array: View) -> str:
    """For example "md raid1 at /srv: degraded, no redundancy, rebuild 40% done"."""
    what = " ".join(filter(None, (array["kind"], array["layout"])))
    where = f" at {listed(array['mounts'], 3)}" if array["mounts"] else ""
    states = ["degraded"] if array["degraded"] else []
    if (spare := array["redundancy"]) is not None:
        states.append(f"can lose {count(spare, 'drive')}" if spare > 0 else "no redundancy")
    if array["activity"]:
        done = array["percent_done"]
        states.append(array["activity"] + (" running" if done is None else f" {int(done)}% done"))
    states += _scrub_words(array)
    states += ["acknowledged"] if array.get("acknowledged") else []
    return ": ".join(filter(None, (what + where, ", ".join(states))))


def _scrub_words(array: View) -> list[str]:
    if "last_scrub" not in array:  # the status of a host with an older release
        return []
    if array["last_scrub"] or array["scrub_found"]:
        when = f" on {array['last_scrub'][:10]}" if array["last_scrub"] else ""
        return [f"last scrub{when}" + (f" found {array['scrub_found']}" if array["scrub_found"] else "")]
    return ["no scrub on record"] if array["redundancy"] and not array["activity"] else []


def array_trouble(array: View) -> str:
    seen = " This has been acknowledged." if array.get("acknowledged") else ""
    return f"{'; '.join(array['problems']) or array['name'] + ' needs attention'}.{seen}"


def measures(drive: View, stale: bool) -> dict[str, str]:
    """By the titles in MEASURES, and only those that it has. An old temperature is no measure."""
    counters = drive["counters"]
    flash = counters if drive["flash"] else {}
    fresh = counters if drive["contact"] == "read" and not stale else {}
    cells = (
        drive["capacity_bytes"] and size(drive["capacity_bytes"]),
        "power_on_hours" in counters and age(counters["power_on_hours"]),
        "temperature" in fresh and f"{fresh['temperature']}°C",
        "wear" in flash and f"{flash['wear']}%",
        "bytes_written" in flash and size(flash["bytes_written"]),
    )
    return {title: cell for title, cell in zip(MEASURES, cells, strict=True) if cell}


def why(drive: View) -> list[str]:
    """Its reasons, and why the last poll did not read it unless a reason already says so."""
    lines = list(drive["reasons"])
    if drive["contact"] != "read" and not {"missing", "unreadable"} & set(drive["causes"]):
        last = "" if drive["age_seconds"] is None else f" (last read {ago(drive['age_seconds'])})"
        lines.append(": ".join(filter(None, (drive["contact"], drive["problem"]))) + last)
    elif drive.get("lacks_attributes") and drive["contact"] == "read":
        lines.append(f"its last report had no attributes (last read {ago(drive['age_seconds'])})")
    if drive["replaced_by"]:
        lines.append(f"its slot now holds {drive['replaced_by']}")
    return lines


def advice(drive: View) -> str:
    """What to do, and what is at stake. Nothing more is asked for a retired drive."""
    if drive["contact"] == "retired":
        return ""
    told = not drive["advice"] or drive["at_stake"] in drive["advice"]
    return str(drive["advice"] if told else f"{drive['advice']} {drive['at_stake'].rstrip('.')}.")


def undelivered(channel: View) -> str:
    waiting = f"{count(channel['undelivered'], 'alert')} not yet delivered to {channel['target']}"
    return waiting + (f": {channel['error']}" if channel["error"] else ".")


def recipients(channels: Sequence[View]) -> str:
    """Who hears of an alert, with the advice if no person does."""
    targets = [
        channel["target"]
        + (f" (from {channel['level']})" if channel["level"] in ("warning", "critical") else "")
        for channel in channels
    ]
    if any(channel["reaches_person"] for channel in channels):
        return f"Alerts go to {listed(targets)}."
    advice = 'To be mailed, set to = ["you@example.org"] under [email] in the settings, and reload.'
    return f"Alerts go {f'only to {listed(targets)}' if targets else 'to nobody'}. {advice}"


def listed(names: Sequence[str], most: int | None = None) -> str:
    """For example "a, b and c", or "a, b and 5 more"."""
    if most is not None and len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
