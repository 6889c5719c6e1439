"""An ATA drive's error recovery limit (SCT ERC): when it is set anew, and what smartctl says of it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from smartwatchd.collect.reports.document import Document, number_at, output_of, value_at
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.calls import error_line
from smartwatchd.reader.processes import ProcessResult, RunError


@dataclass(frozen=True, slots=True)
class Recovery:
    seconds: float  # for which the drive may retry one read; infinite if it has no limit
    settable: bool = True


@dataclass(slots=True)
class RecoverySetter:
    """For one slot. A drive forgets its limit when it loses power, and not every drive counts those times."""

    _done: tuple[str, int | None, int] | None = None  # the serial, its power cycles, and the day
    _problem: str = ""

    def after(self, reading: Reading, set_limit: Callable[[], ProcessResult]) -> Reading:
        """Sets it once a day and after each power cycle. The reading then says if the drive refused."""
        occasion = (reading.identity.serial, reading.sample.counters.get("smart_12_raw"), reading.sample.day)
        if occasion != self._done:
            self._done = occasion
            try:
                result = set_limit()
                self._problem = error_line(result) if result.status else ""
            except RunError as error:
                self._problem = str(error)
        if not self._problem:
            return reading
        notices = (*reading.details.notices, f"error_recovery could not be set: {self._problem}")
        return replace(reading, details=replace(reading.details, notices=notices))


def recovery_in(document: Document) -> Recovery | None:
    """From the answer to `-l scterc`; None if the drive did not say."""
    if value_at(document, "ata_sct_erc", "read"):
        return Recovery((number_at(document, "ata_sct_erc", "read", "deciseconds") or math.inf) / 10)
    unsupported = re.search(
        r"(?m)^SCT (Commands|Error Recovery Control command) not supported$", output_of(document)
    )
    return Recovery(math.inf, settable=False) if unsupported else None
