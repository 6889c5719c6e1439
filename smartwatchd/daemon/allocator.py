"""Keeps the daemon's memory flat over the months."""

import ctypes

_M_MMAP_THRESHOLD = -3
_LARGE_BLOCK_BYTES = 128 * 1024  # glibc's own first choice


def return_large_blocks() -> None:
    """Left to itself, glibc soon keeps freed large blocks, in each thread's arena.

    Python rebuilds its 2 MB table of interned strings every few thousand polls, in any thread.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):  # not every C library has it
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK_BYTES)
