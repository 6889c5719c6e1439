import sys

import pytest

from smartwatchd.collect.host.mounts import Mounts
from tests.support.arrays import Machine

LINES = {
    "datasets": "{n} 1 0:{n} / /home/u{n} rw - zfs tank/home/u{n} rw",
    "bind mounts": "{n} 1 8:0 /volumes/{n} /srv/{n} rw - ext4 /dev/sda rw",
}


def steps(root, line, number):
    """The calls that it takes to find them all, which unlike the time are the same at every run."""
    machine, calls = Machine(root), []
    machine.disk("sda")
    machine.write("proc/self/mountinfo", "\n".join(line.format(n=n) for n in range(number)))
    mounts = Mounts(root)
    sys.setprofile(lambda *_: calls.append(None))
    try:
        found = mounts.of_pool("tank") + mounts.on_devices(["sda"])
    finally:
        sys.setprofile(None)
    assert len(found) == number
    return len(calls)


@pytest.mark.parametrize("line", LINES.values(), ids=LINES)
def test_ten_times_the_mounts_are_ten_times_the_work(tmp_path, line):
    assert steps(tmp_path, line, 500) < 11 * steps(tmp_path, line, 50)


def test_a_pool_has_only_its_outermost_mounts(tmp_path):
    machine = Machine(tmp_path)
    for dataset, point in {"/a": "/srv/a", "": "/srv", "/b": "/srv-old", "ard": "/other"}.items():
        machine.mount(rf"my\040tank{dataset}", point, "zfs")
    assert Mounts(tmp_path).of_pool("my tank") == ("/srv", "/srv-old")
    machine.mount(r"my\040tank/root", "/", "zfs")
    assert Mounts(tmp_path).of_pool("my tank") == ("/",)
