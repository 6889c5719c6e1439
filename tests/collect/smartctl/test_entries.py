import pytest

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.smartctl.entries import Entries, with_entries
from smartwatchd.config.schema import Drive
from smartwatchd.model.drive import Address

SDX = Address("/dev/sdx", "scsi")
PORTS = [Address("/dev/bus/9", f"megaraid,{n}") for n in range(2)]


@pytest.fixture
def sysfs(tmp_path):
    return Sysfs(tmp_path)


def test_a_serial_outranks_a_device_and_binds_its_entry_to_that_drive(sysfs):
    by_device, by_both = (
        Drive(device="/dev/sdx", name="bay"),
        Drive(device="/dev/sdx", serial="S", name="mine"),
    )
    assert Entries([by_device, by_both], sysfs).best(Address("/dev/sdy"), "S") is by_both
    assert Entries([by_both, by_device], sysfs).best(SDX, "OTHER") is by_device
    assert Entries([Drive(serial="S")], sysfs).best(SDX, "") is None


def test_a_link_names_the_scanned_device(tmp_path, sysfs):
    (tmp_path / "by-id").symlink_to("/dev/sdx")
    entry = Drive(device=str(tmp_path / "by-id"), type="sat,12")
    assert with_entries([SDX], [entry], sysfs) == [Address("/dev/sdx", "sat,12")]
    assert Entries([entry], sysfs).best(SDX, "S") is entry


def test_a_namespace_names_its_controller(sysfs):
    ignored = Drive(device="/dev/nvme9n1", ignore=True)
    assert with_entries([Address("/dev/nvme9", "nvme")], [ignored], sysfs) == []


def test_disks_behind_a_controller_differ_by_type(sysfs):
    entry = Drive(device="/dev/bus/9", type="sat+megaraid,1", name="one")
    assert [Entries([entry], sysfs).best(port, "S") for port in PORTS] == [None, entry]
    ignored = Drive(device="/dev/bus/9", type="megaraid,0", ignore=True)
    assert with_entries(PORTS, [ignored], sysfs) == PORTS[1:]


def test_an_entry_with_no_type_covers_a_whole_controller_but_gives_it_no_one_name(sysfs):
    limit = Drive(device="/dev/bus/9", max_temperature=50)
    assert with_entries(PORTS, [limit], sysfs) == PORTS
    assert Entries([limit], sysfs).best(PORTS[0], "S") is limit
    assert Entries([Drive(device="/dev/bus/9", name="all")], sysfs).best(PORTS[0], "S") is None
    assert with_entries(PORTS, [Drive(device="/dev/bus/9", ignore=True)], sysfs) == []


def test_ignoring_a_volume_keeps_the_disks_configured_behind_it(sysfs):
    entries = [Drive(device="/dev/sdx", ignore=True), Drive(device="/dev/sdx", type="cciss,0")]
    assert with_entries([SDX], entries, sysfs) == [Address("/dev/sdx", "cciss,0")]
    assert Entries(entries, sysfs).best(Address("/dev/sdx", "cciss,0"), "S") is entries[1]


def test_ignoring_a_serial_does_not_hide_the_next_drive_in_its_slot(sysfs):
    assert with_entries([SDX], [Drive(device="/dev/sdx", serial="S", ignore=True)], sysfs) == [SDX]


def test_a_device_without_its_folder_is_no_second_address(sysfs):
    assert with_entries([SDX], [Drive(device="sdx", name="bay")], sysfs) == [SDX]


def test_ignoring_a_namespace_hides_the_controller_that_sysfs_names(tmp_path):
    (tmp_path / "sys/class/nvme/nvme1/nvme0n1").mkdir(parents=True)
    (tmp_path / "sys/class/nvme/nvme0/nvme1n1").mkdir(parents=True)
    scanned = [Address("/dev/nvme0", "nvme"), Address("/dev/nvme1", "nvme")]
    assert with_entries(scanned, [Drive(device="/dev/nvme0n1", ignore=True)], Sysfs(tmp_path)) == scanned[:1]
