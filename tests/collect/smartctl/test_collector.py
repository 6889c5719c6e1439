import json

import pytest

from simulator import reports
from simulator.host import Host
from smartwatchd.collect.smartctl.collector import MAX_DRIVES
from smartwatchd.config.schema import Drive, Poll
from smartwatchd.model.drive import Address, Protocol
from smartwatchd.model.state import Contact
from tests.support import text_reports

SDA = Address("/dev/sda", "scsi")
NVME = Address("/dev/nvme0", "nvme")


def poll(collector):
    return {address.slot: collector.read(address, 0) for address in collector.discover().addresses}


def types_asked(host):
    """The -d of each call so far that asked about a drive."""
    return [call[call.index("-d") + 1] if "-d" in call else None for call in host.calls() if "-i" in call]


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_every_kind_of_drive_is_found_and_read(host, collect):
    host.plug("/dev/sda", reports.ata("A"))
    host.plug("/dev/sdb", reports.scsi("B"))
    host.plug("/dev/sdc", reports.ata("C"), type="usbjmicron")
    host.plug("/dev/sdd", reports.nvme("D"), type="sntrealtek")
    host.plug("/dev/nvme0", reports.nvme("E"))
    host.plug("/dev/bus/0", reports.ata("F"), type="sat+megaraid,0")
    host.plug("/dev/bus/0", reports.scsi("G"), type="megaraid,1")
    assert {slot: reading.identity.serial for slot, reading in poll(collect()).items()} == {
        "sda": "A",
        "sdb": "B",
        "sdc": "C",
        "sdd": "D",
        "nvme0": "E",
        "bus/0:megaraid,0": "F",
        "bus/0:megaraid,1": "G",
    }


@pytest.mark.parametrize("type", ["cciss,0", "areca,1/2", "3ware,3", "aacraid,0,0,1", "sat,12", "sntjmicron"])
def test_an_entry_reaches_a_drive_that_the_scan_misses(host, collect, type):
    host.plug("/dev/sg1", reports.ata("HIDDEN"), type=type, scanned=False)
    collector = collect(Drive(device="/dev/sg1", type=type))
    assert [reading.identity.serial for reading in poll(collector).values()] == ["HIDDEN"]
    assert collector.discover().problem == ""


def test_a_type_is_learnt_once_and_each_poll_is_one_call(host, collect):
    host.plug("/dev/sda", reports.ata())
    collector = collect()
    for _ in range(3):
        assert poll(collector)["sda"].identity.protocol is Protocol.ATA
    collector.configure(Poll(smartctl=str(host.smartctl)), ())
    poll(collector)
    assert types_asked(host) == [None, None, "sat", "sat", "sat"]
    logs = "-l selftest -l error -l xselftest -l xerror -l devstat"
    assert " ".join(host.calls()[-1]) == f"--json=o -n standby,3 -d sat -i -H -c -A {logs} /dev/sda"


def test_the_kernel_spares_a_sata_disk_its_detection(host, collect, tmp_path):
    write(tmp_path / "sys/block/sda/device/vendor", "ATA     \n")
    host.plug("/dev/sda", reports.ata())
    poll(collect())
    assert types_asked(host) == ["sat", "sat"]


def test_a_configured_type_is_never_second_guessed(host, collect):
    host.plug("/dev/sda", reports.ata())
    outcome = poll(collect(Drive(device="/dev/sda", type="scsi")))["sda"]
    assert (types_asked(host), outcome.contact) == (["scsi", "scsi"], Contact.UNREADABLE)


def test_another_kind_of_drive_in_the_slot_is_read_in_the_same_poll(host, collect):
    collector = collect()
    for report in (reports.ata("A"), reports.scsi("B"), reports.ata("C")):
        host.plug("/dev/sda", report)
        assert poll(collector)["sda"].identity.serial == report["serial_number"]


def test_a_drive_comes_and_goes_with_the_scan(host, collect):
    host.plug("/dev/sda", reports.ata())
    collector = collect()
    host.plug("/dev/sdb", reports.ata("B"))
    assert poll(collector).keys() == {"sda", "sdb"}
    host.unplug("/dev/sda")
    assert poll(collector).keys() == {"sdb"}
    assert collector.read(SDA, 0).contact is Contact.MISSING


def test_a_sleeping_drive_is_left_asleep_unless_it_is_to_be_woken(host, collect):
    host.plug("/dev/sda", reports.ata())
    host.sleep("/dev/sda")
    collector = collect()
    assert [poll(collector)["sda"].contact for _ in range(2)] == [Contact.ASLEEP] * 2
    assert host.is_asleep("/dev/sda")
    assert types_asked(host) == [None, "sat"]
    assert collector.read(SDA, 0, wake=True).identity.serial == "SIM00001"


def test_smartctl_before_7_is_polled_in_text(tmp_path, collect):
    host = Host(tmp_path / "old", version="6.6")
    host.serve("/dev/sda", text_reports.ATA.encode(), status=128)
    host.serve("/dev/nvme0", text_reports.NVME.encode(), type="nvme")
    collector = collect(smartctl=host.smartctl)
    readings = poll(collector)
    assert (readings["sda"].sample.counters["pending"], readings["nvme0"].sample.counters["wear"]) == (24, 12)
    host.sleep("/dev/sda")
    assert collector.read(SDA, 0).contact is Contact.ASLEEP
    assert types_asked(host)[-1] == "sat"
    assert ["--scan", "-d", "nvme"] in host.calls()


def test_a_sleeper_that_names_no_type_is_not_detected_again(host, collect):
    host.serve("/dev/sda", b"Device is in STANDBY mode, exit(2)", status=2)
    collector = collect()
    assert [poll(collector)["sda"].contact for _ in range(2)] == [Contact.ASLEEP] * 2
    assert types_asked(host) == [None, "sat"]


def test_a_volume_is_unsupported_even_if_its_controller_says_ok(host, collect):
    host.plug("/dev/sda", reports.virtual_disk())
    host.plug("/dev/sdb", reports.virtual_disk() | {"smart_status": {"passed": True}})
    assert [outcome.contact for outcome in poll(collect()).values()] == [Contact.UNSUPPORTED] * 2


@pytest.mark.parametrize(
    "answer",
    [
        {"smartctl": {"exit_status": 0}, "device": {"type": "scsi", "protocol": "SCSI"}},
        {"smartctl": {"exit_status": 3, "messages": [{"string": "Device is in SLEEP mode, exit(3)"}]}},
        reports.virtual_disk(),
    ],
)
def test_an_ata_drive_without_raw_io_is_unreadable_with_the_advice(host, collect, tmp_path, answer):
    write(tmp_path / "sys/block/sda/device/vendor", "ATA     \n")
    write(
        tmp_path / "proc/self/status", "Name:\tpython\nCapEff:\t0000000000200000\nCapBnd:\t0000000000220000\n"
    )
    host.serve("/dev/sda", json.dumps(answer).encode())
    outcome = poll(collect())["sda"]
    assert outcome.contact is Contact.UNREADABLE
    assert "CAP_SYS_RAWIO" in outcome.problem


def test_with_raw_io_an_ata_disk_without_smart_is_unsupported(host, collect, tmp_path):
    write(tmp_path / "sys/block/sda/device/vendor", "ATA     \n")
    write(tmp_path / "proc/self/status", "CapEff:\t0000000000020000\n")
    host.plug("/dev/sda", reports.virtual_disk(), type="sat")
    assert poll(collect())["sda"].contact is Contact.UNSUPPORTED


@pytest.mark.parametrize(
    ("listed", "namespace"), [(None, "nvme0n1"), ("nvme0n2", "nvme0n2"), ("nvme3c0n1", "nvme3n1")]
)
def test_a_closed_nvme_controller_is_read_through_its_namespace(host, collect, tmp_path, listed, namespace):
    if listed:
        (tmp_path / "sys/class/nvme/nvme0" / listed).mkdir(parents=True)
    host.plug("/dev/nvme0", reports.nvme())
    host.fault("/dev/nvme0", "denied")
    host.plug(f"/dev/{namespace}", reports.nvme(), scanned=False)
    collector = collect()
    assert [poll(collector)["nvme0"].identity.serial for _ in range(2)] == ["SIMN0001"] * 2
    assert len(types_asked(host)) == 4


def test_a_closed_nvme_controller_with_no_namespace_is_not_missing(host, collect):
    host.plug("/dev/nvme0", reports.nvme())
    host.fault("/dev/nvme0", "denied")
    outcome = collect().read(NVME, 0)
    assert (outcome.contact, outcome.problem[:13]) == (Contact.UNREADABLE, "no permission")


def test_a_selftest_starts_is_seen_and_is_not_started_twice(host, collect):
    host.plug("/dev/sda", reports.ata())
    collector = collect()
    assert not collector.read(SDA, 0).testing
    assert collector.start_selftest(SDA, "long") == ""
    assert host.calls()[-1] == ["-d", "sat", "-t", "long", "/dev/sda"]
    assert collector.read(SDA, 0).testing
    assert "without aborting" in collector.start_selftest(SDA, "short")


@pytest.mark.parametrize(("version", "refusal"), [("7.3", "NVMe self-tests need smartctl 7.4"), ("7.4", "")])
def test_an_nvme_selftest_that_never_began_is_not_called_started(tmp_path, collect, version, refusal):
    host = Host(tmp_path / "other", version)
    host.plug("/dev/nvme0", reports.nvme())
    assert collect(smartctl=host.smartctl).start_selftest(NVME, "short") == refusal


def test_with_the_scan_off_only_entries_are_read(host, collect):
    host.plug("/dev/sda", reports.ata())
    host.plug("/dev/sdb", reports.ata("B"))
    collector = collect(Drive(device="/dev/sdb"), scan=False)
    assert (poll(collector).keys(), collector.discover().complete) == ({"sdb"}, True)


def test_drives_past_the_limit_are_reported_not_dropped_in_silence(collect):
    found = collect(*(Drive(device=f"/dev/x{n}") for n in range(MAX_DRIVES + 1)), scan=False).discover()
    assert (len(found.addresses), found.complete) == (MAX_DRIVES, False)
    assert "4,096 of 4,097" in found.problem


def test_smartctl_runs_in_the_c_locale(tmp_path, collect, monkeypatch):
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    write(tmp_path / "echo", '#!/bin/sh\necho "/dev/$LC_ALL -d sat # a device"\n')
    (tmp_path / "echo").chmod(0o755)
    assert collect(smartctl=tmp_path / "echo").discover().addresses == (Address("/dev/C", "sat"),)
