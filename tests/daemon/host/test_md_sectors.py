"""What md says of single sectors, while it calls the array whole."""

import pytest

from smartwatchd.model.verdict import Level

PAIR, THREE = ["sda", "sdb"], ["sda", "sdb", "sdc"]


def tell(host, **files):
    for name, text in files.items():
        host.write(f"sys/block/md0/md/{name.replace('__', '/').replace('dev_', 'dev-')}", text)
    host.wait(20)


def check(host, mismatches, action="check", end="done."):
    tell(host, sync_action=action, last_sync_action=action, mismatch_cnt=0)
    tell(host, mismatch_cnt=mismatches)
    host.log(f"md: md0: {'data-check' if action == 'check' else 'requested-resync'} {end}")
    tell(host, sync_action="idle")


@pytest.fixture
def mirror(host):
    host.md("md0", PAIR)
    host.start()
    return host


@pytest.fixture
def raid5(host):
    host.md("md0", THREE, level="raid5")
    host.start()
    return host


def test_a_member_whose_write_failed_warns_until_its_sectors_are_good(mirror):
    tell(mirror, dev_sdb__state="in_sync,write_error,want_replacement")
    assert mirror.texts("sdb") == ["md0 has failed to write to it, and still uses it"]
    tell(mirror, dev_sdb__state="in_sync", dev_sdb__bad_blocks="4096 8\n9000 16")
    mirror.reboot()
    assert mirror.texts("sdb") == ["md0 has given up 24 sectors of it, and has a copy less of them"]
    assert (mirror.level("sda"), mirror.level("sdb")) == ("ok", "warning")
    tell(mirror, dev_sdb__bad_blocks="")
    assert mirror.level("sdb") == "ok"


def test_bad_blocks_that_a_rebuild_passed_on_are_the_arrays(mirror):
    tell(mirror, dev_sda__bad_blocks="4096 8", dev_sdb__bad_blocks="6144 8", dev_sdb__offset=2048)
    assert mirror.array_troubles() == [("warning", "md0 has given up 8 sectors on more than one member")]
    assert (mirror.level("sda"), mirror.level("sdb")) == ("ok", "ok")


@pytest.mark.parametrize(("state", "lost"), [("faulty,in_sync,blocked", False), ("faulty,blocked", True)])
def test_a_member_is_not_dropped_while_md_records_a_bad_block(mirror, state, lost):
    tell(mirror, dev_sdb__state=state)
    assert mirror.texts("sdb") == ["md0 has dropped it as faulty"] * lost


@pytest.mark.parametrize(("metadata", "shown"), [("imsm", 0), ("/md127/0", 1), ("-md127/0", 1)])
def test_an_inactive_firmware_volume_is_told_and_its_container_is_not(host, metadata, shown):
    host.md("md0", PAIR)
    host.write("sys/block/md0/md/array_state", "inactive")
    host.write("sys/block/md0/md/metadata_version", f"external:{metadata}")
    host.start()
    host.wait(80)
    assert len(host.array_troubles()) == shown


def test_wrong_parity_warns_until_a_whole_check_finds_none(raid5):
    check(raid5, 3072)
    told = [("warning", "md0 has 3,072 sectors whose parity does not match their data")]
    assert (raid5.array_troubles(), raid5.level("sda")) == (told, "ok")
    raid5.md("md0", THREE, level="raid5")
    raid5.reboot()
    check(raid5, 0, end="interrupted.")
    assert raid5.array_troubles() == told
    check(raid5, 0)
    assert (raid5.array_troubles(), raid5.array().scrub.found) == ([], "no errors")


def test_a_check_in_several_parts_keeps_what_an_early_part_found(raid5):
    check(raid5, 8, end="interrupted.")
    assert raid5.array().scrub.ended is None
    check(raid5, 0)
    assert (raid5.array().level, raid5.array().scrub.found) == (Level.WARNING, "8 mismatched sectors")


def test_a_repair_ends_the_warning(raid5):
    check(raid5, 8)
    check(raid5, 8, "repair")
    assert (raid5.array().level, raid5.array().scrub.found) == (
        Level.OK,
        "8 mismatched sectors that it repaired",
    )


def test_the_first_resync_of_a_new_array_finds_nothing(raid5):
    tell(raid5, last_sync_action="resync", mismatch_cnt=10**6)
    assert (raid5.array().level, raid5.array().scrub.found) == (Level.OK, "")


def test_a_mirrors_mismatches_are_only_shown(mirror):
    check(mirror, 128)
    assert (mirror.array().level, mirror.array().scrub.found) == (Level.OK, "128 mismatched sectors")


def test_a_check_from_before_the_start_is_dated_once(host):
    host.md("md0", PAIR)
    host.log("md: md0: check done.")
    host.uptime += 3600
    host.start()
    ended = host.array().scrub.ended
    host.uptime += 3600
    host.start()
    assert ended is not None
    assert host.array().scrub.ended == ended


@pytest.mark.parametrize(
    ("line", "dated"), [("finished on devid 1 with status: 0", True), ("not finished", False)]
)
def test_btrfs_says_in_the_log_when_a_scrub_has_finished(host, line, dated):
    host.btrfs("media", ["sda"], profile="single")
    host.start()
    host.log(f"BTRFS info (device sda): scrub: {line}")
    host.wait(20)
    assert (host.array().scrub.ended is not None) == dated


def test_a_sound_member_is_not_blamed_for_part_of_anothers_bad_block(mirror):
    tell(mirror, dev_sda__bad_blocks="4096 24", dev_sdb__bad_blocks="4104 8")
    assert mirror.array_troubles() == [("warning", "md0 has given up 8 sectors on more than one member")]
    assert mirror.texts("sda") == ["md0 has given up 16 sectors of it, and has a copy less of them"]
    assert mirror.level("sdb") == "ok"
