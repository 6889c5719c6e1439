"""The collector's own command lines, on the real smartctl."""

from dataclasses import replace

import pytest

from simulator.emulated.drive import HOURS
from simulator.emulated.models import nvme, sas
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Drive, Poll
from smartwatchd.model.drive import Address

pytestmark = pytest.mark.slow


@pytest.fixture
def collect():
    made = []

    def make(host, *entries, **poll):
        made.append(Collector(Poll(smartctl=str(host.smartctl), **poll), entries, host.root))
        return made[-1]

    yield make
    for collector in made:
        collector.stop()


def test_a_sas_drive_with_pending_defects_is_read_whole_and_stays_the_same_drive(emulate, collect):
    host = emulate(drive=(drive := sas()))
    collector = collect(host)
    [address] = collector.discover().addresses
    sound = collector.read(address, 0)
    drive.pending = 8
    host.write()
    failing = collector.read(address, 1800)
    assert failing.sample.counters == sound.sample.counters | {"pending": 8}
    assert (failing.identity, failing.sections, failing.type) == (sound.identity, sound.sections, "scsi")
    assert failing.sample.counters["power_on_hours"] == HOURS


def test_a_namespace_is_asked_under_the_whole_drives_id(emulate, collect):
    host = emulate(drive=replace(nvme(), logs_by_namespace=True, tests_by_namespace=False))
    collector = collect(host, Drive(device="/dev/nvme0n1"), scan=False)
    [address] = collector.discover().addresses
    assert collector.read(address, 0).type == "nvme"
    refusal = collector.start_selftest(address, "short")
    assert refusal == ("" if host.version() >= (7, 4) else "NVMe self-tests need smartctl 7.4")
    commands = host.take_commands()["drive"]
    assert "nvme-02-02" in commands
    assert {command for command in commands if command.endswith("-ns")} == {"nvme-06-00-ns"}


def test_a_drive_without_self_tests_is_no_reason_to_upgrade_smartctl(emulate, collect):
    host = emulate(drive=replace(nvme(), has_selftests=False))
    refusal = collect(host).start_selftest(Address("/dev/nvme0", "nvme"), "short")
    new = host.version() >= (7, 4)
    assert refusal == ("the drive has no self-tests" if new else "NVMe self-tests need smartctl 7.4")


def test_an_nvme_drives_minutes_of_heat_are_read(emulate, collect):
    host = emulate(drive=replace(nvme(), minutes_too_hot=(90, 30)))
    counters = collect(host).read(Address("/dev/nvme0", "nvme"), 0).sample.counters
    assert (counters["nvme_warning_temp_time"], counters["nvme_critical_comp_time"]) == (90, 30)
