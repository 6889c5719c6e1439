"""Finding arrays and reading their disks' counters in sysfs."""

import pytest

from smartwatchd.collect.host.iostats import read_errors, read_traffic
from smartwatchd.collect.host.peers import find_peers, lasting_names
from smartwatchd.detect.slow import SAMPLE_SECONDS
from smartwatchd.model.traffic import Traffic
from tests.support.arrays import Machine


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def found(machine, groups=()):
    return [(array.name, array.disks) for array in find_peers(machine.root, groups).arrays]


def test_a_host_without_sysfs_has_no_arrays(machine):
    assert found(machine) == []


def test_members_are_named_by_their_physical_disks(machine):
    """Through a partition, dm-crypt and LVM; a loop device is no disk."""
    plain, encrypted, layered = map(machine.partition, machine.disks(3))
    volume = machine.stack("dm-2", [machine.stack("dm-1", [layered])])
    machine.btrfs("media", [plain, machine.stack("dm-0", [encrypted]), volume, machine.stack("loop0", [])])
    assert found(machine) == [("btrfs media", ("sda", "sdb", "sdc"))]


def test_nvme_partitions_lead_to_their_namespaces(machine):
    machine.md("md0", [machine.partition(machine.disk(f"nvme{n}n1", flash=True), 2) for n in (0, 1)])
    assert found(machine) == [("md0", ("nvme0n1", "nvme1n1"))]


def test_the_largest_array_on_the_same_disks_gives_its_name(machine):
    disks = machine.disks(2)
    machine.md("md0", [machine.partition(disk, 1) for disk in disks], size=999_999)
    machine.md("md1", [machine.partition(disk, 2) for disk in disks], size=1_000_000_000)
    machine.btrfs("root", ["md1"])
    assert found(machine) == [("md1", ("sda", "sdb"))]


def test_two_partitions_of_one_disk_are_no_array(machine):
    disk = machine.disk("sda")
    machine.md("md0", [machine.partition(disk, 1), machine.partition(disk, 2)])
    assert found(machine) == []


def test_pools_are_told_apart_by_guid_and_split_by_kind(machine):
    machine.zfs("tank", machine.disks(2) + machine.disks(2, flash=True), guid="1")
    machine.zfs("tank", machine.disks(2), guid="2")
    machine.zfs("", machine.disks(2))  # spares
    assert [disks for _, disks in found(machine)] == [("sda", "sdb"), ("sdc", "sdd"), ("sde", "sdf")]


def test_a_group_may_name_disks_by_path_link_or_partition(machine):
    machine.disks(4)
    machine.link("dev/disk/by-id/ata-X_1", "dev/sdc")
    group = ("sda", "/dev/sdb", "/dev/disk/by-id/ata-X_1", machine.partition("sdd"), "sdz")
    assert found(machine, [group]) == [("group 1", ("sda", "sdb", "sdc", "sdd"))]
    assert find_peers(machine.root, [group]).unknown == ("sdz",)


def test_a_label_stays_text(machine):
    machine.btrfs("a\x1b[2J\nb", machine.disks(2))
    assert found(machine)[0][0] == r"btrfs a\x1b[2J\nb"


def test_disks_that_share_an_id_keep_different_names(machine):
    machine.disk("sda", wwid="same")
    machine.disk("sdb", wwid="same")
    machine.disk("sdc", wwid="own")
    names = lasting_names(machine.root, ["sda", "sdb", "sdc"])
    assert len(set(names.values())) == 3
    assert names["sdc"] == "own"


@pytest.mark.parametrize("newer_fields", ["", " 12 13 14 15", " 12 13 14 15 16 17"])
def test_counters_are_read_from_every_kernels_format(machine, newer_fields):
    machine.write("sys/block/sda/stat", f"   1 2 3   4 5 6 7 8 9 10 11{newer_fields}")
    assert read_traffic(machine.root, "sda") == Traffic(1, 5, 3 * 512, 7 * 512, 4, 8, 10)


@pytest.mark.parametrize("text", ["", "1 2 3", "x " * 11])
def test_counters_that_make_no_sense_are_absent(machine, text):
    machine.write("sys/block/sda/stat", text)
    assert read_traffic(machine.root, "sda") is None


def test_the_error_count_is_hexadecimal_and_may_be_absent(machine):
    machine.write("sys/block/sda/device/ioerr_cnt", "0x1a")
    assert read_errors(machine.root, "sda") == 26
    assert read_errors(machine.root, "nvme0n1") is None


def test_two_paths_to_one_disk_are_no_array_and_their_work_is_summed(machine):
    machine.btrfs("one", [machine.multipath("dm-0", machine.disks(2))])
    assert found(machine) == []
    machine.work("sda", reads=1)
    machine.work("sdb", reads=2)
    assert read_traffic(machine.root, "sda").reads == 3 * SAMPLE_SECONDS


def test_nvmes_native_multipath_is_read_from_its_hidden_paths(machine):
    for name in ("nvme0n1", "nvme0c0n1", "nvme0c1n1", "nvme0c0n11"):
        machine.work(machine.disk(name), reads=1)
    assert read_traffic(machine.root, "nvme0n1").reads == 2 * SAMPLE_SECONDS
