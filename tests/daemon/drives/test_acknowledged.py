"""An acknowledged drive is quiet until it gets far worse, whichever rule warned of it."""

import pytest

from simulator.reports import ata, attribute, error_log, nvme
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.verdict import Level

SIGNS = {
    "failed reads": lambda n: ata("A") | error_log(n),
    "spare": lambda n: nvme("A", spare=n),
    "helium": lambda n: ata("A", attributes=[attribute(22, "Helium_Level", n, n)]),
    "spin retries": lambda n: ata("A", attributes=[attribute(10, "Spin_Retry_Count", n)]),
}


@pytest.mark.parametrize(
    ("sign", "healthy", "bad", "no_news", "far_worse"),
    [
        ("failed reads", 0, 5, 49, 50),
        ("spare", 100, 75, 51, 50),
        ("helium", 100, 90, 76, 75),
        ("helium", 100, 70, 80, 50),
        ("spin retries", 0, 10, 99, 100),
    ],
)
def test_only_far_worse_is_told(rig, sign, healthy, bad, no_news, far_worse):
    def told_after(number):
        before = len(rig.news("A")) if rig.states() else 0
        rig.drives["/dev/sda"] = SIGNS[sign](number)
        rig.poll(4)
        return rig.news("A")[before:]

    assert (told_after(healthy), told_after(bad)) == ([], [(AlertKind.RAISED, Level.WARNING)])
    rig.ask("ack", drive="A")
    assert told_after(no_news) == []
    assert told_after(far_worse) == [(AlertKind.NEW_REASON, Level.WARNING)]
    assert not rig.drive("A").acknowledged
