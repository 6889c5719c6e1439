"""Keeps the daemon's memory small, and flat over the months."""

import ctypes
import gc

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_LARGE_BLOCK_BYTES = 128 * 1024  # glibc's own first choice


def tune_allocator() -> None:
    """Left to itself, glibc soon keeps freed large blocks, and gives each thread an arena to keep them in.

    Python rebuilds its 2 MB table of interned strings every few thousand polls, in any thread.
    """
    gc.set_threshold(20_000)  # a poll makes many objects, and hardly a cycle
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):  # not every C library has it
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK_BYTES)
        mallopt(_M_ARENA_MAX, 1)  # only one thread runs Python at a time
