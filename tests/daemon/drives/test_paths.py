"""Several paths lead to one drive."""

import pytest

from simulator.reports import ata, nvme, scsi
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from tests.support.rig import BROKEN, contacts

pytestmark = pytest.mark.usefixtures("three_drives")


def test_of_two_paths_that_disagree_the_worse_is_seen(rig):
    rig.drives |= {"/dev/sdd": scsi("TWIN"), "/dev/sde": scsi("TWIN", passed=False, reallocated=70)}
    rig.poll()
    assert (rig.drive("TWIN").level, rig.drive("TWIN").sample.counters["reallocated"]) == (Level.CRITICAL, 70)


@pytest.mark.parametrize("silence", [BROKEN, NoReading(Contact.ASLEEP, "")])
@pytest.mark.parametrize("fault", [{"passed": False}, {"reallocated": 2000}])
def test_the_better_path_does_not_withdraw_what_the_worse_one_said(rig, fault, silence):
    rig.drives |= {"/dev/sdd": scsi("TWIN"), "/dev/sde": scsi("TWIN", **fault)}
    rig.poll(2)
    rig.drives["/dev/sde"] = silence
    rig.now += 90 * DAY
    rig.poll(5)
    assert rig.drive("TWIN").level is Level.CRITICAL


def test_paths_that_agree_again_leave_nothing_behind(rig):
    for passed in (False, True):
        rig.drives |= {"/dev/sdd": scsi("TWIN"), "/dev/sde": scsi("TWIN", passed=passed)}
        rig.poll()
    del rig.drives["/dev/sde"]
    rig.poll(4)
    assert rig.drive("TWIN").level is Level.OK


@pytest.mark.parametrize(("dead", "alive"), [("/dev/sdd", "/dev/sde"), ("/dev/sde", "/dev/sdd")])
def test_a_drive_with_one_dead_path_sleeps_and_is_woken_by_the_other(rig, dead, alive):
    rig.drives |= {"/dev/sdd": scsi("TWIN"), "/dev/sde": scsi("TWIN")}
    rig.poll()
    rig.drives[dead] = BROKEN
    rig.bay.asleep.add(alive)
    rig.poll(4)
    assert contacts(rig) == {"TWIN": Contact.ASLEEP}
    rig.now += rig.settings.poll.max_sleep
    rig.poll()
    assert (contacts(rig), rig.news("TWIN")) == ({}, [])


def test_a_sleeper_that_takes_the_name_of_a_second_path_is_not_missing(rig):
    rig.drives |= {"/dev/sdd": scsi("TWIN"), "/dev/sde": scsi("TWIN")}
    rig.poll()
    rig.drives |= {"/dev/sdc": scsi("TWIN"), "/dev/sde": ata("C3")}
    rig.bay.asleep.add("/dev/sde")
    rig.restart()
    rig.poll()
    assert contacts(rig) == {}


def test_of_two_gauges_that_disagree_the_lower_is_seen(rig):
    rig.drives |= {"/dev/nvme0": nvme("TWIN", spare=40), "/dev/nvme1": nvme("TWIN", spare=100)}
    rig.poll()
    assert rig.drive("TWIN").sample.counters["spare"] == 40
