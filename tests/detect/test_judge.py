import subprocess
import sys

import pytest

from smartwatchd.config.schema import Drive
from smartwatchd.detect.baseline import TESTS
from smartwatchd.detect.history import DAYS_NEEDED, History
from smartwatchd.detect.judge import judge
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.store.baseline_file import load_baseline

BASELINE = load_baseline(None)
DISK, SCSI, FLASH = Identity(Protocol.ATA), Identity(Protocol.SCSI), Identity(Protocol.NVME, flash=True)


def verdict_on(identity=DISK, entry=None, **counters):
    """Each counter is a list of daily values."""
    days = zip(*counters.values(), strict=True)
    rows = [Sample(day * DAY, dict(zip(counters, values, strict=True))) for day, values in enumerate(days)]
    return judge(History(identity, rows[-5:], rows[-DAYS_NEEDED:], DAY), BASELINE, entry)


def levels(verdict):
    return {reason.cause: reason.level for reason in verdict.reasons}


def over(verdict):
    return {one.test for one in verdict.statistics if one.value > one.warning}


def test_a_clean_drive_is_ok_and_still_shows_every_test():
    verdict = verdict_on(pending=[0] * 9, reallocated=[0] * 9)
    assert (verdict.level, verdict.outlook) == (Level.OK, None)
    assert [(one.test, one.value) for one in verdict.statistics] == [(test, 0) for test in TESTS]


def test_a_little_old_damage_is_watched():
    verdict = verdict_on(reallocated=[8], pending=[0])
    assert levels(verdict) == {Cause.DAMAGE: Level.WATCH}
    assert (verdict.texts, verdict.damage) == (["reallocated sectors: 8"], 8)
    assert "failed within 30 days" in verdict.outlook.text


def test_a_jump_warns_by_the_mahalanobis_rule_alone_and_says_what_changed():
    jump = [0] * 40 + [8, 16, 24]
    verdict = verdict_on(
        pending=jump, offline_uncorrectable=jump, reallocated=[0] * 43, reported_uncorrectable=[0] * 43
    )
    assert levels(verdict) == {Cause.OUTLIER: Level.WARNING}
    assert verdict.texts == ["unreadable sectors 0 → 24 in 3 days"]


def test_fresh_damage_weighs_more_than_the_same_damage_of_old():
    assert verdict_on(reported_uncorrectable=[0, 6]).level is Level.WARNING
    assert verdict_on(reported_uncorrectable=[6, 6]).level is Level.WATCH


@pytest.mark.parametrize("counter", BASELINE.counters)
def test_heavy_damage_at_first_sight_is_critical(counter):
    assert levels(verdict_on(**{counter: [5000]})) == {Cause.OUTLIER: Level.CRITICAL}


def test_slow_steady_growth_warns_by_the_rank_sum_test_alone():
    verdict = verdict_on(reallocated=[day // 2 for day in range(40)])
    assert levels(verdict) == {Cause.TREND: Level.WARNING}
    assert over(verdict) == {"rank_sum"}
    assert verdict.texts == ["reallocated sectors 0 → 19 in 38 days"]


def test_the_rank_sum_statistic_is_the_exact_chance():
    """Three rises among 30 days, against 50 days with none: all three fall in the month by chance."""
    verdict = verdict_on(reallocated=[0, 1, 1, 5, 6])
    assert 10 ** -verdict.statistics[0].value == pytest.approx(30 * 29 * 28 / (80 * 79 * 78))


def test_damage_that_spreads_for_days_moves_all_four_estimators():
    verdict = verdict_on(pending=[0, 0, 4, 60, 900, 9000])
    assert over(verdict) == set(TESTS) - {"rank_sum"}


def test_a_counter_that_flickers_has_not_grown():
    assert verdict_on(pending=[0, 2] * 40).level is Level.WATCH


def test_damage_that_cleared_is_still_named_while_its_level_is_held():
    assert verdict_on(pending=[0, 24, 24, 0, 0, 0]).texts == [
        "unreadable sectors reached 24 (3 days ago; now 0)"
    ]


def test_a_scsi_disk_borrows_the_baseline_but_not_the_outlook():
    verdict = verdict_on(SCSI, reallocated=[0, 900], reported_uncorrectable=[0, 30])
    assert (verdict.level, verdict.outlook) == (Level.CRITICAL, None)


def test_flash_gets_the_trend_test_and_not_the_hard_drives_distances():
    verdict = verdict_on(FLASH, reallocated=[day // 2 for day in range(30)])
    assert levels(verdict)[Cause.TREND] is Level.WARNING
    assert [one.test for one in verdict.statistics] == ["rank_sum"]
    assert verdict_on(FLASH, reported_uncorrectable=[2], reallocated=[50]).level is Level.WATCH
    assert verdict_on(FLASH, media_errors=range(60)).level is Level.WARNING


def test_accepted_damage_is_quiet_until_a_counter_passes_it():
    entry = Drive(serial="X", accept_damage=100)
    assert verdict_on(entry=entry, pending=[0, 100]).level is Level.OK
    assert verdict_on(entry=entry, pending=[0, 101]).level is Level.CRITICAL


@pytest.mark.parametrize("identity", [DISK, FLASH])
def test_128_bit_counters_are_judged(identity):
    verdict = verdict_on(identity, **{name: [0, 2**127, 2**128 - 1] for name in DAMAGE})
    assert verdict.level >= Level.WARNING
    assert all(0 <= one.value < 1e6 for one in verdict.statistics)


def test_judging_imports_no_heavy_library():
    code = "import sys, smartwatchd.store.baseline_file, smartwatchd.detect.judge; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "sklearn", "pyarrow"} & set(loaded.split())


def test_an_absent_counter_is_not_a_zero():
    """Unreadable sectors that no scan confirms are odd; on a drive that reports no scans, they are not."""
    others = {"reallocated": [0], "reported_uncorrectable": [0]}
    zero, absent = (
        verdict_on(pending=[9], **others, **scan) for scan in ({"offline_uncorrectable": [0]}, {})
    )
    assert absent.statistics[2].value < zero.statistics[2].value


def test_a_lone_counter_weighs_no_more_than_one_of_two():
    alone, paired = (
        verdict_on(SCSI, reallocated=[70]),
        verdict_on(SCSI, reallocated=[70], reported_uncorrectable=[0]),
    )
    assert alone.statistics[1].value <= paired.statistics[1].value
    assert alone.level is Level.WATCH


@pytest.mark.parametrize("counter", BASELINE.counters)
def test_a_handful_of_bad_sectors_is_never_critical(counter):
    others = {name: [0, 0] for name in BASELINE.counters}
    assert verdict_on(**others | {counter: [0, 10]}).level < Level.CRITICAL
