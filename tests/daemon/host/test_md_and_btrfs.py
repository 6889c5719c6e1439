"""What md and btrfs say of their members, as reasons of the drives or of the array."""

import shutil

import pytest

from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level
from tests.support.arrays import BTRFS

PAIR = ["sda", "sdb"]


def array(host):
    (state,) = host.watch.arrays()
    return state


@pytest.fixture
def mirror(host):
    host.mount(host.md("md0", PAIR), "/srv")
    host.start()
    return host


@pytest.fixture
def btrfs(host):
    """Its first device is sdb, and its second sda."""
    host.reader.btrfs = ["sdb", "sda"]
    host.btrfs("media", host.reader.btrfs)
    host.mount("sda", "/media", "btrfs")
    return host


def test_a_healthy_mirror_raises_nothing_and_costs_no_commit(mirror):
    state = array(mirror)
    assert (state.name, state.layout, state.members, state.mounts) == (
        "md0",
        "raid1",
        ("sda", "sdb"),
        ("/srv",),
    )
    assert (state.level, state.degraded, state.redundancy) == (Level.OK, False, 1)
    assert (mirror.level("sda"), mirror.uncarried(), mirror.watch.look()) == ("ok", [], False)


def test_a_dropped_member_warns_until_it_has_been_rebuilt(mirror):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    assert mirror.texts("sdb") == ["md0 has dropped it as faulty"]
    assert mirror.drives["sdb"].host.at_stake == "md0 has no redundancy left: back up /srv now"
    assert (mirror.level("sda"), mirror.uncarried(), array(mirror).level) == ("ok", [], Level.WARNING)
    mirror.md("md0", ["sda"], places=2)
    mirror.reboot()
    assert (mirror.level("sdb"), mirror.uncarried()) == ("warning", [])
    mirror.md("md0", PAIR, action="recover", sdb="rebuilding")
    mirror.wait(20)
    assert mirror.level("sdb") == "warning"
    mirror.md("md0", PAIR)
    mirror.wait(20)
    assert (mirror.level("sdb"), array(mirror).level) == ("ok", Level.OK)


def test_a_member_left_out_at_boot_is_missing_from_its_array(mirror):
    mirror.md("md0", ["sda"], places=2)
    mirror.reboot()
    assert (mirror.texts("sdb"), mirror.uncarried()) == (["it is missing from md0"], [])


def test_a_pulled_member_is_missed_before_md_has_noticed(mirror):
    mirror.unplug("sdb")
    mirror.wait(20)
    assert (mirror.level("sdb"), array(mirror).redundancy, mirror.uncarried()) == ("warning", 0, [])


def test_a_drive_that_was_replaced_is_remembered_for_a_while(mirror):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    mirror.md("md0", ["sda", "sdc"])
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.level("sdc")) == ("watch", "ok")
    mirror.days(31)
    assert mirror.level("sdb") == "ok"


def test_a_member_that_leaves_a_whole_array_is_in_no_trouble(mirror):
    mirror.md("md0", ["sda", "sdc"])
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.drives["sdb"].host.arrays) == ("ok", ())


def test_stopping_the_array_is_no_recovery(mirror):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    mirror.unplug("md0")
    mirror.days(29)
    assert mirror.level("sdb") == "warning"


def test_a_member_missing_at_first_sight_is_the_arrays_own_trouble_until_it_is_whole(host):
    host.mount(host.md("md0", ["sda"], places=2), "/srv")
    host.start()
    told = [("warning", "md0 has lost 1 of its 2 members, and has no redundancy left")]
    assert (host.uncarried(), host.level("sda")) == (told, "ok")
    assert host.watch.array_reasons()[0].advice.startswith("Back up /srv now.")
    host.unplug("md0")
    host.reboot()
    assert (host.uncarried(), array(host).degraded) == (told, True)
    host.md("md0", PAIR, action="recover", sdb="rebuilding")
    host.wait(20)
    assert host.uncarried() == told
    host.md("md0", PAIR)
    host.wait(20)
    assert host.uncarried() == []


@pytest.mark.parametrize("change", [{"ignored": True}, {"contact": Contact.RETIRED}])
def test_the_array_speaks_for_a_member_that_nobody_hears(mirror, change):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.change("sdb", **change)
    mirror.wait(20)
    assert [level for level, _ in mirror.uncarried()] == ["warning"]


@pytest.mark.parametrize(
    ("action", "states", "shown"),
    [
        ("recover", {"sdc": "rebuilding"}, "rebuild"),
        ("recover", {"sdc": "spare"}, "rebuild"),
        ("check", {}, "scrub"),
    ],
)
def test_a_first_build_or_a_scrub_is_shown_and_mails_nobody(host, action, states, shown):
    host.md("md0", [*PAIR, "sdc"], level="raid5", action=action, **states)
    host.write("sys/block/md0/md/sync_completed", "425 / 1000")
    host.start()
    assert (array(host).activity, array(host).percent_done, array(host).level) == (shown, 42, Level.OK)
    assert [key for key, drive in host.drives.items() if drive.host.busy] == ["sda", "sdb", "sdc"]
    assert (host.uncarried(), {host.level(key) for key in host.drives}) == ([], {"ok"})


def test_an_array_that_has_lost_too_many_is_critical(host):
    host.md("md0", [*PAIR, "sdc"], level="raid5", sda="faulty", sdb="faulty")
    host.start()
    assert [host.level(key) for key in (*PAIR, "sdc")] == ["critical", "critical", "ok"]
    assert array(host).level is Level.CRITICAL


@pytest.mark.parametrize(("was_running", "level"), [(True, "warning"), (False, "watch")])
def test_an_array_that_does_not_start_is_told_unless_it_is_a_leftover(host, was_running, level):
    if was_running:
        host.md("md0", PAIR)
        host.start()
    host.md("md0", ["sda"], sda="spare")
    host.write("sys/block/md0/md/array_state", "inactive")
    host.reboot()
    assert host.uncarried() == []
    host.wait(80)
    assert host.uncarried() == [(level, "md0 has not started")]
    host.md("md0", PAIR)
    host.wait(20)
    assert host.uncarried() == []


def test_old_corrected_errors_are_watch_and_growth_is_news_once(host):
    host.md("md0", PAIR)
    host.write("sys/block/md0/md/dev-sdb/errors", 16)
    host.start()
    assert (host.level("sdb"), host.texts("sdb")) == (
        "watch",
        ["md0 has 16 corrected read errors on record for it"],
    )
    host.write("sys/block/md0/md/dev-sdb/errors", 24)
    host.wait(20)
    host.reboot()
    assert (host.level("sdb"), host.counts()) == ("warning", {"sdb": {"md_corrected": 8}})
    host.days(31)
    assert host.level("sdb") == "watch"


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
    assert (btrfs.counts(), [level for level, _ in btrfs.uncarried()]) == ({}, ["warning"])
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
    assert (host.level("sdd"), host.uncarried()) == ("ok", [])


def test_an_answer_that_makes_no_sense_spares_the_other_sources(btrfs):
    btrfs.reader.btrfs_counts = [1, 2]
    btrfs.md("md0", ["sdc", "sdd"], sdd="faulty")
    btrfs.start()
    assert (btrfs.level("sdd"), list(btrfs.watch.unreadable())) == ("warning", ["btrfs"])


def test_errors_above_an_md_array_blame_no_single_disk(mirror):
    mirror.btrfs("top", ["md0"], profile="single")
    mirror.wait(20)
    mirror.btrfs_errors(1, corruption=2)
    mirror.wait(20)
    assert (mirror.counts(), [level for level, _ in mirror.uncarried()]) == ({}, ["warning"])
    assert "one of two mirrors in md0" in mirror.drives["sda"].host.at_stake
    assert "no redundancy" not in mirror.drives["sda"].host.at_stake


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
    assert (array(btrfs).activity, array(btrfs).percent_done, btrfs.drives["sda"].host.busy) == (
        "scrub",
        25,
        True,
    )
    btrfs.reader.scrubbed = None
    btrfs.wait(20)
    assert (array(btrfs).activity, btrfs.drives["sda"].host.busy) == ("", False)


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
    assert (array(btrfs).degraded, btrfs.uncarried()) == (True, [])


def test_a_source_that_is_switched_off_says_nothing(mirror):
    mirror.md("md0", PAIR, places=3, sdb="faulty")
    mirror.wait(20)
    assert mirror.uncarried()
    mirror.switch(md=False)
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.watch.arrays(), mirror.uncarried()) == ("ok", (), [])


@pytest.mark.parametrize(
    ("why", "level"), [("want_replacement", "ok"), ("write_error,want_replacement", "warning")]
)
def test_a_member_that_md_was_asked_to_replace_is_not_faulty(mirror, why, level):
    three = [*PAIR, "sdc"]
    mirror.md("md0", three, places=2, action="recover", sdb=f"in_sync,{why}", sdc="rebuilding,replacement")
    mirror.wait(20)
    mirror.md("md0", three, places=2, sdb="faulty")
    mirror.wait(20)
    mirror.start()
    assert (mirror.level("sdb"), array(mirror).level.label, mirror.uncarried()) == (level, level, [])


def test_a_member_that_fails_while_it_is_being_replaced_is_faulty(mirror):
    mirror.md("md0", PAIR, sdb="in_sync,want_replacement")
    mirror.wait(20)
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    assert mirror.level("sdb") == "warning"


def test_growing_a_stripe_loses_no_member(host):
    host.md("md0", PAIR, level="raid0")
    host.start()
    host.md("md0", [*PAIR, "sdc"], level="raid4", places=4, action="reshape")
    host.wait(20)
    assert (array(host).layout, array(host).activity, array(host).level) == ("raid0", "reshape", Level.OK)


def test_writes_to_a_pulled_btrfs_device_are_no_second_alert(btrfs):
    btrfs.start()
    btrfs.unplug("sda")
    btrfs.btrfs_errors(2, write=900)
    btrfs.wait(20)
    assert (btrfs.texts("sda"), btrfs.uncarried()) == (["it is missing from btrfs media"], [])


def test_a_serving_member_whose_id_changes_is_not_blamed_for_anothers_absence(host):
    host.md("md0", PAIR, places=3)
    host.start()
    host.disk("sde", bus="host5/5:0:0:0", wwid="naa.sdb")  # a second path, which multipath has yet to take
    host.wait(20)
    assert host.texts("sdb") == []
