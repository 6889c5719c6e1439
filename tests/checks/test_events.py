import pytest

from simulator.reports import nvme


@pytest.mark.parametrize(
    ("drives", "hot", "event"), [(4, 2, True), (30, 2, False), (30, 3, True), (60, 5, True)]
)
def test_heat_is_one_event_only_where_it_strikes_many_of_the_drives(rig, drives, hot, event):
    for number in range(drives):
        rig.drives[f"/dev/nvme{number}"] = nvme(f"N{number:03}", critical_warning=2 * (number < hot))
    rig.poll(2)
    assert any(reason.event for reason in rig.drive("N000").verdict.reasons) is event
