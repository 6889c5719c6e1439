"""A SAS drive."""

from dataclasses import dataclass

from simulator.emulated.drive import LONG, SHORT, Answers, Drive, be, block, inquiry


@dataclass
class Scsi(Drive):
    vendor: str = "SEAGATE"
    exception: tuple[int, int] = (0, 0)  # the sense code and its qualifier
    smart_on: bool = True
    defects: int = 0
    pending: int = 0
    uncorrected: int = 0
    wear: int | None = None  # flash has one

    def start_key(self, kind: int) -> str:
        return f"scsi-1d-{kind:02x}"

    def sysfs(self) -> dict[str, str]:
        return {"vendor": self.vendor, "model": self.model[:16], "wwid": f"naa.{self.wwn:x}"}

    def answers(self) -> Answers:
        def sense(code: int, qualifier: int) -> bytes:
            return block(18, (0, b"\x70"), (7, b"\x0a"), (12, bytes([code, qualifier])))

        sectors = 7_814_037_168
        identity = b"\x01\x03\0\x08" + be(self.wwn, 8) + b"\x61\x93\0\x08" + be(self.wwn + 1, 8)
        medium = block(60, (0, be(7200 if self.wear is None else 1, 2) + b"\0\x02"))
        files = inquiry(self.vendor, self.model, self.firmware, self.serial, {0x83: identity, 0xB1: medium})
        files |= {self.start_key(kind): b"" for kind in (SHORT, LONG)}
        files |= {"scsi-03": sense(*self.exception), "scsi-25": b"\xff" * 4 + be(512, 4)}
        files["scsi-9e"] = block(32, (0, be(sectors - 1, 8) + be(512, 4)))
        files["scsi-b7"] = b"\0\x0c\0\0" + be(8 * self.defects, 4)
        if self.asleep is not None:
            files["asleep"] = sense(0x5E, self.asleep)
        modes = {
            0x1C: block(10, (0, b"\x10\x06" if self.smart_on else b"\x08\0")),
            0x0A: block(10, (8, be(30_000, 2))),
        }
        for page, data in modes.items():
            body = bytes([page, len(data)]) + data
            files[f"scsi-1a-{page:02x}"] = bytes([len(body) + 3, 0, 0, 0]) + body
            files[f"scsi-5a-{page:02x}"] = be(len(body) + 6, 2) + bytes(6) + body
        pages = {
            address: b"".join(be(code, 2) + bytes([3, len(data)]) + data for code, data in parameters.items())
            for address, parameters in self._logs().items()
        }
        listed = sorted({(0, 0), (0, 255), *pages})
        pages[0, 0] = bytes(sorted({page for page, _ in listed}))
        pages[0, 255] = bytes(byte for address in listed for byte in address)
        for (page, sub), data in pages.items():
            files[f"scsi-4d-{page:02x}-{sub:02x}"] = (
                bytes([page | 0x40 * bool(sub), sub]) + be(len(data), 2) + data
            )
        return files

    def _logs(self) -> dict[tuple[int, int], dict[int, bytes]]:
        """By page and subpage, each log's parameters."""

        def counters(corrected: int, uncorrected: int) -> dict[int, bytes]:
            return dict(enumerate(be(n, 8) for n in (corrected, 0, 0, corrected, 0, 5 * 10**13, uncorrected)))

        tests = self.tests + [(self.testing, 15, 0)] * bool(self.testing)
        rows = [
            bytes([kind << 5 | result, 0]) + be(min(hour, 65535), 2) + b"\xff" * 8 + bytes(4)
            for kind, result, hour in tests[::-1]
        ]
        logs = {
            (0x02, 0): counters(0, 0),
            (0x03, 0): counters(3_912_345_678, self.uncorrected),
            (0x05, 0): counters(0, 0),
            (0x06, 0): {0: be(7, 8)},
            (0x0D, 0): {0: bytes([0, self.celsius]), 1: b"\0\x3c"},
            (0x0E, 0): {1: b"201923", 3: be(10_000, 4), 4: be(50, 4), 5: be(300_000, 4), 6: be(900, 4)},
            (0x10, 0): dict(enumerate((rows + [bytes(16)] * 20)[:20], 1)),
            (0x15, 0): {0: block(12, (0, be(self.hours * 60, 4)))},
            (0x15, 1): {0: be(self.pending, 4)}
            | {n + 1: be(self.hours, 4) + be(1000 + n, 8) for n in range(self.pending)},
            (0x2F, 0): {0: bytes([*self.exception, self.celsius, 60])},
        }
        return logs | ({} if self.wear is None else {(0x11, 0): {1: be(self.wear, 4)}})
