"""Which of a drive's logs are asked for: none that would harm it, and none that has timed out."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from smartwatchd.collect.reports.document import output_of
from smartwatchd.collect.reports.error_log import LOG_COUNTERS
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.calls import TimedOutError
from smartwatchd.collect.smartctl.device_types import Answer
from smartwatchd.collect.smartctl.harm import LOGS
from smartwatchd.model.counters import UNCORRECTED_STATISTIC
from smartwatchd.model.drive import Protocol
from smartwatchd.model.report import Section
from smartwatchd.model.units import DAY
from smartwatchd.reader.processes import RunError
from smartwatchd.reader.questions import Log

_RETRY_SECONDS = 30 * DAY  # it may have been the drive that hung, and not the log
_ATA_ERRORS = (Section.ERROR_LOG, *LOG_COUNTERS)
_SCSI_ERRORS = (Section.ERROR_LOG, "reported_uncorrectable", "pending", "link_errors", "bytes_written")
_GIVES: dict[Log, tuple[str, ...]] = {
    "selftest": (Section.SELFTEST_LOG,),
    "xselftest": (Section.SELFTEST_LOG,),
    "error": _ATA_ERRORS,
    "xerror": _ATA_ERRORS,
    "devstat": (Section.STATISTICS, "wear", "bytes_written", UNCORRECTED_STATISTIC),
}
# How smartctl names a log that the kernel gave up on. The last three start with the directory, at address 0.
_NAMES: dict[Log, str] = {
    "selftest": "Read (SMART )?Self-test Log|Read SMART Log Directory",
    "error": "Read SMART (Error Log|Log Directory)",
    "xselftest": r"ATA_READ_LOG_EXT \(addr=0x0[07]",
    "xerror": r"ATA_READ_LOG_EXT \(addr=0x0[03]",
    "devstat": r"ATA_READ_LOG_EXT \(addr=0x0[04]|ATA_SMART_READ_LOG",
}


@dataclass(slots=True)
class Logs:
    """Those of one drive."""

    harmful: Mapping[Log, str] = field(default_factory=dict)  # each with what it would do
    _timed_out: dict[Log, float] = field(default_factory=dict)  # and when
    _suspects: list[Log] = field(default_factory=list)  # asked for in a call that timed out

    def left_out(self) -> dict[Log, str]:
        """Each with the reason."""
        return {**dict.fromkeys((*self._timed_out, *self._suspects), "it timed out"), **self.harmful}

    def read(self, protocol: Protocol, time: float, call: Callable[[Sequence[Log]], Answer]) -> Answer:
        """After a timeout the drive is read without logs, and at the next poll they are added one by one."""
        self._timed_out = {log: at for log, at in self._timed_out.items() if abs(time - at) < _RETRY_SECONDS}
        logs = [log for log in LOGS[protocol] if log not in self.left_out()]
        probing = bool(self._suspects)
        try:
            answer = call(logs)
        except TimedOutError as timeout:
            if not logs:
                raise
            self._suspects, probing = logs + self._suspects, False
            try:
                answer = call(())
            except RunError:
                raise timeout from None
        while probing and self._suspects and isinstance(answer.outcome, Reading):
            log = self._suspects.pop(0)
            try:
                answer = call(logs := [*logs, log])
            except TimedOutError:
                self._timed_out[log] = time
                break
        if "timed out" in (said := output_of(answer.document)):
            given_up = [log for log in logs if re.search(rf"({_NAMES[log]}).{{0,80}}timed out", said)]
            self._timed_out |= dict.fromkeys(given_up, time)
        if isinstance(answer.outcome, Reading) and (reasons := self.left_out()):
            return replace(answer, outcome=_noting(answer.outcome, reasons))
        return answer


def _noting(reading: Reading, reasons: Mapping[Log, str]) -> Reading:
    gives = _GIVES | ({"error": _SCSI_ERRORS} if reading.identity.protocol is Protocol.SCSI else {})
    absent = {name for log in reasons for name in gives[log]} - {*reading.sections, *reading.sample.counters}
    notices = (f"smartctl -l {log} is left out: {why}" for log, why in reasons.items())
    details = replace(reading.details, notices=(*reading.details.notices, *notices))
    return replace(reading, left_out=reading.left_out | absent, details=details)
