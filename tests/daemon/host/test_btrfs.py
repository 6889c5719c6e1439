"""What btrfs says of its devices, as reasons of the drives or of the filesystem."""

import shutil

import pytest

from tests.support.arrays import BTRFS


@pytest.fixture
def btrfs(host):
    """Its first device is sdb, and its second sda."""
    host.reader.btrfs = ["sdb", "sda"]
    host.btrfs("media", host.reader.btrfs)
    host.mount("sda", "/media", "btrfs")
    return host


def test_btrfs_counts_go_to_the_disk_that_the_filesystem_names(btrfs):
    btrfs.start()
    btrfs.btrfs_errors(1, corruption=3, read=1)
    btrfs.wait(20)
    assert btrfs.texts("sdb") == ["btrfs has newly counted 1 read error and 3 corruption errors"]
    assert (btrfs.level("sdb"), btrfs.level("sda"), btrfs.reader.runs) == ("warning", "ok", 1)


def test_growth_is_seen_across_an_unmount_and_a_count_that_falls_is_not_growth(btrfs):
    btrfs.btrfs_errors(2, write=9)
    btrfs.start()
    shutil.rmtree(btrfs.root / "sys/fs/btrfs" / BTRFS)
    btrfs.days(10)
    assert btrfs.level("sda") == "watch"
    btrfs.btrfs("media", ["sdb", "sda"])
    btrfs.btrfs_errors(1, corruption=1)
    btrfs.btrfs_errors(2, write=7)
    btrfs.wait(20)
    assert btrfs.counts() == {"sdb": {"btrfs_corruption": 1}}


def test_errors_reach_a_person_though_btrfs_cannot_be_asked_whose_they_are(btrfs):
    btrfs.reader.btrfs = None
    btrfs.start()
    btrfs.btrfs_errors(1, corruption=3)
    btrfs.wait(20)
    assert (btrfs.counts(), [level for level, _ in btrfs.array_troubles()]) == ({}, ["warning"])
    assert "/media: Permission denied" in btrfs.watch.unreadable()["btrfs"]
    assert btrfs.drives["sda"].host.arrays == ("btrfs media",)


def test_one_failure_to_ask_does_not_lose_which_disk_is_which(btrfs):
    btrfs.start()
    btrfs.reader.btrfs = None
    btrfs.btrfs_errors(1, corruption=3)
    btrfs.poll()
    assert btrfs.counts() == {"sdb": {"btrfs_corruption": 3}}


def test_the_only_disk_under_btrfs_needs_no_asking(host):
    host.btrfs("", [host.stack("dm-0", [host.partition("sda")])], profile="single")
    host.start()
    host.btrfs_errors(1, corruption=2)
    host.wait(20)
    assert (host.level("sda"), host.watch.unreadable()) == ("warning", {})


def test_pulling_a_mounted_btrfs_stick_is_no_failed_array(host):
    host.btrfs("stick", ["sdd"], profile="single")
    host.start()
    host.unplug("sdd")
    host.btrfs_errors(1, write=4)
    host.wait()
    assert (host.level("sdd"), host.array_troubles()) == ("ok", [])


def test_an_answer_that_makes_no_sense_spares_the_other_sources(btrfs):
    btrfs.reader.btrfs_counts = [1, 2]
    btrfs.md("md0", ["sdc", "sdd"], sdd="faulty")
    btrfs.start()
    assert (btrfs.level("sdd"), list(btrfs.watch.unreadable())) == ("warning", ["btrfs"])


def test_errors_above_an_md_array_blame_no_single_disk(host):
    host.md("md0", ["sda", "sdb"])
    host.start()
    host.btrfs("top", ["md0"], profile="single")
    host.wait(20)
    host.btrfs_errors(1, corruption=2)
    host.wait(20)
    assert (host.counts(), [level for level, _ in host.array_troubles()]) == ({}, ["warning"])
    assert "one of two mirrors in md0" in host.drives["sda"].host.at_stake
    assert "no redundancy" not in host.drives["sda"].host.at_stake


def test_before_linux_5_14_the_log_says_when_to_ask_for_the_counts(btrfs):
    for file in btrfs.root.glob("sys/fs/btrfs/*/devinfo/*/error_stats"):
        file.unlink()
    btrfs.start()
    btrfs.reader.btrfs_counts = [0, 0, 0, 4, 0]
    btrfs.log("BTRFS error (device sdb): bdev /dev/sda errs: wr 0, rd 0, flush 0, corrupt 4, gen 0")
    btrfs.wait(20)
    assert btrfs.counts()["sda"] == {"btrfs_corruption": 4}


def test_a_btrfs_scrub_is_followed_to_its_end(btrfs):
    btrfs.start()
    btrfs.reader.scrubbed = 250
    btrfs.log("BTRFS info (device sdb): scrub: started on devid 1")
    btrfs.wait(20)
    assert (btrfs.array().activity, btrfs.array().percent_done, btrfs.drives["sda"].host.busy) == (
        "scrub",
        25,
        True,
    )
    btrfs.reader.scrubbed = None
    btrfs.wait(20)
    assert (btrfs.array().activity, btrfs.drives["sda"].host.busy) == ("", False)


@pytest.mark.parametrize("how", ["mounted without it", "pulled"])
def test_a_missing_btrfs_device_is_its_drives_warning(btrfs, how):
    btrfs.start()
    if how == "pulled":
        btrfs.unplug("sda")
    else:
        btrfs.reader.btrfs = ["sdb", ""]
        btrfs.btrfs("media", ["sdb", None])
    btrfs.wait(20)
    assert (btrfs.texts("sda"), btrfs.level("sdb")) == (["it is missing from btrfs media"], "ok")
    assert (btrfs.array().degraded, btrfs.array_keys()) == (True, ["members"])


def test_writes_to_a_pulled_btrfs_device_are_no_second_alert(btrfs):
    btrfs.start()
    btrfs.unplug("sda")
    btrfs.btrfs_errors(2, write=900)
    btrfs.wait(20)
    assert (btrfs.texts("sda"), btrfs.array_keys()) == (["it is missing from btrfs media"], ["members"])
