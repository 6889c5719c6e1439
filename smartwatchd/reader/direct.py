"""Answers with this process's own privileges."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from smartwatchd.reader.processes import Processes, ProcessResult, RunError
from smartwatchd.reader.questions import ZPOOL_STATUS, Question, arguments
from smartwatchd.reader.recovery import RecoveryLimits

_CAP_SYS_RAWIO = 17
_BTRFS = str(Path(__file__).with_name("btrfs.py"))


class DirectReader:
    def __init__(self, program: str, root: Path = Path("/")) -> None:
        self.program = program
        self.recovery = RecoveryLimits()
        self._root = root
        self._processes = Processes()

    def configure(self, program: str) -> None:
        self.program = program

    def smartctl(self, key: str, question: Question, deadline: float) -> ProcessResult:
        if question.action == "scan":
            self._processes.sweep()
        recovery = None
        if question.action == "limits" and not (recovery := self.recovery.of(question.path, question.type)):
            return ProcessResult(0, b"", b"")
        return self._processes.run(key, [self.program, *arguments(question, recovery)], deadline)

    def zpool_status(self, deadline: float) -> ProcessResult:
        return self._run_other("zpool", "--zpool", ZPOOL_STATUS, deadline)

    def btrfs_status(self, mount: str, deadline: float) -> ProcessResult:
        command = [sys.executable, "-I", "-S", _BTRFS, mount]
        return self._run_other("the query to btrfs", f"btrfs {mount}", command, deadline)

    def open_kernel_log(self) -> int:
        return os.open(self._root / "dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)

    def lacks_raw_io(self) -> bool:
        try:
            held = re.search(rb"(?m)^CapEff:\s*([0-9a-f]+)$", (self._root / "proc/self/status").read_bytes())
        except OSError:
            return False
        return held is not None and not int(held[1], 16) >> _CAP_SYS_RAWIO & 1

    def stop(self) -> None:
        self._processes.stop()

    def _run_other(self, name: str, key: str, command: Sequence[str], deadline: float) -> ProcessResult:
        try:
            return self._processes.run(key, command, deadline, name)
        except RunError as error:  # its advice is for smartctl
            raise RunError(error.cause) from None
