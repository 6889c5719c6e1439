"""When Seagate's FARM log is read. It has a call of its own, since smartctl can crash on it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from smartwatchd.collect.reports.document import Document, ReportError, text_at
from smartwatchd.collect.reports.farm import FARM, Farm, farm_of
from smartwatchd.collect.smartctl.device_types import Answer
from smartwatchd.model.drive import Identity
from smartwatchd.model.units import DAY
from smartwatchd.reader.processes import RunError

FARM_SINCE = (7, 4)
_INTERVAL = 7 * DAY
_SEAGATE = re.compile(r"(ST|OOS)[0-9]|SEAGATE\b", re.IGNORECASE)  # OOS is a Seagate with another label


def may_keep_farm(identity: Identity, family: str = "") -> bool:
    return not identity.flash and any(map(_SEAGATE.match, (identity.model, family)))


@dataclass(slots=True)
class FarmLog:
    """That of the drive in one slot, which stands in each of its reports until it is read again."""

    _serial: str = ""
    _log: Document = field(default_factory=dict)
    _asked: float | None = None

    def added_to(self, document: Document) -> Document:
        same_drive = self._log and text_at(document, "serial_number") == self._serial
        return {**document, **self._log} if same_drive else document

    def refresh(self, serial: str, time: float, call: Callable[[], Answer]) -> bool:
        """Reads it if that is due, and says whether it got it. A failure costs the poll nothing else."""
        if serial != self._serial:
            self._serial, self._log = serial, {}
        elif self._asked is not None and abs(time - self._asked) < _INTERVAL:
            return False
        self._asked = time
        with suppress(RunError, ReportError):
            answer = call()
            if answer.serial == serial and farm_of(answer.document) != Farm():
                self._log = {FARM: answer.document[FARM]}
                return True
        return False
