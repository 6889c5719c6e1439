"""Reads a file with privileges, without being led astray by the daemon."""

import errno
import os
import stat
from contextlib import ExitStack
from pathlib import Path

MAX_BYTES = 8 << 20
_MAX_LINKS = 40


def read_file(path: str, most: int, daemon_user: int) -> bytes:
    """A regular file, by way of no link that `daemon_user` made, as it could in the state folder."""
    steps, links = list(Path(path).absolute().parts), 0
    with ExitStack() as opened:
        here = None
        while steps:
            # O_PATH opens no device, and holds each step still while it is checked.
            found = os.open(steps.pop(0), os.O_PATH | os.O_NOFOLLOW, dir_fd=here)
            opened.callback(os.close, found)
            facts = os.fstat(found)
            if not stat.S_ISLNK(facts.st_mode):
                here = found
                continue
            if daemon_user and facts.st_uid == daemon_user:
                raise OSError(errno.EACCES, "it is reached by a link that the service's own user made")
            if (links := links + 1) > _MAX_LINKS:
                raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
            steps[:0] = Path(os.readlink("", dir_fd=found)).parts
        if not stat.S_ISREG(facts.st_mode):
            raise OSError(errno.EINVAL, "it is not a regular file")
        with Path(f"/proc/self/fd/{here}").open("rb") as file:
            return file.read(min(most, MAX_BYTES))
