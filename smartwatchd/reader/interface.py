"""What the rest of the daemon may ask of whoever holds the privileges."""

from typing import Protocol

from smartwatchd.reader.processes import ProcessResult
from smartwatchd.reader.questions import Question


class Reader(Protocol):
    """Thread-safe. Deadlines are on the monotonic clock."""

    def smartctl(self, key: str, question: Question, deadline: float) -> ProcessResult:
        """Runs at most one smartctl for each `key`, counting one that is stuck. Raises RunError."""

    def stop(self) -> None: ...
