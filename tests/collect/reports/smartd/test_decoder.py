"""What smartd would have logged of a drive must decode to what a poll of it gives."""

import pytest

from simulator.reports import ata, attribute, nvme
from smartwatchd.collect.reports.smartd.decoder import Decoder, LiveDrive
from smartwatchd.model.drive import Identity, Protocol
from tests.support import needs
from tests.support.reading import read


def logged(report):
    rows = report["ata_smart_attributes"]["table"]
    return {str(row["id"]): (row["raw"]["value"], row.get("value", 0)) for row in rows}


def decoder_of(reading):
    return Decoder(LiveDrive(reading.identity, reading.sample.counters, reading.details.table))


def sandforce(sectors, value):
    row = attribute(187, "Uncorrectable_Error_Cnt", sectors, value) | {"flags": {"value": 15}}
    return ata(flash=True, attributes=[row])


def micron(blocks):
    events = attribute(196, "Reallocated_Event_Count", blocks)
    return ata(flash=True, reallocated=blocks * 16384, attributes=[events])


def with_row(*row, flash=False, **more):
    return ata(flash=flash, attributes=[attribute(*row, **more)])


@pytest.mark.parametrize(
    ("today", "then", "counter", "value"),
    [
        (sandforce(23331, 120), sandforce(20000, 118), "reported_uncorrectable", 0),
        (sandforce(23331, 120), sandforce(20000, 100), "reported_uncorrectable", 0),
        (micron(9), micron(5), "reallocated", 5),
        (
            ata(reported_uncorrectable=0x31_0012_0000),
            ata(reported_uncorrectable=0x30_0002),
            "reported_uncorrectable",
            2,
        ),
        (ata(), with_row(5, "Reallocated_Sector_Ct", 2000 << 32 | 3), "reallocated", 3),
        (with_row(197, "Bogus_Current_Pend_Sect", 0, flash=True), ata(pending=1), "pending", None),
        (
            with_row(9, "Power_On_Minutes", 720_000, shown="12000h+00m"),
            ata(power_on_hours=600_000),
            "power_on_hours",
            10_000,
        ),
        (
            with_row(198, "Uncorrectable_Sector_Ct", 1 << 32 | 900, shown="1/900", flash=True),
            ata(offline_uncorrectable=800),
            "offline_uncorrectable",
            0,
        ),
        (
            with_row(202, "Percent_Lifetime_Remain", 30, value=70, flash=True),
            with_row(202, "", 10, value=90),
            "wear",
            10,
        ),
    ],
    ids=range(9),
)
def test_a_past_check_is_decoded_as_the_drive_is_today(today, then, counter, value):
    assert decoder_of(read(today)).counters(logged(then)).get(counter) == value


def test_an_nvme_log_keeps_its_critical_warning():
    report = nvme(critical_warning=4, media_errors=7, wear=101)
    log = report["nvme_smart_health_information_log"]
    values = {key.replace("_", "-"): (value,) for key, value in log.items()}
    counters = Decoder(LiveDrive(Identity(Protocol.NVME))).counters(values)
    assert counters["critical_warning"] == 4
    assert counters.items() <= read(report).sample.counters.items()


def test_rows_that_are_only_shown_get_their_past_too():
    flash = Decoder(LiveDrive(Identity(Protocol.NVME))).counters(
        {"media-errors": (0,), "unsafe-shutdowns": (4,)}
    )
    sas = Decoder(LiveDrive(Identity(Protocol.SCSI))).counters({"read-corr-by-retry": (5,)})
    assert flash["nvme_unsafe_shutdowns"] == 4
    assert sas["scsi_read_errors_corrected_by_rereads_rewrites"] == 5


@pytest.mark.slow
def test_real_drives_decode_to_their_own_counters():
    compared = 0
    for path in needs.shared("captures/json").iterdir():
        reading = read(path.read_bytes())
        if "ata_smart_attributes" in getattr(reading, "document", {}):
            found, live = decoder_of(reading).counters(logged(reading.document)), reading.sample.counters
            for name in (
                "reallocated",
                "pending",
                "offline_uncorrectable",
                "reported_uncorrectable",
                "link_errors",
            ):
                assert found.get(name) == live.get(name), (path.name, name)
            compared += 1
    assert compared > 100
