"""btrfs.py MOUNT: prints, as JSON, what only a mounted btrfs can say of its devices.

It is a program of its own because a hung filesystem blocks it, and it imports nothing of ours so that it
starts quickly. Every request only reads. The layouts are those of linux/btrfs.h.
"""

import fcntl
import json
import os
import struct
import sys

_STATUS = 1  # the command that asks after a replacement
_STARTED = 1


def request(number: int, size: int, machine: str, *, writes: bool) -> int:
    """As _IOR or _IOWR in the kernel's asm/ioctl.h, whose bits for the direction differ by processor."""
    read, write = 1 << 31, 1 << 30
    if machine.startswith(("ppc", "powerpc", "mips", "sparc", "alpha", "parisc")):
        read, write = write, read
    return read | write * writes | size << 16 | 0x94 << 8 | number


def _ask(folder: int, number: int, size: int, *words: int) -> bytearray:
    answer = bytearray(struct.pack(f"={len(words)}Q", *words).ljust(size, b"\0"))
    fcntl.ioctl(folder, request(number, size, os.uname().machine, writes=True), answer)
    return answer


def _device(folder: int, devid: int) -> dict[str, object]:
    info = _ask(folder, 30, 4096, devid)
    path = os.fsdecode(bytes(info[3072:]).partition(b"\0")[0])
    try:
        scrubbed = sum(struct.unpack_from("=2Q", _ask(folder, 29, 1024, devid), 48))
    except OSError:  # no scrub is running, or we may not know
        scrubbed = None
    return {
        "device": os.path.realpath(path).rpartition("/")[2] if path else "",
        "used": struct.unpack_from("=Q", info, 24)[0],
        "errors": struct.unpack_from("=5Q", _ask(folder, 52, 1032, devid, 5), 24),
        "scrubbed": scrubbed,
    }


def _replaced(folder: int) -> float | None:
    """The percentage done, while a device is being replaced."""
    try:
        state, thousandths = struct.unpack_from("=2Q", _ask(folder, 53, 2600, _STATUS), 16)
    except OSError:
        return None
    return thousandths / 10 if state == _STARTED else None


def main(mount: str) -> None:
    try:
        folder = os.open(mount, os.O_RDONLY | os.O_DIRECTORY)
        identity = bytearray(1024)
        fcntl.ioctl(folder, request(31, 1024, os.uname().machine, writes=False), identity)
        last = min(struct.unpack_from("=Q", identity)[0], 4096)
    except OSError as error:
        sys.exit(error.strerror)
    devices = {}
    for devid in range(last + 1):
        try:
            devices[devid] = _device(folder, devid)
        except OSError:  # removed devices leave gaps in the numbers
            continue
    print(json.dumps({"uuid": identity[16:32].hex(), "devices": devices, "replaced": _replaced(folder)}))


if __name__ == "__main__":
    main(sys.argv[1])
