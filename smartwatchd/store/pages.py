"""Reads the records in a damaged SQLite file page by page, so that a bad page costs only what it holds.

SQLite itself reads nothing without its first page, and nothing below a bad inner page. The layout is that of
https://www.sqlite.org/fileformat2.html. What comes out may be garbage: each row's checksum tells.
"""

import contextlib
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

PAGE_SIZE = 2048  # small pages keep a poll's writes small
_PAGE_SIZES = {1 << power for power in range(9, 16)}
_TABLE_LEAF, _INDEX_LEAF, _INDEX_INNER = 13, 10, 2
_JOURNAL_HEADER, _FRAME_HEADER = 32, 24
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_TRIES = 2  # a failing disk often gives a block at the second time of asking
_CONSTANTS = {0: None, 8: 0, 9: 1}


def records(path: Path) -> Iterator[tuple[object, ...]]:
    """Raises OSError only if the file is there and cannot be opened."""
    with contextlib.ExitStack() as stack:
        files: list[IO[bytes] | None] = []
        for name in (path, Path(f"{path}-wal")):
            try:
                files.append(stack.enter_context(name.open("rb", buffering=0)))
            except FileNotFoundError:
                files.append(None)
        pages = _Pages(*files)
        for number in pages.numbers:
            page = pages.read(number)
            for start in _cells(page):
                with contextlib.suppress(IndexError, KeyError, ValueError, struct.error):
                    yield _values(_payload(pages, page, start))


class _Pages:
    """Each page in its newest form, which may be in the journal. One that cannot be read is empty."""

    def __init__(self, file: IO[bytes] | None, journal: IO[bytes] | None) -> None:
        self._file, self._journal = file, journal
        stated = int.from_bytes(_read(file, 16, 2), "big")
        self.size = stated if stated in _PAGE_SIZES else PAGE_SIZE
        self._in_journal = self._committed_frames()
        self.numbers = sorted({*range(1, _length(file) // self.size + 1), *self._in_journal})

    def read(self, number: int) -> bytes:
        if number in self._in_journal:
            return _read(self._journal, self._in_journal[number], self.size)
        return _read(self._file, (number - 1) * self.size, self.size)

    def _committed_frames(self) -> dict[int, int]:
        """Where each page stands in the journal. Frames with another salt are left from its earlier use."""
        salt = _read(self._journal, 16, 8)
        committed: dict[int, int] = {}
        uncommitted: dict[int, int] = {}
        step = _FRAME_HEADER + self.size
        for offset in range(_JOURNAL_HEADER, _length(self._journal) - step + 1, step):
            header = _read(self._journal, offset, _FRAME_HEADER)
            if any(salt) and header[8:16] == salt:
                uncommitted[int.from_bytes(header[:4], "big")] = offset + _FRAME_HEADER
                if any(header[4:8]):
                    committed |= uncommitted
                    uncommitted = {}
        return committed


def _length(file: IO[bytes] | None) -> int:
    return os.fstat(file.fileno()).st_size if file else 0


def _read(file: IO[bytes] | None, offset: int, size: int) -> bytes:
    for _ in range(_TRIES):
        with contextlib.suppress(OSError):
            return os.pread(file.fileno(), size, offset) if file else b""
    return b""


def _cells(page: bytes) -> list[int]:
    """Where each of the page's records starts."""
    if not page or page[0] not in (_TABLE_LEAF, _INDEX_LEAF, _INDEX_INNER):
        return []
    header, child = (12, 4) if page[0] == _INDEX_INNER else (8, 0)
    end = min(header + 2 * int.from_bytes(page[3:5], "big"), len(page))
    return [int.from_bytes(page[at : at + 2], "big") + child for at in range(header, end, 2)]


def _payload(pages: _Pages, page: bytes, start: int) -> bytes:
    """A long record goes on in a chain of overflow pages."""
    size, start = _varint(page, start)
    if page[0] == _TABLE_LEAF:
        start, most = _varint(page, start)[1], pages.size - 35
    else:
        most = (pages.size - 12) * 64 // 255 - 23
    if size <= most:
        return page[start : start + size]
    least = (pages.size - 12) * 32 // 255 - 23
    here = least + (size - least) % (pages.size - 4)
    end = start + (here if here <= most else least)
    payload, following, seen = bytearray(page[start:end]), int.from_bytes(page[end : end + 4], "big"), {0}
    while len(payload) < size and following not in seen:
        seen.add(following)
        overflow = pages.read(following)
        following = int.from_bytes(overflow[:4], "big")
        payload += overflow[4:]
    return bytes(payload[:size])


def _values(record: bytes) -> tuple[object, ...]:
    start, at = _varint(record, 0)
    header_end = start
    values: list[object] = []
    while at < header_end:
        kind, at = _varint(record, at)
        if kind in _CONSTANTS:
            size = 0
            values.append(_CONSTANTS[kind])
        elif kind == 7:
            size = 8
            values.append(struct.unpack_from(">d", record, start)[0])
        elif kind >= 13 and kind % 2:
            size = (kind - 13) // 2
            values.append(record[start : start + size].decode())
        else:  # we store no blobs
            size = _INTEGER_BYTES[kind]
            values.append(int.from_bytes(record[start : start + size], "big", signed=True))
        start += size
    return tuple(values)


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """The number, and where it ends."""
    value = 0
    for at in range(start, start + 8):
        value = value << 7 | data[at] & 0x7F
        if data[at] < 0x80:
            return value, at + 1
    return value << 8 | data[start + 8], start + 9
