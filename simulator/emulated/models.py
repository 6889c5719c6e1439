"""Healthy drives. They bear real models' names, so that smartctl's database decodes their attributes."""

from simulator.emulated.ata import Ata, Attribute
from simulator.emulated.nvme import Nvme
from simulator.emulated.scsi import Scsi


def _table(rows: dict[int, tuple[int, int, int, int]]) -> dict[int, Attribute]:
    """Each row has its flags, its normalised value, its threshold and its raw value."""
    return {number: Attribute(*row) for number, row in rows.items()}


def western() -> Ata:
    rows = {1: (0x2F, 200, 51, 0), 3: (0x27, 180, 21, 7900), 4: (0x32, 100, 0, 90), 5: (0x33, 200, 140, 0)}
    rows |= {7: (0x2E, 200, 0, 0), 9: (0x32, 84, 0, 0), 10: (0x32, 100, 0, 0), 12: (0x32, 100, 0, 40)}
    rows |= {193: (0x32, 200, 0, 900), 194: (0x22, 116, 0, 0), 196: (0x32, 200, 0, 0), 197: (0x32, 200, 0, 0)}
    rows |= {198: (0x30, 100, 0, 0), 199: (0x32, 200, 0, 0), 200: (0x08, 200, 0, 0)}
    return Ata("WDC WD40EFRX-68N32N0", "82.00A82", attributes=_table(rows), rpm=5400)


def seagate() -> Ata:
    rows = {
        1: (0x0F, 117, 6, 158_374_920),
        3: (0x03, 92, 0, 0),
        4: (0x32, 100, 20, 90),
        5: (0x33, 100, 10, 0),
    }
    rows |= {
        7: (0x0F, 84, 30, 4_563_402_751),
        9: (0x32, 87, 0, 0),
        10: (0x13, 100, 97, 0),
        12: (0x32, 100, 20, 40),
    }
    rows |= {183: (0x32, 100, 0, 0), 184: (0x32, 100, 99, 0), 187: (0x32, 100, 0, 0), 188: (0x32, 100, 0, 0)}
    rows |= {
        190: (0x22, 66, 45, 0),
        193: (0x32, 95, 0, 11_000),
        194: (0x22, 34, 0, 0),
        197: (0x12, 100, 0, 0),
    }
    rows |= {198: (0x10, 100, 0, 0), 199: (0x3E, 200, 0, 0), 241: (0, 100, 0, 9 * 10**9)}
    return Ata("ST4000DM000-1F2168", "CC54", attributes=_table(rows))


def samsung() -> Ata:
    rows = {5: (0x33, 100, 10, 0), 9: (0x32, 97, 0, 0), 12: (0x32, 99, 0, 40), 177: (0x13, 97, 0, 50)}
    rows |= {
        179: (0x13, 100, 10, 0),
        181: (0x32, 100, 10, 0),
        182: (0x32, 100, 10, 0),
        183: (0x13, 100, 10, 0),
    }
    rows |= {
        187: (0x32, 100, 0, 0),
        190: (0x32, 66, 0, 0),
        199: (0x3E, 100, 0, 0),
        241: (0x32, 99, 0, 9 * 10**10),
    }
    return Ata("Samsung SSD 860 EVO 1TB", "RVT04B6Q", attributes=_table(rows), rpm=1, sectors=1_953_525_168)


def crucial() -> Ata:
    rows = {1: (0x2F, 100, 0, 0), 5: (0x32, 100, 10, 0), 9: (0x32, 100, 0, 0), 173: (0x32, 97, 0, 50)}
    rows |= {180: (0x33, 0, 0, 43), 187: (0x32, 100, 0, 0), 194: (0x22, 66, 0, 0), 197: (0x32, 100, 0, 0)}
    rows |= {
        198: (0x30, 100, 0, 0),
        199: (0x32, 100, 0, 0),
        202: (0x30, 97, 1, 3),
        246: (0x32, 100, 0, 9 * 10**10),
    }
    return Ata("CT1000MX500SSD1", "M3CR023", attributes=_table(rows), rpm=1, sectors=1_953_525_168)


def nvme() -> Nvme:
    return Nvme("Samsung SSD 970 EVO Plus 1TB", "2B2QEXM7")


def sas() -> Scsi:
    return Scsi("ST4000NM0023", "0004")
