"""Writes a file so that it appears whole or not at all, and a failure spares the one that was there."""

import contextlib
import errno
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from smartwatchd.model.errors import UserError

_MOST_LINKS = 40


@contextlib.contextmanager
def output_file(path: Path, mode: int = 0o666) -> Iterator[IO[bytes]]:
    """For a path that the user gave. Pipes, devices and /dev/stdout are written to as they are."""
    try:
        with path.open("ab") if _is_stream(path) else whole_file(path.resolve(), mode) as file:
            yield file
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from None


@contextlib.contextmanager
def whole_file(path: Path, mode: int = 0o666) -> Iterator[IO[bytes]]:
    """A draft that takes the file's place, owner and permissions once it is on the disk. Raises OSError."""
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if path.exists() and not os.access(path.parent, os.W_OK):
        with tempfile.TemporaryFile() as file:
            yield file
            _overwrite(path, file)
        return
    draft = path.with_name(f".smartwatchd-draft-{os.urandom(6).hex()}")
    try:
        with os.fdopen(os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode), "w+b") as file:
            _inherit(path, file.fileno())
            yield file
            file.flush()
            os.fsync(file.fileno())
            try:
                draft.replace(path)
            except OSError as error:
                if error.errno not in (errno.EBUSY, errno.EPERM):  # a mount point, or another's file in /tmp
                    raise
                _overwrite(path, file)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _is_stream(path: Path) -> bool:
    """Whether it is anything but an ordinary file, or leads to one that is already open."""
    with contextlib.suppress(FileNotFoundError):
        if not stat.S_ISREG(path.stat().st_mode):
            return True
    for _ in range(_MOST_LINKS):
        if path.parent.resolve().is_relative_to("/proc"):
            return True
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return False


def _inherit(old: Path, draft: int) -> None:
    """As far as this user and this file system allow."""
    with contextlib.suppress(OSError):
        status = old.stat()
        os.fchmod(draft, status.st_mode & 0o777)
        os.fchown(draft, -1, status.st_gid)
        os.fchown(draft, status.st_uid, -1)


def _overwrite(path: Path, draft: IO[bytes]) -> None:
    """For a file that may be written but not replaced. The room is taken before its first byte changes."""
    size = draft.seek(0, os.SEEK_END)
    draft.seek(0)
    with os.fdopen(os.open(path, os.O_WRONLY), "wb") as file:
        before = os.fstat(file.fileno()).st_size
        try:
            if size > before:
                os.posix_fallocate(file.fileno(), before, size - before)
        except OSError:
            file.truncate(before)
            raise
        shutil.copyfileobj(draft, file)
        file.truncate()
