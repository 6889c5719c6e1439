"""An ATA drive behind the kernel's SCSI translation."""

import struct
from dataclasses import dataclass, field, replace

from simulator.emulated.drive import Answers, Drive, block, inquiry, le, padded

UNC, ABRT, ICRC = 0x40, 0x04, 0x84  # values of the error register


@dataclass
class Attribute:
    flags: int  # bit 0: pre-fail
    value: int
    threshold: int
    raw: int
    worst: int = 255


@dataclass
class Ata(Drive):
    attributes: dict[int, Attribute] = field(default_factory=dict)
    rpm: int = 5900  # 1 for flash
    sectors: int = 7_814_037_168
    failing: bool = False
    smart_on: bool = True
    errors: list[tuple[int, int, int]] = field(default_factory=list)  # register, sector, hour; oldest first
    summary_log: bool = True  # some drives fill only the extended log
    extended_logs: bool = True
    wear: int = 3
    patches: dict[str, tuple[int, bytes]] = field(default_factory=dict)  # applied after the checksum is made

    def set(self, number: int, **changes: int) -> None:
        self.attributes[number] = replace(self.attributes[number], **changes)

    def start_key(self, kind: int) -> str:
        return f"ata-b0-d4-{kind:02x}"

    def effects(self) -> dict[str, Drive]:
        return super().effects() if self.smart_on else {"ata-b0-d8": replace(self, smart_on=True)}

    def sysfs(self) -> dict[str, str]:
        return {"vendor": "ATA", "model": self.model[:16], "wwid": f"naa.{self.wwn:x}"}

    def answers(self) -> Answers:
        files = inquiry("ATA", self.model, self.firmware[-4:], self.serial, {})
        files |= {"ata-ec": self._identity(), "ata-b0-d8": b""}
        if self.asleep is not None:
            files["asleep"] = bytes([self.asleep])
        if self.smart_on:
            files |= self._smart()
        for key, patch in self.patches.items():
            files[key] = block(len(files[key]), (0, files[key]), patch)
        return files

    def _smart(self) -> Answers:
        short = {1: self._summary_errors(), 6: self._tests(21, 24, 2, 4)}
        wide = {3: self._extended_errors(), 4: self._statistics(), 7: self._tests(19, 26, 4, 6)}
        files = {f"ata-b0-{code}": b"" for code in ("d2", "d4-01", "d4-02", "d4-7f", "db")}
        files |= {"ata-b0-d0": self._values(), "ata-b0-d1": self._thresholds()}
        files["ata-b0-da"] = b"\xf4\x2c" if self.failing else b"\x4f\xc2"
        for prefix, logs in [("ata-b0-d5", short)] + [("ata-2f", wide)] * self.extended_logs:
            sizes = ((2 * address, le(len(data) // 512, 2)) for address, data in logs.items())
            directory = {0: block(512, (0, b"\x01"), *sizes)}
            files |= {f"{prefix}-{address:02x}": data for address, data in (directory | logs).items()}
        return files

    def _identity(self) -> bytes:
        def swapped(words: str, size: int) -> bytes:
            return bytes(padded(words, size)[place ^ 1] for place in range(size))

        features = 0x4103 | 0x20 * self.extended_logs
        words = {
            0: 0x0040,
            49: 0x2F00,
            53: 7,
            60: 0xFFFF,
            61: 0x0FFF,
            76: 0x850E,
            77: 6,
            80: 0x03F0,
            81: 0x1F,
        }
        words |= {82: 0x746B, 83: 0x7D61, 84: features, 85: 0x7468 | self.smart_on, 86: 0xBC41, 87: features}
        words |= {106: 0x6003, 209: 0x4000, 217: self.rpm, 222: 0x107F}
        words |= {108 + place: self.wwn >> 48 - 16 * place for place in range(4)}
        names = (20, swapped(self.serial, 20)), (46, swapped(self.firmware, 8)), (54, swapped(self.model, 40))
        numbers = ((2 * word, le(value, 2)) for word, value in words.items())
        return _summed(*numbers, *names, (200, le(self.sectors, 8)), (510, b"\xa5"))

    def _rows(self) -> list[tuple[int, Attribute]]:
        live = {9: self.hours, 190: self.celsius, 194: self.celsius}
        return [(n, replace(one, raw=live.get(n, one.raw))) for n, one in sorted(self.attributes.items())]

    def _values(self) -> bytes:
        table = b"".join(
            struct.pack("<BHBB", n, one.flags, one.value, min(one.value, one.worst)) + le(one.raw, 7)
            for n, one in self._rows()
        )
        status = 0xF9 if self.testing else self.tests[-1][1] if self.tests else 0
        tail = struct.pack("<BBHBBHBBBBBH", 0x82, status, 600, 0, 0x5B, 3, 1, 0, 2, 255, 0, 500)
        return _summed((0, b"\x10\x00" + table), (362, tail))

    def _thresholds(self) -> bytes:
        return _summed(
            (0, b"\x10\x00" + b"".join(block(12, (0, bytes([n, a.threshold]))) for n, a in self._rows()))
        )

    def _summary_errors(self) -> bytes:
        errors, parts = self.errors * self.summary_log, []
        for place, (register, sector, hour) in enumerate(errors):
            address = le(min(sector, 0x0FFFFFFF) | 0x40 << 24, 4)
            command = b"\0\0\x08" + address + b"\x60" + le(90_000, 4)
            result = bytes([0, register, 0]) + address + b"\x51" + bytes(19) + b"\x03" + le(hour, 2)
            parts.append((2 + place % 5 * 90 + 48, command + result))
        newest = (len(errors) - 1) % 5 + 1 if errors else 0
        return _summed((0, bytes([1, newest])), *parts, (452, le(len(errors), 2)))

    def _extended_errors(self) -> bytes:
        parts = []
        for place, (register, sector, hour) in enumerate(self.errors):
            address = bytes(le(sector, 6)[byte] for byte in (0, 3, 1, 4, 2, 5)) + b"\x40"
            command = b"\0\x08\0\0\0" + address + b"\x60\0" + le(90_000, 4)
            result = bytes([0, register, 0, 0]) + address + b"\x51" + bytes(19) + b"\x03" + le(hour, 2)
            parts.append((4 + place % 4 * 124 + 72, command + result))
        newest = (len(self.errors) - 1) % 4 + 1 if self.errors else 0
        return _summed((0, bytes([1, 0, newest])), *parts, (500, le(len(self.errors), 2)))

    def _tests(self, slots: int, size: int, start: int, address_size: int) -> bytes:
        parts = [
            (
                start + place % slots * size,
                bytes([kind, status]) + le(hour, 2) + b"\0" + le(123_456, address_size),
            )
            for place, (kind, status, hour) in enumerate(self.tests)
        ]
        newest = (len(self.tests) - 1) % slots + 1 if self.tests else 0
        return _summed((0, b"\x01"), *parts, (508 if start == 2 else 2, bytes([newest])))

    def _statistics(self) -> bytes:
        uncorrected = sum(register == UNC for register, _, _ in self.errors)
        pages = {1: {8: 40, 16: self.hours, 24: 9 * 10**9}, 4: {8: uncorrected}, 5: {8: self.celsius}}
        pages |= {7: {8: self.wear}} if self.rpm == 1 else {}
        parts = [(0, b"\x01"), (8, bytes([len(pages) + 1, 0, *pages]))]
        for page, values in pages.items():
            parts.append((512 * page, bytes([1, 0, page])))
            parts += [(512 * page + offset, le(value, 7) + b"\xc0") for offset, value in values.items()]
        return block(8 * 512, *parts)


def _summed(*parts: tuple[int, bytes]) -> bytes:
    """A sector that ends in its checksum."""
    data = block(511, *parts)
    return data + le(-sum(data), 1)
