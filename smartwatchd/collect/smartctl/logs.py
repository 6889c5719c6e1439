"""Which of a drive's logs are asked for: none that would harm it, and none that has spoiled a call."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from smartwatchd.collect.reports.document import ReportError, output_of
from smartwatchd.collect.reports.error_log import LOG_COUNTERS
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.calls import TimedOutError, is_worth_repeating
from smartwatchd.collect.smartctl.device_types import Answer
from smartwatchd.model.counters import UNCORRECTED_STATISTIC
from smartwatchd.model.drive import Protocol
from smartwatchd.model.report import Section
from smartwatchd.model.units import DAY
from smartwatchd.reader.processes import RunError
from smartwatchd.reader.questions import Log
from smartwatchd.reader.remote import NoAnswerError

_RETRY_SECONDS = 30 * DAY  # it may have been the drive that hung, and not the log
_TIMED_OUT = "it timed out"
_ATA_ERRORS = (Section.ERROR_LOG, *LOG_COUNTERS)
_SCSI_ERRORS = (Section.ERROR_LOG, "reported_uncorrectable", "pending", "link_errors", "bytes_written")
_GIVES: dict[Log, tuple[str, ...]] = {
    "selftest": (Section.SELFTEST_LOG,),
    "xselftest": (Section.SELFTEST_LOG,),
    "error": _ATA_ERRORS,
    "xerror": _ATA_ERRORS,
    "devstat": (Section.STATISTICS, "wear", "bytes_written", UNCORRECTED_STATISTIC),
    "background": ("power_on_hours",),
}
# How smartctl names a log that the kernel gave up on. The last three start with the directory, at address 0.
_NAMES: dict[Log, str] = {
    "selftest": "Read (SMART )?Self-test Log|Read SMART Log Directory",
    "error": "Read SMART (Error Log|Log Directory)",
    "xselftest": r"ATA_READ_LOG_EXT \(addr=0x0[07]",
    "xerror": r"ATA_READ_LOG_EXT \(addr=0x0[03]",
    "devstat": r"ATA_READ_LOG_EXT \(addr=0x0[04]|ATA_SMART_READ_LOG",
    "background": "scsiPrintBackgroundResults",
}


@dataclass(slots=True)
class Logs:
    """Those of one drive."""

    harmful: Mapping[Log, str] = field(default_factory=dict)  # each with what it would do
    _failed: dict[Log, tuple[float, str]] = field(default_factory=dict)  # when, and how
    _suspects: dict[Log, str] = field(default_factory=dict)  # asked for in a call that failed in that way

    def left_out(self) -> dict[Log, str]:
        """Each with the reason."""
        return {**{log: how for log, (_, how) in self._failed.items()}, **self._suspects, **self.harmful}

    def read(self, wanted: Sequence[Log], time: float, call: Callable[[Sequence[Log]], Answer]) -> Answer:
        """After a failed call the drive is read without logs, and the next poll adds them one by one."""
        self._failed = {log: one for log, one in self._failed.items() if abs(time - one[0]) < _RETRY_SECONDS}
        logs = [log for log in wanted if log not in self.left_out()]
        probing = bool(self._suspects)
        try:
            answer = call(logs)
        except (RunError, ReportError) as failure:
            answer, probing = self._without_logs(logs, failure, call), False
        while probing and self._suspects and isinstance(answer.outcome, Reading):
            del self._suspects[log := next(iter(self._suspects))]
            try:
                answer = call(logs := [*logs, log])
            except NoAnswerError:  # which is no fault of the log
                raise
            except (RunError, ReportError) as failure:
                self._failed[log] = time, _how(failure)
                break
        if "timed out" in (said := output_of(answer.document)):
            given_up = [log for log in logs if re.search(rf"({_NAMES[log]}).{{0,80}}timed out", said)]
            self._failed |= dict.fromkeys(given_up, (time, _TIMED_OUT))
        if isinstance(answer.outcome, Reading) and (reasons := self.left_out()):
            return replace(answer, outcome=_noting(answer.outcome, reasons))
        return answer

    def _without_logs(
        self, logs: list[Log], failure: Exception, call: Callable[[Sequence[Log]], Answer]
    ) -> Answer:
        """Raises `failure` if the logs were not its cause."""
        timed_out = isinstance(failure, TimedOutError)
        if not logs or not (timed_out or is_worth_repeating(failure)):
            raise failure
        suspects = dict.fromkeys(logs, _how(failure)) | self._suspects
        if timed_out:  # a log that hangs a drive can keep it from answering the next call too
            self._suspects = suspects
        try:
            answer = call(())
        except (RunError, ReportError):
            raise failure from None
        self._suspects = suspects
        return answer


def _how(failure: Exception) -> str:
    return _TIMED_OUT if isinstance(failure, TimedOutError) else "smartctl gave no report with it"


def _noting(reading: Reading, reasons: Mapping[Log, str]) -> Reading:
    gives = _GIVES | ({"error": _SCSI_ERRORS} if reading.identity.protocol is Protocol.SCSI else {})
    absent = {name for log in reasons for name in gives[log]} - {*reading.sections, *reading.sample.counters}
    notices = (f"smartctl -l {log} is left out: {why}" for log, why in reasons.items())
    details = replace(reading.details, notices=(*reading.details.notices, *notices))
    return replace(reading, left_out=reading.left_out | absent, details=details)
