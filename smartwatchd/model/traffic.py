"""The work that a disk did, as the kernel counts it."""

from typing import NamedTuple


class Traffic(NamedTuple):
    """Totals since the disk appeared, or over one interval."""

    reads: int
    writes: int
    read_bytes: int
    write_bytes: int
    read_ms: int  # the sum of every read's latency
    write_ms: int
    busy_ms: int

    def since(self, before: "Traffic") -> "Traffic | None":
        """The work between two looks. None if a counter wrapped or was reset, which look alike."""
        work = Traffic(*(now - then for now, then in zip(self, before, strict=True)))
        return work if min(work) >= 0 else None
