"""Real smartctl, with the collector's own command line, on a drive that is only a list of ATA replies."""

import struct

import pytest

from smartwatchd.model.drive import Address, Flag
from smartwatchd.model.state import Contact
from tests.support import needs

# smartctl takes the replies on standard input, as device "-", and then refuses -d.
WRAPPER = """#!/bin/sh
[ "$1" = --version ] && echo "smartctl {version}" && exit
[ "$1" = --scan ] && exit 1
exec {smartctl} $(printf '%s ' "$@" | sed 's/-d sat//; s|/dev/invented||') - <{dump}
"""
# Each is an id, its flags, its normalised value, its threshold and its raw field.
ATTRIBUTES = [
    (3, 0x03, 97, 0, 4000),
    (9, 0x32, 25, 0, 65550),
    (190, 0x22, 67, 45, 0x2914_0021),
    (194, 0x22, 33, 0, 0x29_0014_0021),
    (197, 0x12, 100, 0, 24),
    (199, 0x3E, 200, 0, 7),
]


def sealed(sector):
    body = bytes(sector).ljust(511, b"\0")[:511]
    return body + bytes([-sum(body) % 256])


def identify():
    def swapped(text, length):
        padded = text.ljust(length).encode()
        return bytes(padded[n ^ 1] for n in range(length))

    sector = bytearray(512)
    sector[20:40], sector[46:54], sector[54:94] = (
        swapped("INV001", 20),
        swapped("F1", 8),
        swapped("INVENTED 1", 40),
    )
    words = {49: 0x200, 60: 0xFFFF, 61: 0xFFF, 80: 0x1F0, 82: 1, 83: 0x4000, 84: 0x4003, 85: 1, 87: 0x4003}
    for number, word in (words | {217: 7200, 255: 0xA5}).items():
        struct.pack_into("<H", sector, 2 * number, word)
    return sealed(sector)


def exchange(command, sector=b"", result="0"):
    name = command.partition(" InputParameter")[0]
    lines = [
        f"REPORT-IOCTL: Device=- Command={command}",
        f"REPORT-IOCTL: Device=- Command={name} returned {result}",
    ]
    if sector:
        lines.append(f"===== [{name}] DATA START (BASE-16) =====")
        lines += [f"{n:03}-{n + 15:03}: {sector[n : n + 16].hex(' ')}" for n in range(0, 512, 16)]
        lines.append(f"===== [{name}] DATA END (512 Bytes) =====")
    return "\n".join(lines) + "\n"


def replies(health):
    rows = [(5, 0x33, health, 10, 1500 << 32 | 16), *ATTRIBUTES]
    values = b"".join(
        struct.pack("<BHBBQ", id, flags, value, value, raw)[:12] for id, flags, value, _, raw in rows
    )
    data = bytearray((b"\x10\0" + values).ljust(512, b"\0"))
    data[367], data[368], data[370] = 0x11, 3, 1  # it can run self-tests, and logs errors
    thresholds = b"\x10\0" + b"".join(struct.pack("<BB10x", row[0], row[3]) for row in rows)
    selftests = bytearray((b"\1\0" + struct.pack("<BBHBI", 2, 0x79, 4, 0, 1234)).ljust(512, b"\0"))
    selftests[508] = 1
    return (
        exchange("IDENTIFY DEVICE", identify())
        + exchange("SMART READ ATTRIBUTE VALUES", sealed(data))
        + exchange("SMART READ ATTRIBUTE THRESHOLDS", sealed(thresholds))
        + exchange("SMART STATUS CHECK", result=str(int(health <= 10)))
        + exchange("SMART READ LOG InputParameter=1", sealed(b"\1"))
        + exchange("SMART READ LOG InputParameter=6", sealed(selftests))
    )


@pytest.fixture(params=["7.3", "6.6"], ids=["json", "text"])
def replay(request, tmp_path, collect):
    def read(dump, wake):
        (tmp_path / "dump").write_text(dump)
        wrapper = tmp_path / "replay"
        wrapper.write_text(
            WRAPPER.format(version=request.param, smartctl=needs.program("smartctl"), dump=tmp_path / "dump")
        )
        wrapper.chmod(0o755)
        return collect(smartctl=wrapper).read(Address("/dev/invented", "sat"), 0, wake=wake)

    return read


def test_packed_fields_are_read_as_smartctl_decodes_them(replay):
    reading = replay(replies(health=99), wake=True)
    assert (reading.identity.model, reading.identity.serial, reading.identity.flash) == (
        "INVENTED 1",
        "INV001",
        False,
    )
    wanted = {"reallocated": 16, "pending": 24, "link_errors": 7, "temperature": 33, "power_on_hours": 65550}
    assert reading.sample.counters.items() >= (wanted | {"smart_5_raw": 1500 << 32 | 16}).items()
    assert reading.sample.flags == {
        Flag.SELFTEST_FAILED: "a long self-test failed 10 hours of use ago (read failure)"
    }


def test_a_failing_drive_is_read_despite_the_exit_status(replay):
    assert replay(replies(health=5), wake=True).sample.flags.keys() >= {Flag.FAILED, Flag.PREFAIL}


def test_a_dead_drive_passes_for_asleep_until_it_is_woken(replay):
    error = "-1 errno=5 [Input/output error]"
    dead = exchange("IDENTIFY DEVICE", result=error) + exchange("IDENTIFY PACKET DEVICE", result=error)
    assert replay(exchange("CHECK POWER MODE", result=error) + dead, wake=False).contact is Contact.ASLEEP
    woken = replay(dead, wake=True)
    assert woken.contact is Contact.UNREADABLE
    assert "Read Device Identity failed" in woken.problem


@pytest.mark.parametrize(
    ("type", "contact", "words"),
    [
        ("sat", Contact.MISSING, "no such device"),
        ("nvme", Contact.MISSING, "no such device"),
        ("sata", Contact.UNREADABLE, "Unknown device type"),
    ],
)
def test_a_wrong_entry_is_explained(collect, tmp_path, type, contact, words):
    outcome = collect(smartctl=needs.program("smartctl")).read(Address(str(tmp_path / "absent"), type), 0)
    assert outcome.contact is contact
    assert words in outcome.problem
