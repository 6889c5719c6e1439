"""Tells when the host's mounts change."""

import select
from collections.abc import Iterator
from pathlib import Path


def mount_changes(root: Path) -> Iterator[None]:
    """Yields after each change, for ever; or not at all where there is no table of mounts."""
    # A sandbox hides some of the host's mounts from the service's own table.
    for process in ("1", "self"):
        try:
            table = (root / "proc" / process / "mountinfo").open("rb")
        except OSError:
            continue
        with table:
            events = select.poll()
            events.register(table, select.POLLPRI)
            while events.poll():
                yield
