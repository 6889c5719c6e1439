"""What the environment says: settings, as a container is given them, and whether this is our image."""

import os
import tomllib

from smartwatchd.model.errors import UserError

PREFIX = "SMARTWATCHD__"
HOST_MOUNTS = "run/host/mountinfo"  # where a container is shown the host's /proc/1/mountinfo
_ENTRIES = ("apprise", "command", "drive")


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
        tables.setdefault(table, {})[key] = _value(os.environ[name].strip())
    for table, keys in tables.items():
        kind = table.rstrip("0123456789").removesuffix("_")
        # What has the wrong shape in the file is left for the schema to refuse.
        if kind in _ENTRIES:
            if isinstance(entries := merged.get(kind, []), list):
                merged[kind] = [*entries, keys]
        elif isinstance(given := merged.get(table, {}), dict):
            merged[table] = given | keys
    return merged


def _value(text: str) -> object:
    """As the file would spell it, but text needs no quotes."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    value = parsed.pop("value")
    return value if isinstance(value, int | str | list) and not parsed else text
