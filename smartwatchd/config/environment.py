"""What the environment says: settings, as a container is given them, and whether this is our image."""

import os
import re
import tomllib
from dataclasses import dataclass

from smartwatchd.model.errors import UserError

PREFIX = "SMARTWATCHD__"
HOST_MOUNTS = "run/host/mountinfo"  # where a container is shown the host's /proc/1/mountinfo
_ENTRIES = ("apprise", "command", "drive")


@dataclass(frozen=True)
class Variable:
    """Shells and compose files add and strip quotes, so only its key can say whether 587 is a number."""

    text: str

    def meanings(self) -> list[object]:
        """The likeliest first."""
        value = _value(self.text)
        if type(value) is int:
            return [value, self.text]
        if not isinstance(value, str):
            return [value]
        unquoted = _value(value.lower())  # YAML's true arrives as "True" from podman-compose
        if isinstance(unquoted, int):
            return [value, unquoted]
        return [value, re.split(r" *, *", value)]


def in_container() -> bool:
    """The image says so itself: a container with its own systemd, as under LXC, is a host like any other."""
    return bool(os.environ.get("SMARTWATCHD_CONTAINER"))


def variables() -> list[str]:
    """The names of those that give settings. An empty one is a form's unfilled field, and gives none."""
    return sorted(name for name, text in os.environ.items() if name.startswith(PREFIX) and text.strip())


def with_variables(contents: dict[str, object]) -> dict[str, object]:
    """The file's contents, with SMARTWATCHD__TABLE__KEY laid over them.

    SMARTWATCHD__DRIVE__KEY adds a [[drive]] entry, and SMARTWATCHD__DRIVE_2__KEY another.
    """
    merged = dict(contents)
    tables: dict[str, dict[str, object]] = {}
    for name in variables():
        table, _, key = name.removeprefix(PREFIX).lower().partition("__")
        if not key:
            raise UserError(f"{name}: expected a name such as {PREFIX}EMAIL__TO")
        tables.setdefault(table, {})[key] = Variable(os.environ[name].strip())
    for table in sorted(tables, key=lambda name: (len(name), name)):  # so that drive[2] is DRIVE_2
        keys = tables[table]
        kind = table.rstrip("0123456789").removesuffix("_")
        # What has the wrong shape in the file is left for the schema to refuse.
        if kind in _ENTRIES:
            if isinstance(entries := merged.get(kind, []), list):
                merged[kind] = [*entries, keys]
        elif isinstance(given := merged.get(table, {}), dict):
            merged[table] = given | keys
    if in_container() and isinstance(syslog := merged.get("syslog", {}), dict):
        merged["syslog"] = {"enabled": "socket" in syslog} | syslog  # the image has no syslog of its own
    return merged


def _value(text: str) -> object:
    """As the file would spell it, but text needs no quotes."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    value = parsed.pop("value")
    return value if isinstance(value, int | str | list) and not parsed else text
