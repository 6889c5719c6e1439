"""Disks that drop off and return, and errors that strike several disks at once."""

import pytest

from smartwatchd.config.schema import Host, Settings
from tests.support.host import ARRIVAL, BUSES, RESET, failed, unreadable

THREE = ["sda", "sdb", "sdc"]
LEAVING = [RESET, "ata2.00: disable device"]


def test_a_disk_that_is_back_at_once_keeps_its_errors(host):
    host.start()
    host.log(*LEAVING, failed("sdb", operation="WRITE"), ARRIVAL)
    host.wait()
    assert (host.counts(), host.level("sdb")) == ({"sdb": {"failed_write": 1, "return": 1}}, "warning")


def test_one_reseating_mails_nobody_and_a_third_return_does(host):
    host.start()
    for level in ("watch", "watch", "warning"):
        host.log(*LEAVING, ARRIVAL)
        host.wait()
        assert host.level("sdb") == level
    assert host.texts("sdb") == ["it has dropped off and come back 3 times"]


@pytest.mark.parametrize(("away", "counts"), [(60, {"sdb": {"failed_write": 1, "return": 1}}), (7200, {})])
def test_a_disk_that_stays_away_for_long_was_taken_out(host, away, counts):
    host.start()
    host.log(*LEAVING, failed("sdb", operation="WRITE"))
    host.unplug("sdb")
    host.wait(20)
    host.wait(away, away)
    host.disk("sde", bus=BUSES["sdb"], wwid="naa.sdb")
    host.log(ARRIVAL)
    host.wait()
    assert host.counts() == counts


@pytest.mark.parametrize("bus", ["host5/session1/target5:0:0/5:0:0:0", "usb2/2-2/host5/5:0:0:0"])
def test_a_disk_on_usb_or_a_network_may_come_and_go(host, bus):
    host.list(host.disk("sde", bus=bus))
    host.start()
    host.log(failed("sde", operation="WRITE"), ARRIVAL.replace("1:0:0:0", "5:0:0:0"))
    host.wait()
    assert host.counts() == {}


def test_switching_the_host_off_and_on_is_no_return(host):
    host.start()
    host.switch(enabled=False)
    host.poll()
    host.switch()
    host.poll()
    host.wait()
    assert host.counts() == {}


@pytest.fixture
def raid6(host):
    host.md("md0", [*THREE, "sdd"], level="raid6")
    host.start()
    return host


@pytest.mark.parametrize("look_between", [False, True])
def test_one_reset_of_a_controller_is_one_event_and_condemns_no_disk(raid6, look_between):
    raid6.log(failed("sda"), failed("sdb", operation="WRITE"))
    raid6.wait(2 * look_between, 2)
    raid6.log(failed("sdc"))
    for disk in THREE:
        raid6.write(f"sys/block/md0/md/dev-{disk}/errors", 8)
    raid6.wait(14, 14)
    raid6.wait(20, 1)
    assert [raid6.level(disk) for disk in THREE] == ["watch"] * 3
    assert raid6.array().level.label == "warning"
    assert sorted(raid6.events()) == [
        "3 drives had errors at the same time: md counted 24 corrected sectors on sda, sdb and sdc",
        "3 drives had errors at the same time: the kernel counted 2 failed reads and 1 failed write"
        " on sda, sdb and sdc",
    ]


def test_a_later_error_is_the_drives_own_and_the_event_ends_in_a_quiet_week(raid6):
    raid6.log(*map(failed, THREE))
    raid6.wait()
    raid6.days(8)
    raid6.log(failed("sdb"))
    raid6.wait()
    assert ([raid6.level(disk) for disk in THREE], raid6.events()) == (["watch", "warning", "watch"], [])


@pytest.mark.parametrize(("line", "apart"), [(unreadable, 0), (failed, 60)])
def test_bad_sectors_or_errors_at_different_times_are_no_event(host, line, apart):
    for disk in THREE:
        host.log(line(disk), after=apart)
    host.start()
    host.wait()
    assert ([host.level(disk) for disk in THREE], host.events()) == (["warning"] * 3, [])


def test_resets_that_lose_nothing_mail_nobody_however_many_disks_they_strike(host):
    host.start()
    host.log(*(f"sd {port}:0:0:0: Power-on or device reset occurred" for port in range(3)))
    host.wait()
    assert ([host.level(disk) for disk in THREE], host.events()) == (["watch"] * 3, [])


def test_a_reset_across_two_mirrors_condemns_no_disk(host):
    mirrors = {"sda": "md0", "sdb": "md0", "sdc": "md1", "sdd": "md1"}
    host.md("md0", ["sda", "sdb"])
    host.md("md1", ["sdc", "sdd"])
    host.start()
    for disk, array in mirrors.items():
        host.log(failed(disk))
        host.write(f"sys/block/{array}/md/dev-{disk}/errors", 8)
    host.wait()
    assert [host.level(disk) for disk in mirrors] == ["watch"] * 4
    assert [array.level.label for array in host.arrays()] == ["warning"] * 2


def test_drives_in_no_array_show_the_warning_that_they_share(host):
    host.start()
    host.log(*map(failed, THREE))
    host.wait()
    assert [host.level(disk) for disk in THREE] == ["warning"] * 3
    assert host.advice("sda").startswith("Check what these drives share")
    assert "replace" not in host.advice("sda")
    host.days(8)
    assert [host.level(disk) for disk in THREE] == ["watch"] * 3


def test_returns_between_runs_from_cron_count_once_each(host):
    host.log(ARRIVAL)
    host.start()
    for _ in range(3):
        host.log(unreadable("sdb"), *LEAVING, failed("sdb", operation="WRITE"), ARRIVAL, after=100)
        host.uptime += 600
        host.start()
    host.start()
    assert host.counts() == {"sdb": {"medium_read": 3, "failed_write": 3, "return": 3}}


def test_the_arrival_at_the_boot_is_no_return_when_the_log_is_opened_late(host):
    host.log(ARRIVAL)
    host.settings = Settings(host=Host(root=host.root, kernel_log=False))
    host.start()
    host.switch()
    host.wait()
    assert host.counts() == {}
