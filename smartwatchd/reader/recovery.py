"""The error recovery limit that root's settings ask for. No request to the reader can name one."""

import os
from dataclasses import dataclass

from smartwatchd.config.schema import Drive, Settings
from smartwatchd.config.values import OWN, RecoveryLimit
from smartwatchd.model.drive import Address


@dataclass(frozen=True)
class RecoveryLimits:
    for_all: RecoveryLimit | None = None
    entries: tuple[Drive, ...] = ()

    @classmethod
    def from_settings(cls, settings: Settings) -> "RecoveryLimits":
        """It goes by device alone, since only the daemon could say which drive has a serial."""
        entries = (one for one in settings.drive if one.error_recovery or (one.ignore and not one.serial))
        return cls(settings.limits.error_recovery, tuple(entries))

    def of(self, path: str, type: str) -> RecoveryLimit | None:
        """The entry for that disk comes first, then one for its whole controller, then [limits]."""
        for slot in (_slot(path, type), _slot(path, "")):
            for entry in self.entries:
                if _slot(entry.device, entry.type) == slot:
                    return None if entry.ignore or entry.error_recovery == OWN else entry.error_recovery
        return self.for_all


def _slot(device: str, type: str) -> str:
    return Address(os.path.realpath(device), type).slot
