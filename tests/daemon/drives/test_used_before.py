import pytest

from simulator.reports import ata, farm
from smartwatchd.model.verdict import Level


def reasons_after(rig, *reports):
    for report in reports:
        rig.drives["/dev/sda"] = report
        rig.poll()
    return rig.drive("A").verdict.texts


def aged(*hours):
    return [ata("A", power_on_hours=one) for one in hours]


def test_the_reason_gives_both_figures_and_outlasts_the_log(rig):
    expected = ["used before: it says 3 power-on hours, but its FARM log says 31,000"]
    assert reasons_after(rig, aged(3)[0] | farm(31000)) == expected
    assert rig.drive("A").level is Level.WATCH
    rig.restart()
    assert reasons_after(rig, *aged(3) * 12) == expected


def test_hours_that_fall_stay_a_reason(rig):
    expected = ["used before: it says 3 power-on hours, but earlier it said 20,000"]
    assert reasons_after(rig, *aged(20000, 20000, 3)) == expected
    for _ in range(3):
        rig.now += 40 * 86400
        rig.restart()
        assert reasons_after(rig, *aged(3) * 3) == expected


@pytest.mark.parametrize(
    "hours",
    [(65534, 65535, 0, 1), (78186, 78187, 0), (900, 900, 899), (900, 900, 0, 0, 901), (900, 900, 90000, 901)],
)
def test_a_wrap_or_a_stray_reading_leaves_no_reason(rig, hours):
    assert reasons_after(rig, *aged(*hours)) == []
