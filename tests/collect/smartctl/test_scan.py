import json
import re

from smartwatchd.collect.smartctl.scan import read_scan
from smartwatchd.model.drive import Address
from tests.support import needs


def test_text_lists_devices_even_those_that_could_not_be_opened():
    listing = (
        b"/dev/sda -d sat # /dev/sda [SAT], ATA device\n"
        b"# /dev/nvme0 -d nvme # /dev/nvme0, NVMe device open failed: Permission denied\n"
    )
    assert read_scan(listing) == [Address("/dev/sda", "sat"), Address("/dev/nvme0", "nvme")]


def test_a_name_that_would_be_an_option_is_dropped():
    names = ["--smart=off", "", "/dev/sd\0", "/dev/sda"]
    listing = json.dumps({"devices": [{"name": name, "type": "sat"} for name in names]})
    assert read_scan(listing.encode()) == [Address("/dev/sda", "sat")]


def test_every_real_scan_is_read_whole():
    for path in needs.shared("captures/scan").iterdir():
        data = path.read_bytes()
        listed = len(re.findall(rb'"info_name"| -d ', data))
        assert len(set(read_scan(data))) == listed > 0, path.name
