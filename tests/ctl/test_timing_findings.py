import math

import pytest

from simulator.reports import ata
from smartwatchd.collect.smartctl.recovery import Recovery
from smartwatchd.config.schema import Host, Selftest
from smartwatchd.config.values import schedule
from smartwatchd.ctl.findings.timing import check_long_tests, check_recovery
from tests.support.host import WatchedHost
from tests.support.rig import Rig


@pytest.mark.parametrize(
    ("drives", "hours", "when", "at_once", "advice"),
    [
        (8, 24, "sat 03:00", 1, "set long_at_once = 2 under [selftest], or schedule them less often"),
        (8, 24, "sat 03:00", 2, ""),
        (8, 24, "first sun 03:00", 1, ""),
        (7, 24, "sat 03:00", 1, ""),
        (16, 50, "quarterly 03:00", 1, "set long_at_once = 2 under [selftest]"),
        (1, 30, "daily 03:00", 4, "schedule the long tests less often"),
    ],
)
def test_a_schedule_that_cannot_be_kept_is_pointed_out(tmp_path, drives, hours, when, at_once, advice):
    takes = {"ata_smart_data": {"self_test": {"polling_minutes": {"extended": 60 * hours}}}}
    with Rig(tmp_path, selftest=Selftest(long=schedule(when), long_at_once=at_once)) as rig:
        rig.drives |= {f"/dev/sim{number}": ata(f"DISK{number}") | takes for number in range(drives)}
        rig.poll()
        (finding,) = check_long_tests(rig.ask("long-tests"))
    assert (finding.result, finding.advice) == ("problem" if advice else "ok", advice)


@pytest.mark.parametrize(
    ("recovery", "timeout", "result", "advice"),
    [
        (Recovery(7), 30, "ok", ""),
        (Recovery(40), 30, "problem", "error_recovery"),
        (Recovery(math.inf), 30, "problem", "error_recovery"),
        (Recovery(math.inf, settable=False), 30, "problem", "echo 180 > /sys/block/sda/device/timeout"),
        (Recovery(math.inf, settable=False), 180, "ok", ""),
    ],
)
def test_a_member_that_retries_longer_than_the_kernel_waits(tmp_path, recovery, timeout, result, advice):
    host = WatchedHost(tmp_path / "root")
    host.md("md0", ["sda", "sdb"])
    for disk in ("sda", "sdb", "sdc"):
        host.write(f"sys/block/{disk}/device/timeout", timeout)
    recoveries = {"sda": recovery, "sdb": None, "sdc": Recovery(math.inf)}  # sdc is in no array
    with Rig(tmp_path, host=Host()) as rig:
        rig.bay.reader, rig.bay.recovery = host.reader, lambda address: recoveries[address.slot]
        rig.restart()
        rig.drives |= {f"/dev/{disk}": ata(disk) for disk in recoveries}
        rig.poll()
        (finding,) = check_recovery(rig.ask("recovery-times"))
    assert (finding.result, advice in finding.advice) == (result, True)
