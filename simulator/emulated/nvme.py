"""An NVMe drive with one namespace."""

import struct
from dataclasses import dataclass, field

from simulator.emulated.drive import LONG, SHORT, Answers, Drive, be, block, le, padded

_SECTORS = 1_953_525_168


@dataclass
class Nvme(Drive):
    warning: int = 0
    spare: int = 100
    wear: int = 3
    written: int = 40_000_000  # in units of 512,000 bytes
    media_errors: int = 0
    errors: list[int] = field(default_factory=list)  # status codes, oldest first
    controller_closed: bool = False  # only its namespace may be opened
    logs_by_namespace: bool = False  # most drives refuse a namespace's id when asked for a log
    tests_by_namespace: bool = True  # some refuse it for a self-test too
    has_selftests: bool = True
    pci_vendor: int = 0x144D
    minutes_too_hot: tuple[int, int] = (0, 0)  # above its warning limit, and above its critical one

    def start_key(self, kind: int) -> str:
        return f"nvme-14-{kind:02x}"

    def nodes(self, name: str) -> dict[str, bool]:
        return {name: not self.controller_closed, f"{name}n1": True}

    def answers(self) -> Answers:
        namespace = block(4096, (0, le(_SECTORS, 8) * 3), (120, be(self.wwn, 8)), (130, b"\x09"))
        files = {"nvme-06-01": self._controller(), "nvme-06-00-ns": namespace}
        logs = {1: self._error_log(), 2: self._health(), 6: self._test_log()}
        for suffix in ("", "-ns")[: 1 + self.tests_by_namespace]:
            files |= {self.start_key(kind) + suffix: b"" for kind in (SHORT, LONG)}
        for suffix in ("", "-ns")[: 1 + self.logs_by_namespace]:
            files |= {f"nvme-02-{log:02x}{suffix}": data for log, data in logs.items()}
        return files

    def _controller(self) -> bytes:
        names = padded(self.serial, 20) + padded(self.model, 40) + padded(self.firmware, 8)
        limits = le(355, 2) + le(358, 2)  # in kelvin
        return block(
            4096,
            (0, le(self.pci_vendor, 2) * 2 + names),
            (77, b"\x09\x04\0" + le(0x10300, 4)),
            (256, bytes([0x07 | 0x10 * self.has_selftests])),
            (260, bytes([0x16, 2 | self.logs_by_namespace, 63, 0, 1, 1]) + limits),
            (280, le(_SECTORS * 512, 16)),
            (316, b"\x23"),
            (516, b"\x01"),
            (520, b"\x5f"),
            (2048, le(780, 2)),
        )

    def _health(self) -> bytes:
        counts = (
            30_000_000,
            self.written,
            5 * 10**8,
            9 * 10**8,
            2000,
            150,
            self.hours,
            20,
            self.media_errors,
        )
        return block(
            512,
            (0, struct.pack("<BHBBB", self.warning, self.celsius + 273, self.spare, 10, self.wear)),
            (32, b"".join(le(count, 16) for count in (*counts, len(self.errors)))),
            (192, struct.pack("<II", *self.minutes_too_hot)),
        )

    def _error_log(self) -> bytes:
        newest = list(enumerate(self.errors, 1))[::-1][:64]
        entries = (struct.pack("<QHHHH48x", number, 0, 8, status << 1, 0xFFFF) for number, status in newest)
        return block(4096, (0, b"".join(entries)))

    def _test_log(self) -> bytes:
        tests = [struct.pack("<B3xQ16x", kind << 4 | result, hour) for kind, result, hour in self.tests[::-1]]
        unused = [block(28, (0, b"\x0f"))] * 20
        return bytes([self.testing, 10, 0, 0]) + b"".join((tests + unused)[:20])
