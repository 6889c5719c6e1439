import pytest

from smartwatchd.collect.host.sysfs import BlockDevice, Sysfs
from smartwatchd.model.drive import Address

MOUNTS = r"""
20 1 253:0 / / rw shared:1 - ext4 /dev/mapper/vg-root rw
21 20 8:1 / /boot rw - vfat /dev/sda1 rw
22 20 253:0 /var/tmp/private /tmp rw - ext4 /dev/mapper/vg-root rw
23 20 8:16 / /media/My\040Disk rw - ext4 /dev/sdb rw
24 20 0:40 /@a /srv/a rw - btrfs /dev/nvme0n1 rw
25 20 0:40 /@b /srv/b rw - btrfs /dev/nvme0n1 rw
26 20 0:5 / /proc rw - proc proc rw
"""
FILES = {
    "proc/1/mountinfo": MOUNTS,
    "sys/block/sda/sda1/dev": "8:1",
    "sys/block/sda/sda2/holders/md0": "",
    "sys/block/md0/holders/dm-0": "",
    "sys/block/dm-0/dev": "253:0",
    "sys/devices/pci0/usb2/2-1/block/sdb/dev": "8:16",
    "sys/block/sdc/removable": "1",
    "sys/block/nvme0n1/dev": "259:0",
    "sys/class/nvme/nvme0/nvme0n1/dev": "259:0",
    "sys/class/scsi_generic/sg0/device/block/sda": "",
    "sys/fs/btrfs/some-uuid/devices/nvme0n1": "",
    "sys/fs/btrfs/some-uuid/devices/sdc": "",
}


@pytest.mark.parametrize(
    ("address", "details"),
    [
        (Address("/dev/sda", "scsi"), BlockDevice("sda", ("/", "/boot"))),
        (Address("/dev/link"), BlockDevice("sda", ("/", "/boot"))),
        (Address("/dev/sg0"), BlockDevice("sda", ("/", "/boot"))),
        (Address("/dev/sdb", "sat"), BlockDevice("sdb", ("/media/My Disk",), removable=True)),
        (Address("/dev/nvme0", "nvme"), BlockDevice("nvme0n1", ("/srv/a", "/srv/b"))),
        (Address("/dev/sdc"), BlockDevice("sdc", ("/srv/a", "/srv/b"))),  # a hot-swap bay is not USB
        (Address("/dev/sda", "cciss,0"), BlockDevice()),
        (Address("/dev/sdz", "sntasmedia"), BlockDevice(removable=True)),
    ],
)
def test_details_follow_partitions_volumes_and_links(tmp_path, address, details):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "sys/block/sdb").symlink_to("../devices/pci0/usb2/2-1/block/sdb")
    (tmp_path / "dev").mkdir()
    (tmp_path / "dev/link").symlink_to("sda")
    assert Sysfs(tmp_path).details([address]) == {address: details}


def test_with_no_sysfs_nothing_is_known(tmp_path):
    sysfs, address = Sysfs(tmp_path), Address("/dev/sda")
    assert sysfs.details([address]) == {address: BlockDevice()}


@pytest.mark.parametrize("listed", ["nvme0n1", "nvme0c1n1"])
def test_a_namespace_belongs_to_the_controller_that_lists_it(tmp_path, listed):
    (tmp_path / "sys/class/nvme/nvme1" / listed).mkdir(parents=True)
    found = [Sysfs(tmp_path).controller(path) for path in ("/dev/nvme0n1", "/dev/nvme5n1", "/dev/sda")]
    assert found == ["/dev/nvme1", "/dev/nvme5", "/dev/sda"]


@pytest.mark.parametrize(("transport", "virtual"), [("pcie", False), ("tcp", True)])
def test_an_nvme_volume_on_the_network_is_no_physical_drive(tmp_path, transport, virtual):
    (controller := tmp_path / "sys/class/nvme/nvme3").mkdir(parents=True)
    (controller / "transport").write_text(f"{transport}\n")
    assert Sysfs(tmp_path).is_virtual(Address("/dev/nvme3", "nvme")) is virtual
