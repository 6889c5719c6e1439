"""Which devices and types the reader takes for drives. None is opened."""

import json
import os

import pytest

from smartwatchd.reader.allowlist import devices_in, is_btrfs_mount, is_drive

SCANNED = {("/dev/standin/sda", "scsi"), ("/dev/nvme77", "nvme"), ("host:sdb", "sat")}
ENTRIES = {("/dev/twa0", "3ware,1"), ("/dev/null", "areca,2")}


@pytest.mark.parametrize(
    ("path", "type"),
    [
        *(("/dev/standin/sda", type) for type in ("", "scsi", "sat", "sat,12", "usbjmicron,x", "sntrealtek")),
        ("/dev/nvme77n1", "nvme"),
        ("host:sdb", ""),
        ("/dev/twa0", "3ware,1"),
        ("/dev/null", "areca,2"),
        ("/dev/bus/0", "megaraid,3"),
        ("/dev/standin/unplugged", "sat"),
    ],
)
def test_drives(path, type):
    assert is_drive(path, type, SCANNED, ENTRIES)


@pytest.mark.parametrize(
    "path",
    [
        "",
        "-x",
        "/etc/passwd",
        "/dev/zero",
        "/dev/../etc/x",
        "/dev/shm/x",
        "/dev/fd/99",
        "/dev/x;id",
        "host:x",
    ],
)
def test_other_files_are_not(path):
    assert not is_drive(path, "sat", SCANNED, ENTRIES)


@pytest.mark.parametrize("type", ["jmb39x,0,force", "jms56x,0", "sat+jmb39x,0", "3ware,1", "sat\n", "test"])
def test_a_type_that_smartctl_would_not_pick_must_be_named_for_that_device(type):
    assert not is_drive("/dev/standin/sda", type, SCANNED, ENTRIES)


def test_a_link_leads_to_a_drive_only_if_the_settings_name_the_link(tmp_path):
    link = tmp_path / "link"
    link.symlink_to("/dev/null")
    assert not is_drive(str(link), "areca,2", SCANNED, ENTRIES)
    assert is_drive(os.path.realpath(link), "areca,2", (), {(str(link), "areca,2")})


def test_a_scan_is_understood_as_text_and_as_json_among_noise():
    rows = [{"name": "/dev/bus/0", "info_name": "/dev/bus/0 [megaraid_disk_03]", "type": "megaraid,3"}]
    document = json.dumps({"smartctl": {"exit_status": 0}, "devices": rows}, indent=2)
    for scan in (f"Welcome {{!\n{document}\n", "/dev/bus/0 -d megaraid,3 # /dev/bus/0, SCSI device\r\n"):
        assert devices_in(scan.encode()) == {("/dev/bus/0", "megaraid,3")}


def test_only_a_btrfs_mount_point_is_asked(tmp_path):
    table = tmp_path / "mountinfo"
    table.write_text("1 0 8:1 / / rw - ext4 /dev/sda1 rw\n2 1 0:9 / /my\\040pool rw - btrfs /dev/sdb rw\n")
    assert [is_btrfs_mount(path, table) for path in ("/my pool", "/", "/my pool/..")] == [True, False, False]
