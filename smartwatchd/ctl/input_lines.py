"""The lines of a file or a pipe, however it is compressed or encoded. It is read once, from the start."""

import bz2
import gzip
import io
import lzma
import os
import stat
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from smartwatchd.ctl.progress import Progress
from smartwatchd.present.decoding import decode, encoding_of

STANDARD_INPUT = Path("-")
_MAX_LINE = 64 * 1024
_HEAD_BYTES = 512
_LINES_A_STEP = 1000
_ZSTD = b"\x28\xb5\x2f\xfd"
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


class _Rewound(io.RawIOBase):
    """A stream whose start has been looked at. A pipe cannot seek, and may give it a byte at a time."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.head = self._unread = stream.read(_HEAD_BYTES)
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread[: len(buffer)] or self._stream.read(len(buffer))
        self._unread = self._unread[len(data) :]
        buffer[: len(data)] = data
        return len(data)


def lines_of(path: Path, progress: Progress) -> Iterator[str]:
    """Raises OSError or ValueError."""
    with ExitStack() as stack:
        if path == STANDARD_INPUT and sys.stdin is None:
            raise ValueError("standard input is closed")
        file = sys.stdin.buffer if path == STANDARD_INPUT else stack.enter_context(path.open("rb"))
        status = os.fstat(file.fileno())
        size = status.st_size if stat.S_ISREG(status.st_mode) else 0
        try:
            for number, line in enumerate(_decoded(_unpacked(file, size, stack)), 1):
                if number % _LINES_A_STEP == 0:
                    done = f"{file.tell() / size:.0%}" if size else f"line {number:,}"
                    progress.show(f"Reading {path.name}: {done}")
                yield line
        except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise ValueError(f"the compressed data is damaged or cut off ({error})") from None


def _unpacked(file: IO[bytes], size: int, stack: ExitStack) -> _Rewound:
    stream = _Rewound(file)
    for mark, unpack in _UNPACKERS.items():
        if stream.head.startswith(mark):
            stream = _Rewound(unpack(stream))
            break
    else:
        if stream.head.startswith(_ZSTD):
            stream = _Rewound(_through_zstd(file, size, stack))
    if stream.head.startswith(b"PK\x03\x04") or stream.head[257:262] == b"ustar":
        raise ValueError("this is an archive or a workbook; unpack it, or save it as CSV")
    return stream


def _through_zstd(file: IO[bytes], size: int, stack: ExitStack) -> IO[bytes]:
    """Python reads zstd only from 3.14."""
    if not size:
        raise ValueError("this is compressed with zstd; pipe it through zstdcat first")
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    try:
        child = subprocess.Popen(
            ["zstd", "-dcq"], stdin=file, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
    except FileNotFoundError:
        raise ValueError("this is compressed with zstd; install the package zstd") from None

    def check(failure: object, *_: object) -> None:
        if child.returncode and not failure:
            raise ValueError("the compressed data is damaged or cut off")

    stack.push(check)
    stack.enter_context(child)
    assert child.stdout
    return child.stdout


def _decoded(stream: _Rewound) -> Iterator[str]:
    encoding = encoding_of(stream.head)
    # A byte that is not UTF-8 comes through as a surrogate, and its line is then read as a legacy one.
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    text = io.TextIOWrapper(io.BufferedReader(stream, _MAX_LINE), encoding, errors, newline="")
    while line := text.readline(_MAX_LINE):
        if len(line) == _MAX_LINE:
            raise ValueError("a line is longer than 64 KiB: this is neither a log nor an export")
        yield line if line.isascii() else decode(line.encode(errors="surrogateescape"))
