"""What the daemon makes of jumps, of accepted damage, and of the order of its drives."""

from dataclasses import replace

import pytest

from simulator.reports import ata, nvme
from smartwatchd.config.schema import Drive
from smartwatchd.model.priority import priority
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.overview import print_overview
from tests.support.rig import Rig


def level_after(rig, polls, model="SIMULATED HDD 4TB", **counters):
    rig.drives["/dev/sda"] = ata("A", model, **counters)
    rig.poll(polls)
    return rig.drive("A").level


def test_a_blip_is_shown_for_one_poll_and_alerts_nobody(rig):
    level_after(rig, 2)
    assert level_after(rig, 1, reallocated=3000) is Level.WATCH
    assert rig.drive("A").verdict.texts == [
        "reallocated sectors 0 → 3,000 at the last poll, which awaits confirmation"
    ]
    assert level_after(rig, 2) is Level.OK
    assert rig.news("A") == []


def test_a_jump_is_told_at_its_second_poll_with_the_count_of_that_poll(rig):
    level_after(rig, 2)
    level_after(rig, 1, reallocated=3000)
    rig.restart()
    assert level_after(rig, 1, reallocated=4200) is Level.CRITICAL
    assert all("4,200" in text for text in rig.drive("A").verdict.texts)
    assert rig.news("A") == [("raised", Level.CRITICAL)]


def test_a_blip_is_no_news_of_an_acknowledged_drive(rig):
    level_after(rig, 2, reallocated=3)
    rig.ask("ack", drive="A")
    level_after(rig, 1, reallocated=3000)
    assert (len(rig.news("A")), rig.drive("A").acknowledged) == (1, True)


def test_growth_within_hours_warns_across_a_restart_and_stays_explained(tmp_path):
    with Rig(tmp_path, interval=2 * HOUR) as rig:
        for polls, count in ((2, 0), (1, 30), (1, 60)):
            assert level_after(rig, polls, "ST4000DM000", reallocated=count) < Level.WARNING
        rig.restart()
        level_after(rig, 12, "ST4000DM000", reallocated=60)
        assert rig.news("A")[-1] == ("raised", Level.WARNING)
        held = [one for one in rig.drive("A").verdict.statistics if one.held]
        assert [(one.test, one.value) for one in held] == [("mahalanobis_mad", 0), ("mahalanobis_scale", 0)]


def test_a_cables_errors_are_given_as_the_drive_gives_them_now(rig):
    level_after(rig, 2)
    for count in (5, 9, 30):
        level_after(rig, 1, link_errors=count)
    assert "link errors 0 → 30 in" in rig.drive("A").verdict.texts[0]


@pytest.fixture
def accepting(tmp_path):
    with Rig(tmp_path, interval=DAY, drive=(Drive(serial="A", accept_damage=50),)) as rig:
        assert level_after(rig, 2, pending=40) is Level.OK
        yield rig


@pytest.mark.parametrize("left", [0, 15])
def test_accepted_sectors_that_healed_cover_no_new_ones(accepting, left):
    level_after(accepting, 3, pending=left)
    assert accepting.news("A") == []
    accepting.restart()
    assert level_after(accepting, 1, pending=40) >= Level.WARNING


def test_a_dip_of_one_day_is_no_healing(accepting):
    level_after(accepting, 1)
    level_after(accepting, 3, pending=40)
    assert accepting.news("A") == []


def test_room_to_grow_ends_after_a_quiet_month(accepting):
    level_after(accepting, 20, pending=40)
    assert level_after(accepting, 32, pending=44) is Level.OK
    assert level_after(accepting, 1, pending=45) >= Level.WARNING


def test_accepted_sectors_do_not_keep_new_ones_from_doubling(tmp_path):
    with Rig(tmp_path, interval=DAY, drive=(Drive(serial="A", accept_damage=2400),)) as rig:
        for pending in (0, 2, 8):
            level_after(rig, 1, reallocated=2400, pending=pending)
        assert [news for news, _ in rig.news("A")] == ["raised", "doubled"]


def test_status_lists_the_drives_by_priority(tmp_path, capsys):
    with Rig(tmp_path, interval=DAY) as rig:
        for day in range(9):
            reports = [
                ata("SOUND"),
                ata("SLIGHT", reallocated=2),
                nvme("WORN", wear=101),
                nvme("STILL", media_errors=60),
                nvme("GROWING", media_errors=day),
                ata("TESTED", selftests=[("long", "failed")]),
                ata("DYING", pending=80 * day),
            ]
            rig.drives |= {f"/dev/sd{letter}": one for letter, one in zip("abcdefg", reports, strict=True)}
            rig.poll()
        status = rig.ask("status")
    serials = [drive["serial"] for drive in status["drives"]]
    priorities = [drive["priority"] for drive in status["drives"]]
    assert priorities == sorted(set(priorities))
    assert [number // 100 for number in priorities] == [0, 1, 2, 2, 2, 2, 3]
    print_overview(status)
    assert sorted(serials, key=capsys.readouterr().out.index) == serials[::-1]


def test_the_level_rules_then_the_risk_and_then_the_redundancy():
    everything = [Reason(cause, Level.WATCH, "") for cause in Cause]
    warm = Reason(Cause.HEAT, Level.WARNING, "")
    assert priority(everything) < priority([warm], redundant=True) < priority([warm])
    outlier = Reason(Cause.OUTLIER, Level.WARNING, "", risk=0.2)
    assert priority([outlier]) == priority([outlier, replace(outlier, cause=Cause.TREND)]) == 219.8
    assert priority([outlier]) < priority([outlier, warm])
