"""Whose the kernel's errors are, and how long they count, through restarts, renames and unplugging."""

import logging

import pytest

from smartwatchd.model.state import Contact
from tests.support.host import ARRIVAL, BUSES, RESET, USB_RESET, ata, failed, unreadable


def test_a_poll_excuses_resets_and_not_lost_data(host):
    host.start()
    host.poll(meanwhile=[USB_RESET, unreadable("sda"), failed("sdc")])
    host.wait()
    assert host.counts() == {"sda": {"medium_read": 1}, "sdc": {"failed_read": 1}}


def test_unplugging_is_no_fault_though_the_disk_lingers(host):
    host.start()
    host.log(RESET, failed("sdb", operation="WRITE"), "ata2.00: disabled")
    host.wait(20)
    assert not host.watch.disks_changed()
    host.unplug("sdb")
    host.wait()
    assert host.counts() == {}
    assert host.watch.disks_changed()


def test_an_empty_card_reader_has_no_faults(host):
    host.write("sys/block/sdd/size", 0)
    host.write("sys/block/sdd/removable", 1)
    host.start()
    host.log(failed("sdd", sector=0), USB_RESET)
    host.wait()
    assert host.counts() == {}


def test_a_disk_does_not_inherit_the_errors_of_the_last_to_have_its_name(host):
    host.log(unreadable("sdb"), ARRIVAL, unreadable("sda"))
    host.start()
    assert host.counts() == {"sda": {"medium_read": 1}}


def test_a_swap_between_polls_leaves_each_drive_its_own_errors(host):
    host.start()
    host.log(unreadable("sdb"), ARRIVAL, unreadable("sdb"), unreadable("sdb"))
    host.disk("sdb", bus=BUSES["sdb"], wwid="naa.new")
    host.wait()
    assert host.counts() == {"sdb": {"medium_read": 1}}
    host.change("sdb", disk="", contact=Contact.MISSING)
    host.list("sdb", "new")
    host.start()
    assert host.counts() == {"sdb": {"medium_read": 1}, "new": {"medium_read": 2}}


@pytest.mark.parametrize("seconds", [0, 20, 40])
def test_a_restart_at_any_moment_counts_each_error_once(host, seconds):
    host.start()
    host.log(unreadable("sda"), failed("sdb"), unreadable("sda"))
    host.wait(seconds)
    host.start()
    host.wait()
    host.start()
    host.wait()
    assert host.counts() == {"sda": {"medium_read": 2}, "sdb": {"failed_read": 1}}


def test_opening_the_log_again_counts_nothing_twice(host):
    host.start()
    host.log(failed("sdb"))
    host.poll()
    host.switch(kernel_log=False)
    host.watch.look()
    host.switch()
    host.wait()
    assert host.counts() == {"sdb": {"failed_read": 1}}


def test_errors_follow_the_drive_across_a_reboot_that_renames_it(host):
    host.start()
    host.log(unreadable("sda"))
    host.wait()
    for drive, disk in (("sda", "sdb"), ("sdb", "sda")):
        host.disk(disk, bus=BUSES[disk], wwid=f"naa.{drive}")
        host.change(drive, disk=disk)
    host.reboot()
    host.log(unreadable("sdb"))
    host.wait()
    assert host.counts() == {"sda": {"medium_read": 2}}


def test_a_drive_that_the_poll_did_not_reach_is_known_by_its_disk_and_not_its_old_name(host):
    host.start()
    for drive, disk in (("sda", "sdb"), ("sdb", "sda")):
        host.disk(disk, bus=BUSES[disk], wwid=f"naa.{drive}")
    host.change("sda", disk="sdb")
    host.reboot()
    host.log(unreadable("sda"), *[unreadable("sdb")] * 2)
    host.wait()
    assert host.counts() == {"sda": {"medium_read": 2}, "sdb": {"medium_read": 1}}


def test_a_level_ends_only_by_quiet_watching(host):
    host.start()
    host.log(unreadable("sda"))
    host.wait()
    host.now += 400 * 86400
    host.reboot()
    (host.root / "dev/kmsg").unlink()
    host.start()
    host.days(60)
    host.reboot()
    host.write("sys/block/sda/device/state", "offline")
    host.poll()
    host.days(60)
    host.write("sys/block/sda/device/state", "running")
    host.poll()
    host.days(29)
    assert host.level("sda") == "warning"
    host.days(2)
    assert host.level("sda") == "watch"
    host.days(150)
    assert host.level("sda") == "ok"


def test_an_old_backlog_is_shown_and_not_mailed(host):
    host.log(unreadable("sda"), failed("sdc"))
    for _ in range(12):
        host.log("nvme nvme0: I/O 12 QID 3 timeout, aborting", after=4 * 86400)
    host.log(unreadable("sdb"))
    host.start()
    host.wait()
    levels = [host.level(drive) for drive in ("sda", "sdb", "sdc", "nvme0n1")]
    assert levels == ["watch", "warning", "ok", "watch"]


def test_timeouts_are_a_warning_once_they_keep_coming(host):
    host.start()
    for _ in range(10):
        assert host.level("sdb") != "warning"
        host.log(ata("60", "timeout"), after=3600)
        host.wait()
    assert host.level("sdb") == "warning"


def test_a_hundredfold_is_a_new_reason(host):
    host.start()
    steps = []
    for more in (1, 20, 100):
        host.log(*[unreadable("sda")] * more)
        host.wait()
        steps += [reason.step for reason in host.reasons("sda")]
    assert steps == [0, 0, 1]


@pytest.mark.slow
def test_a_long_log_is_read_to_its_end_before_any_disk_is_blamed(host):
    host.log(*[unreadable("sdb")] * 21_000, "x" * 100_000, ARRIVAL, unreadable("sda"))
    host.start()
    assert host.counts() == {"sda": {"medium_read": 1}}
    assert len("".join(host.stored)) < 500


def test_native_multipath_and_further_namespaces_lead_to_the_one_drive(host):
    host.disk("nvme0c5n1", bus="nvme/nvme5")
    host.disk("nvme0n2", bus="nvme/nvme0")
    host.start()
    host.log(unreadable("nvme0c5n1"), unreadable("nvme0n2"), "nvme nvme5: I/O 1 QID 1 timeout, aborting")
    host.wait()
    assert host.counts() == {"nvme0n1": {"medium_read": 2, "timeout": 1}}


def test_a_failed_path_is_trouble_on_a_link_and_loses_nothing(host):
    host.multipath("dm-0", ["sdc", host.disk("sde", bus="host5/5:0:0:0", wwid="naa.sdc")])
    host.start()
    host.log(failed("sde", "recoverable transport", "WRITE"))
    host.wait()
    assert (host.counts(), host.level("sdc")) == ({"sdc": {"reset": 1}}, "watch")


def test_a_log_that_cannot_be_opened_is_said_once_and_tried_again(host, caplog):
    (host.root / "dev/kmsg").unlink()
    host.start()
    host.wait()
    host.poll()
    assert host.watch.unreadable() == {"kernel_log": "/dev/kmsg cannot be opened (No such file or directory)"}
    assert [record.levelno for record in caplog.records] == [logging.WARNING]
    host.log(unreadable("sda"))
    host.wait(120)
    assert (host.watch.unreadable(), host.level("sda")) == ({}, "warning")


@pytest.mark.parametrize("switch", ["enabled", "kernel_log"])
def test_switching_the_log_off_withdraws_its_reasons(host, switch):
    host.log(unreadable("sda"))
    host.start()
    host.switch(**{switch: False})
    host.log(unreadable("sdb"))
    host.poll()
    assert (host.counts(), host.watch.unreadable()) == ({}, {})


def test_a_request_that_fails_on_every_path_is_lost_and_a_bad_sector_counts_once(host):
    host.multipath("dm-0", ["sdc", host.disk("sde", bus="host5/5:0:0:0", wwid="naa.sdc")])
    host.start()
    host.log(failed("sde", "critical target"), failed("dm-0", "critical target"))
    host.log(unreadable("sdc"), unreadable("dm-0"))
    host.wait()
    assert host.counts() == {"sdc": {"reset": 1, "failed_read": 1, "medium_read": 1}}


def test_a_run_that_ends_after_one_poll_counts_the_backlog_once(host):
    host.log(failed("sda", operation="WRITE"))
    host.uptime += 600
    for _ in range(2):
        host.start()
        assert host.counts() == {"sda": {"failed_write": 1}}


def test_a_restart_does_not_count_the_resets_that_the_last_poll_provoked(host):
    host.start()
    host.poll(meanwhile=[USB_RESET])
    host.wait()
    host.start()
    host.wait()
    assert host.counts() == {}


@pytest.mark.parametrize("logged", ["never", "at once", "much later"])
def test_a_disk_taken_offline_counts_once_whatever_the_log_says(host, logged):
    line = "sd 2:0:0:0: rejecting I/O to offline device"
    host.start()
    host.write("sys/block/sdc/device/state", "offline")
    host.log(*[line] * (logged == "at once"))
    host.wait(40)
    assert host.level("sdc") == "warning"
    host.log(*[line] * (logged == "much later"), after=3600)
    host.wait()
    host.start()
    host.wait()
    assert host.counts() == {"sdc": {"offline": 1}}


def test_a_disk_is_not_offline_on_its_way_out_or_while_it_has_another_path(host):
    host.multipath("dm-0", ["sdc", host.disk("sde", bus="host5/5:0:0:0", wwid="naa.sdc")])
    host.start()
    for disk in ("sdb", "sdc"):
        host.write(f"sys/block/{disk}/device/state", "offline")
    host.wait(20)
    host.unplug("sdb")
    host.wait()
    assert host.counts() == {}


def test_pulling_a_card_is_no_fault_though_the_reader_is_slow_to_notice(host):
    host.write("sys/block/sdd/removable", 1)
    host.start()
    host.log(failed("sdd", operation="WRITE"))
    host.wait(20)
    host.write("sys/block/sdd/size", 0)
    host.wait()
    assert host.counts() == {}


def test_a_read_only_disk_may_refuse_a_flush(host):
    host.write("sys/block/sda/ro", 1)
    host.start()
    host.log(failed("sda", operation="WRITE", flags="0x800", sector=0), failed("sda"))
    host.wait()
    assert host.counts() == {"sda": {"failed_read": 1}}


@pytest.mark.parametrize(
    ("disk", "line", "errors"),
    [
        ("vdb", "virtio_blk virtio3: [vdb] 2097152 512-byte logical blocks (1.07 GB/1.00 GiB)", 1),
        ("vdb", "virtio_blk virtio3: [vdb] new size: 4194304 512-byte logical blocks (2.15 GB/2.00 GiB)", 2),
        ("mmcblk0", "mmcblk0: mmc0:aaaa SC16G 14.8 GiB", 1),
    ],
)
def test_a_virtual_disk_or_a_card_does_not_inherit_errors_either(host, disk, line, errors):
    host.list(host.disk(disk, bus="other"))
    host.log(unreadable(disk), line, unreadable(disk))
    host.start()
    assert host.counts() == {disk: {"medium_read": errors}}


@pytest.mark.parametrize("contact", [Contact.ASLEEP, Contact.UNREADABLE])
def test_silent_drives_that_swap_names_keep_their_own_errors(host, contact):
    host.start()
    for drive, disk in (("sda", "sdb"), ("sdb", "sda")):
        host.disk(disk, bus=BUSES[disk], wwid=f"naa.{drive}")
        host.change(drive, contact=contact)
    host.reboot()
    host.log(unreadable("sda"))
    host.wait()
    assert host.counts() == {"sdb": {"medium_read": 1}}
