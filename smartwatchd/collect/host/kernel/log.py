"""Reads the kernel's own records from /dev/kmsg (Documentation/ABI/testing/dev-kmsg)."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from smartwatchd.collect.host.files import SourceError
from smartwatchd.reader.interface import Reader
from smartwatchd.reader.processes import RunError

# As many as the kernel's largest buffer holds, so only an endless flood is cut short. The log must be read
# to its end, because a later record can say that a disk's name has passed to another.
_MOST_RECORDS = 2**20
_LONGEST_RECORD = 8192
# Priorities 0 to 7 are the kernel's facility, which it lets no program write under.
_RECORD = re.compile(rb"[0-7],(\d{1,20}),(\d{1,20}),[^;]*;(.{0,400})")


class Record(NamedTuple):
    sequence: int
    time: float  # seconds since the boot
    text: str


class KernelLog:
    def __init__(self, reader: Reader) -> None:
        """Raises SourceError."""
        try:
            self._file = reader.open_kernel_log()
        except OSError as error:
            raise SourceError(f"/dev/kmsg cannot be opened ({error.strerror or error})") from None
        except RunError as error:
            raise SourceError(f"/dev/kmsg cannot be opened ({error})") from None
        self._unfinished = b""

    def read(self) -> Iterator[Record]:
        """Those that are new, beginning with the oldest that the kernel still has. Raises SourceError."""
        left = _MOST_RECORDS
        while left > 0:
            try:
                data = os.read(self._file, _LONGEST_RECORD)
            except BlockingIOError:
                return
            except BrokenPipeError:  # some were overwritten; the next read gives the oldest left
                left -= 1
                continue
            except OSError as error:
                raise SourceError(f"/dev/kmsg cannot be read ({error.strerror})") from None
            if not data:
                return
            *lines, unfinished = (self._unfinished + data).split(b"\n")
            self._unfinished = unfinished[:_LONGEST_RECORD]
            left -= max(len(lines), 1)
            for line in lines:
                if found := _RECORD.match(line):
                    yield Record(int(found[1]), int(found[2]) / 1e6, found[3].decode(errors="replace"))

    def close(self) -> None:
        os.close(self._file)
