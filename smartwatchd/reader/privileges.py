"""Gives up capabilities, and closes a process to others of the same user."""

import ctypes
import os
import re
from pathlib import Path

from smartwatchd.model.errors import UserError

PR_SET_DUMPABLE, PR_SET_NAME, PR_SET_CHILD_SUBREAPER = 4, 15, 36
_PR_CAPBSET_DROP, _PR_SET_SECUREBITS, _PR_SET_NO_NEW_PRIVS = 24, 28, 38
_NOROOT_LOCKED = 0b11
_CAPABILITY_VERSION_3 = 0x20080522
_libc = ctypes.CDLL(None, use_errno=True)


def prctl(option: int, value: int | bytes) -> bool:
    argument = value if isinstance(value, bytes) else ctypes.c_ulong(value)
    return bool(_libc.prctl(option, argument, *[ctypes.c_ulong(0)] * 3) == 0)


def holds_capabilities() -> bool:
    return any(_status(name).strip("0") for name in ("CapPrm", "CapInh"))


def drop_capabilities() -> None:
    """For good, and for all that this process starts. Raises UserError rather than keep any."""
    if os.geteuid() == 0:  # root would get them back from the next program that it runs
        if not prctl(_PR_SET_SECUREBITS, _NOROOT_LOCKED) and not prctl(_PR_SET_NO_NEW_PRIVS, 1):
            raise UserError("cannot give up root's capabilities; run as another user")
        for capability in range(64):
            prctl(_PR_CAPBSET_DROP, capability)
    if not holds_capabilities():
        return
    if _status("Threads") != "1":  # capabilities belong to a thread
        raise UserError("cannot give up its capabilities: a library or sitecustomize has started a thread")
    # The ambient set empties with the permitted one.
    if _libc.capset((ctypes.c_uint32 * 2)(_CAPABILITY_VERSION_3, 0), (ctypes.c_uint32 * 6)()):
        why = os.strerror(ctypes.get_errno())
        advice = "install this version's smartwatchd.service, whose SystemCallFilter= allows capset"
        raise UserError(f"cannot give up its capabilities: {why}; {advice}")


def _status(name: str) -> str:
    try:
        return str(re.findall(rf"(?m)^{name}:\s*(\w+)", Path("/proc/self/status").read_text("latin-1"))[0])
    except OSError as error:
        raise UserError(f"cannot read /proc/self/status: {error.strerror}; mount /proc") from None
