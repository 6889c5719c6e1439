"""What the rest of the daemon may ask of whoever holds the privileges."""

from typing import Protocol

from smartwatchd.reader.processes import ProcessResult
from smartwatchd.reader.questions import Question


class Reader(Protocol):
    """Thread-safe. Deadlines are on the monotonic clock."""

    def configure(self, program: str) -> None:
        """New settings are in use, with this `poll.smartctl`."""

    def smartctl(self, key: str, question: Question, deadline: float) -> ProcessResult:
        """Runs at most one smartctl for each `key`, counting one that is stuck. Raises RunError."""

    def zpool_status(self, deadline: float) -> ProcessResult:
        """Runs `questions.ZPOOL_STATUS`, one at a time. Raises RunError."""

    def btrfs_status(self, mount: str, deadline: float) -> ProcessResult:
        """Runs btrfs.py on that mount point, one at a time for each. Raises RunError."""

    def open_kernel_log(self) -> int:
        """A non-blocking descriptor of /dev/kmsg, for the caller to close. Raises OSError."""

    def lacks_raw_io(self) -> bool:
        """Whether smartctl runs without CAP_SYS_RAWIO."""

    def stop(self) -> None: ...
