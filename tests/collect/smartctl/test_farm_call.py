import pytest

from simulator.host import Host
from simulator.reports import ata, farm
from smartwatchd.model.drive import Address
from smartwatchd.model.units import DAY

SDA = Address("/dev/sda", "scsi")
SEAGATE = "ST16000SIM"


@pytest.fixture
def host(tmp_path):
    return Host(tmp_path / "host", "7.4")


def farm_calls(host):
    return [call for call in host.calls() if "farm" in call]


def test_it_is_read_in_a_call_of_its_own_at_first_sight_and_then_weekly(host, collect):
    host.plug("/dev/sda", ata("A", SEAGATE) | farm(31000))
    collector = collect()
    assert [collector.read(SDA, day * DAY).details.farm_hours for day in (0, 1, 6)] == [31000] * 3
    (call,) = farm_calls(host)
    assert {"-A", "-n"}.intersection(call) == {"-n"}
    host.plug("/dev/sda", ata("A", SEAGATE) | farm(31168))
    assert collector.read(SDA, 7 * DAY).details.farm_hours == 31168


def test_the_next_drive_in_the_slot_does_not_inherit_it(host, collect):
    host.plug("/dev/sda", ata("A", SEAGATE) | farm(31000))
    collector = collect()
    collector.read(SDA, 0)
    host.plug("/dev/sda", ata("B", SEAGATE) | farm(5))
    assert [collector.read(SDA, time).details.farm_hours for time in (1, 2)] == [5, 5]


def test_a_call_that_hangs_costs_the_poll_nothing_and_is_not_repeated(host, collect):
    host.plug("/dev/sda", ata("A", SEAGATE, pending=8) | farm(31000))
    host.hang_on("/dev/sda", "farm")
    collector = collect(timeout=1)
    assert [collector.read(SDA, time).sample.counters["pending"] for time in (0, DAY)] == [8, 8]
    assert len(farm_calls(host)) == 1


@pytest.mark.parametrize(("version", "model"), [("7.3", SEAGATE), ("7.4", "WDC WD40EFRX")])
def test_only_seagates_are_asked_and_only_by_a_smartctl_that_can(tmp_path, collect, version, model):
    host = Host(tmp_path / "other", version)
    host.plug("/dev/sda", ata("A", model) | farm(31000))
    assert collect(smartctl=host.smartctl).read(SDA, 0).details.farm_hours is None
    assert farm_calls(host) == []


def test_a_conveyance_test_is_started_and_aborted(host, collect):
    host.plug("/dev/sda", ata())
    collector = collect()
    assert (collector.start_selftest(SDA, "conveyance"), host.is_testing("/dev/sda")) == ("", True)
    assert (collector.abort_selftest(SDA), host.is_testing("/dev/sda")) == ("", False)
    host.unplug("/dev/sda")
    assert "No such device" in collector.abort_selftest(SDA)
