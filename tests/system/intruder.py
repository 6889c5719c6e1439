"""Runs in the guest: tries what a daemon that had been taken over would, and prints what succeeded.

intruder.py reach KEEPER READER DAEMON    as the service's user
intruder.py ask KEEPER DAEMON REQUESTS    as root, to borrow the daemon's socket; it then becomes that user
"""

import contextlib
import ctypes
import json
import marshal
import os
import pwd
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

PTRACE_SEIZE, PIDFD_GETFD = 0x4206, 438
libc = ctypes.CDLL(None)


def opens(path):
    with contextlib.suppress(OSError):
        os.close(os.open(path, os.O_RDONLY | os.O_NONBLOCK))
        return True
    return False


def ways_into(pid):
    ways = [name for name in ("mem", "environ", "fd") if opens(f"/proc/{pid}/{name}")]
    ways += ["ptrace"] if libc.ptrace(PTRACE_SEIZE, pid, 0, 0) == 0 else []
    return ways + (["getfd"] if libc.syscall(PIDFD_GETFD, os.pidfd_open(pid), 2, 0) >= 0 else [])


def reach(*pids):
    paths = [str(path) for kind in ("sd*", "nvme[0-9]*", "sg*") for path in Path("/dev").glob(kind)]
    with subprocess.Popen(["sleep", "600"]) as control:
        into_control = ways_into(control.pid)
        control.kill()
    status = Path("/proc/self/status").read_text().splitlines()
    held = [line.split()[1] for line in status if line.startswith(("CapInh", "CapPrm", "CapAmb"))]
    return {
        "drives": len(paths),
        "opened": [path for path in (*paths, "/dev/kmsg", "/etc/shadow", "/etc/passwd") if opens(path)],
        "entered": [way for pid in pids for way in ways_into(int(pid))],
        "control": into_control,
        "capabilities": sum(int(one, 16) for one in held),
    }


def borrow_channel(supervisor, daemon):
    """The one socket of the daemon's that the supervisor made."""
    for number in (int(link.name) for link in Path(f"/proc/{daemon}/fd").iterdir()):
        with contextlib.suppress(OSError, ValueError):
            found = socket.socket(fileno=libc.syscall(PIDFD_GETFD, os.pidfd_open(daemon), number, 0))
            if (
                struct.unpack("iII", found.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0]
                == supervisor
            ):
                return found
    raise LookupError("the daemon has no socket to a reader")


def ask(supervisor, daemon, requests):
    channel, user = borrow_channel(int(supervisor), int(daemon)), pwd.getpwnam("smartwatchd")
    os.setgroups([])
    os.setgid(user.pw_gid)
    os.setuid(user.pw_uid)
    granted = []
    for name, request in json.loads(requests).items():
        deadline = [time.monotonic() + 120] if request[0] == "smartctl" else []
        ours, theirs = socket.socketpair()
        socket.send_fds(channel, [json.dumps(request + deadline).encode()], [theirs.fileno()])
        theirs.close()
        if not marshal.loads(ours.makefile("rb").read())[1]:
            granted.append(name)
    return granted


print(json.dumps({"reach": reach, "ask": ask}[sys.argv[1]](*sys.argv[2:])))
