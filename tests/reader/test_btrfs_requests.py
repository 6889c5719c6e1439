import pytest

from smartwatchd.reader.btrfs import request


@pytest.mark.parametrize(
    ("machine", "fs_info"),
    [("x86_64", 0x8400941F), ("aarch64", 0x8400941F), ("ppc64le", 0x4400941F), ("mips64", 0x4400941F)],
)
def test_requests_have_the_numbers_of_their_processor(machine, fs_info):
    assert request(31, 1024, machine, writes=False) == fs_info
    assert request(30, 4096, machine, writes=True) == 0xD000941E
