"""A drive as the files that shim.c answers from: one for each command, in the standards' own layouts."""

import shutil
import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from pathlib import Path

SHORT, LONG = 1, 2
HOURS = 12_000

Answers = dict[str, bytes]  # by the command's key


@dataclass
class Drive(ABC):
    model: str
    firmware: str
    serial: str = ""
    hours: int = HOURS
    celsius: int = 34
    tests: list[tuple[int, int, int]] = field(default_factory=list)  # kind, result and hour; oldest first
    testing: int = 0  # the kind that is running
    faults: dict[str, str] = field(default_factory=dict)  # by the command's key; shim.c lists them
    asleep: int | None = None  # the protocol's code for its power state
    gone: bool = False

    @abstractmethod
    def answers(self) -> Answers: ...

    @abstractmethod
    def start_key(self, kind: int) -> str:
        """The key of the command that starts a self-test."""

    @property
    def wwn(self) -> int:
        return 0x5000C500 << 32 | zlib.crc32(self.serial.encode("latin-1"))

    def effects(self) -> dict[str, "Drive"]:
        """What the drive becomes after each command that changes it."""
        return {self.start_key(kind): replace(self, testing=kind) for kind in (SHORT, LONG)}

    def nodes(self, name: str) -> dict[str, bool]:
        """Its nodes in /dev, and whether each may be opened."""
        return {name: True}

    def sysfs(self) -> dict[str, str]:
        """The files in its block device's `device` folder."""
        return {}

    def write(self, root: Path, name: str) -> None:
        state = root / "state" / name
        shutil.rmtree(state, ignore_errors=True)
        files = self.answers() | {f"{key}.fault": fault.encode() for key, fault in self.faults.items()}
        for key, later in self.effects().items():
            changed = {one: data for one, data in later.answers().items() if files.get(one) != data}
            files |= {f"{key}.then/{one}": data for one, data in changed.items()}
        for key, data in files.items():
            (state / key).parent.mkdir(parents=True, exist_ok=True)
            (state / key).write_bytes(data)
        for node, is_open in self.nodes(name).items():
            if self.gone:
                (root / "dev" / node).unlink(missing_ok=True)
            else:
                (root / "dev" / node).write_text("" if is_open else "closed")


def block(size: int, *parts: tuple[int, bytes]) -> bytes:
    """Zeros, but for each part at its offset."""
    data = bytearray(size)
    for offset, part in parts:
        data[offset : offset + len(part)] = part
    return bytes(data)


def le(number: int, size: int) -> bytes:
    """Little-endian, and wrapped as a drive's counter would be."""
    return (number % (1 << 8 * size)).to_bytes(size, "little")


def be(number: int, size: int) -> bytes:
    return number.to_bytes(size, "big")


def padded(text: str, size: int) -> bytes:
    return text.encode("latin-1").ljust(size)[:size]


def inquiry(vendor: str, model: str, firmware: str, serial: str, pages: dict[int, bytes]) -> Answers:
    """SCSI's way to ask who a drive is, which the kernel answers for an ATA drive too."""
    pages = {0x80: serial.encode("latin-1"), **pages}
    pages[0] = bytes(sorted({0, *pages}))
    names = padded(vendor, 8) + padded(model, 16) + padded(firmware, 4)
    vital = {
        f"scsi-12-{page:02x}": bytes([0, page]) + be(len(data), 2) + data for page, data in pages.items()
    }
    return {"scsi-12": block(96, (2, b"\x06\x02\x5b"), (8, names)), "scsi-00": b"", **vital}
