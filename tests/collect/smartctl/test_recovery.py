import math

import pytest

from simulator.reports import ata, attribute, nvme
from smartwatchd.collect.smartctl.recovery import Recovery, recovery_in
from smartwatchd.config.load import settings_from
from smartwatchd.config.schema import Poll
from smartwatchd.model.errors import UserError
from smartwatchd.model.units import DAY
from smartwatchd.reader.recovery import RecoveryLimits

FOR_ALL = {"limits": {"error_recovery": "7s"}}


def limits(contents):
    return RecoveryLimits.from_settings(settings_from(contents))


def set_by_poll(host, collector, time=0):
    before = len(host.calls())
    for address in collector.discover().addresses:
        collector.read(address, time)
    return [call[-2:] for call in host.calls()[before:] if "scterc" in " ".join(call)]


def test_it_is_set_at_first_sight_after_a_power_cycle_or_a_reload_and_daily(host, collect):
    host.plug("/dev/sim0", ata())
    collector, once = collect(), [["scterc,70,70", "/dev/sim0"]]
    assert set_by_poll(host, collector) == []
    collector.reader.recovery = limits(FOR_ALL)
    assert set_by_poll(host, collector, DAY) == once
    assert set_by_poll(host, collector, DAY + 1800) == []
    host.plug("/dev/sim0", ata(attributes=[attribute(12, "Power_Cycle_Count", 42)]))
    assert set_by_poll(host, collector, DAY + 3600) == once
    collector.configure(Poll(smartctl=str(host.smartctl)), ())
    assert set_by_poll(host, collector, DAY + 5400) == once


def test_drives_that_sleep_are_not_ata_or_can_be_harmed_are_left_alone(host, collect):
    host.plug("/dev/sim0", ata("A"))
    host.sleep("/dev/sim0")
    host.plug("/dev/sim1", nvme())
    host.plug("/dev/sim2", ata("B", "SAMSUNG HD204UI"))
    collector = collect()
    collector.reader.recovery = limits(FOR_ALL)
    assert set_by_poll(host, collector) == []


def test_a_refusal_is_shown_with_the_drive(host, collect, tmp_path):
    wrapper = tmp_path / "wrapper"
    refusal = "SCT Error Recovery Control command not supported"
    wrapper.write_text(
        f'#!/bin/sh\ncase "$*" in *scterc,*) echo {refusal}; exit 4;; esac\nexec {host.smartctl} "$@"\n'
    )
    wrapper.chmod(0o755)
    host.plug("/dev/sim0", ata())
    collector = collect(smartctl=wrapper)
    collector.reader.recovery = limits(FOR_ALL)
    (address,) = collector.discover().addresses
    for time in (0, 1800):
        assert collector.read(address, time).details.notices == (
            f"error_recovery could not be set: {refusal}",
        )


def test_asking_for_the_limit_wakes_no_drive(host, collect):
    host.plug("/dev/sim0", ata() | {"ata_sct_erc": {"read": {"enabled": True, "deciseconds": 70}}})
    collector = collect()
    (address,) = collector.discover().addresses
    collector.read(address, 0)
    assert collector.recovery(address) == Recovery(7)
    host.sleep("/dev/sim0")
    assert (collector.recovery(address), host.is_asleep("/dev/sim0")) == (None, True)


def test_an_entry_comes_before_the_limit_for_all(tmp_path):
    (tmp_path / "link").symlink_to("/dev/sim0")
    entries = [
        {"device": str(tmp_path / "link"), "error_recovery": ["6.5s", "off"]},
        {"device": "/dev/sim1", "error_recovery": "own"},
        {"device": "/dev/sim2", "ignore": True},
        {"device": "/dev/bus/9", "error_recovery": "10s"},
        {"device": "/dev/bus/9", "type": "megaraid,1", "error_recovery": "own"},
    ]
    of = limits(FOR_ALL | {"drive": entries}).of
    assert [of(f"/dev/sim{number}", "sat") for number in range(4)] == [(65, 0), None, None, (70, 70)]
    assert [of("/dev/bus/9", f"sat+megaraid,{number}") for number in range(2)] == [(100, 100), None]


@pytest.mark.parametrize("value", [70, "100s", "7", "7m", ["7s"], "0.05s"], ids=str)
def test_an_unclear_limit_is_refused(value):
    with pytest.raises(UserError, match="error_recovery: expected a time"):
        limits({"limits": {"error_recovery": value}})


def test_a_limit_cannot_go_by_serial():
    with pytest.raises(UserError, match="needs device"):
        limits({"drive": [{"serial": "A", "error_recovery": "7s"}]})


@pytest.mark.parametrize(
    ("document", "recovery"),
    [
        ({"ata_sct_erc": {"read": {"enabled": True, "deciseconds": 70}}}, Recovery(7)),
        ({"ata_sct_erc": {"read": {"enabled": False}}}, Recovery(math.inf)),
        ({"smartctl": {"output": ["SCT Commands not supported"]}}, Recovery(math.inf, settable=False)),
        ({"smartctl": {"output": ["SCT (Get) Error Recovery Control command failed"]}}, None),
    ],
)
def test_what_a_drive_says_of_its_limit(document, recovery):
    assert recovery_in(document) == recovery
