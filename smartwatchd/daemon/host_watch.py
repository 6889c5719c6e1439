"""Follows what the kernel and the arrays know of each drive."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from smartwatchd.config.schema import Settings
from smartwatchd.model.host import ArrayState
from smartwatchd.model.state import DriveState
from smartwatchd.model.verdict import Reason
from smartwatchd.reader.interface import Reader


class HostWatch:
    """Thread-safe. So far it has no source to read."""

    def __init__(self, settings: Settings, reader: Reader, root: Path, stored: str | None) -> None:
        self._settings = settings.host

    def configure(self, settings: Settings) -> None:
        self._settings = settings.host

    def look(self) -> bool:
        """Does all the I/O. True if `apply` has something new to record."""
        return False

    @contextmanager
    def polling(self) -> Iterator[None]:
        """Wraps smartctl's runs, whose own timeouts and resets are no fault of the drives."""
        yield

    def apply(self, drives: Iterable[DriveState], now: float, *, polled: bool = False) -> list[DriveState]:
        """Brings each `host` up to date. `polled` says that each `disk` has just been found afresh."""
        return list(drives)

    def reasons(self, drive: DriveState) -> list[Reason]:
        return []

    def array_reasons(self) -> list[Reason]:
        """The trouble that no listed drive carries."""
        return []

    def arrays(self) -> tuple[ArrayState, ...]:
        return ()

    def disks_changed(self) -> bool:
        """Whether a disk has come or gone since the last poll began."""
        return False

    def unreadable(self) -> Mapping[str, str]:
        """Why each source that is switched on cannot be read, by its setting's name."""
        return {}

    def stored(self) -> str:
        """To be saved in one transaction with the drives that `apply` last returned."""
        return "{}"

    def close(self) -> None:
        pass
