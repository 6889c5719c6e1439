import subprocess
import sys
from dataclasses import replace

import pytest

from smartwatchd.checks.smart.judge import judge
from smartwatchd.detect.baseline import TESTS
from smartwatchd.detect.history import History, first_sight
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.drive import Flag, Sample
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.present.stage import CALM
from tests.support.verdicts import (
    BASELINE,
    FLASH,
    OLD_SEAGATE,
    SCSI,
    SEAGATE,
    UNKNOWN,
    levels,
    verdict_on,
    verdict_on_polls,
)

DISKS = pytest.mark.parametrize("disk", [SEAGATE, OLD_SEAGATE, UNKNOWN], ids=lambda disk: disk.model)


def values(verdict):
    return {one.test: one.value for one in verdict.statistics}


def test_a_clean_drive_is_ok_and_still_shows_every_test():
    verdict = verdict_on(pending=[0] * 9, reallocated=[0] * 9)
    assert (verdict.level, verdict.outlook) == (Level.OK, None)
    assert set(TESTS) < values(verdict).keys()
    assert not any(values(verdict).values())


@pytest.mark.parametrize(
    ("disk", "reallocations"), [(SEAGATE, 64), (OLD_SEAGATE, 64), (UNKNOWN, 8), (SCSI, 8)]
)
@pytest.mark.parametrize("old", [0, 40])
def test_all_fresh_damage_warns(disk, reallocations, old):
    for counter in ("pending", "offline_uncorrectable"):
        assert verdict_on(disk, **{counter: [0, 1]}, reallocated=[old] * 2).level is Level.WARNING
    slowly = [old] + [old + reallocations // 2] * 28
    assert verdict_on(disk, reallocated=[*slowly, old + reallocations]).level is Level.WARNING
    assert verdict_on(disk, reallocated=[*slowly, old + reallocations * 7 // 8]).level is Level.WATCH


@pytest.mark.parametrize("identity", [UNKNOWN, FLASH])
@pytest.mark.parametrize(
    ("last", "text"),
    [(420, "0 → 420 in 4 hours"), (0, "reached 120 (today; now 0)")],
    ids=["grown", "cleared"],
)
def test_a_reason_gives_the_present_count(identity, last, text):
    assert verdict_on_polls(identity, [0, 0, 120, 120, last], HOUR).texts[0] == f"reallocated sectors {text}"


@DISKS
def test_a_little_old_damage_is_watched(disk):
    verdict = verdict_on(disk, reallocated=[8], pending=[0])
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


@DISKS
@pytest.mark.parametrize("errors", [1, 3])
def test_a_first_uncorrected_error_warns_and_an_old_one_does_not(disk, errors):
    assert verdict_on(disk, reported_uncorrectable=[0, errors]).level is Level.WARNING
    assert verdict_on(disk, reported_uncorrectable=[errors, errors]).level is Level.WATCH


def test_one_physical_sector_is_8_on_a_seagate_and_1_on_a_drive_of_unknown_make():
    assert verdict_on(SEAGATE, pending=[8] * 40, offline_uncorrectable=[8] * 40).level is Level.WATCH
    assert verdict_on(SEAGATE, pending=[0, 16], offline_uncorrectable=[0, 16]).level is Level.WARNING
    assert verdict_on(UNKNOWN, pending=[0, 1]).level is Level.WARNING


@DISKS
@pytest.mark.parametrize("counter", BASELINE.counters)
def test_heavy_damage_is_critical_at_first_sight_and_a_handful_of_sectors_never(disk, counter):
    assert levels(verdict_on(disk, **{counter: [5000]})) == {Cause.OUTLIER: Level.CRITICAL}
    assert verdict_on(disk, **{counter: [0, 10]}).level < Level.CRITICAL


def test_a_counter_that_flickers_has_not_grown():
    assert verdict_on(pending=[0, 2] * 40).level is Level.WATCH


def test_damage_that_cleared_is_still_named_while_its_level_is_held():
    assert verdict_on(pending=[0, 24, 24, 0, 0, 0]).texts == [
        "unreadable sectors reached 24 (3 days ago; now 0)"
    ]


def test_a_scsi_disk_borrows_the_baseline_but_not_the_outlook():
    verdict = verdict_on(SCSI, reallocated=[0, 900], reported_uncorrectable=[0, 30])
    assert (verdict.level, verdict.outlook) == (Level.CRITICAL, None)


@pytest.mark.parametrize("flag", [Flag.FAILED, Flag.SELFTEST_FAILED])
def test_no_outlook_stands_beside_a_reason_that_it_knows_nothing_of(flag):
    sample = Sample(0, {"pending": 13})
    assert judge(first_sight(SEAGATE, sample), BASELINE).outlook
    assert not judge(first_sight(SEAGATE, replace(sample, flags={flag: "it says so"})), BASELINE).outlook


def test_nor_beside_a_level_that_rests_on_what_it_cannot_see():
    cleared = verdict_on(pending=[0] * 9 + [400, 0], reallocated=[8] * 11)
    rows = [Sample(day * DAY, {"reported_uncorrectable": n}) for day, n in ((0, 0), (45, 2))]
    across_a_gap = judge(History(SEAGATE, rows, rows, DAY), BASELINE)
    among_polls = verdict_on_polls(SEAGATE, [0, 0, 1, 2, 3, 4, 4], HOUR)
    for verdict in (cleared, across_a_gap, among_polls):
        assert verdict.level >= Level.WARNING
        assert verdict.outlook is None
    assert verdict_on(pending=[0] * 9 + [400, 392]).outlook


def test_a_trend_is_not_said_to_show_little_sign_of_getting_worse():
    assert verdict_on(reallocated=[0] * 19 + [4] * 10).outlook.stage > CALM
    verdict = verdict_on(reallocated=[day // 7 for day in range(29)])
    assert (levels(verdict), verdict.outlook.stage) == ({Cause.TREND: Level.WARNING}, None)


@pytest.mark.parametrize(
    ("counter", "counts", "level"),
    [
        ("reallocated", [900, 900], Level.WATCH),
        ("reallocated", [0, 2], Level.WATCH),
        ("reallocated", [0, 3], Level.WARNING),
        ("reallocated", [2000], Level.WARNING),
        ("reported_uncorrectable", [2, 2], Level.WATCH),
        ("reported_uncorrectable", [0, 1], Level.WARNING),
        ("media_errors", [7, 8], Level.WARNING),
        ("media_errors", [7] + [8] * 31, Level.WATCH),
        ("media_errors", [10**6], Level.WARNING),
        ("pending", ([0] * 11 + [1]) * 5, Level.OK),
    ],
)
def test_flash_has_rules_of_its_own(counter, counts, level):
    verdict = verdict_on(FLASH, **{counter: counts})
    assert (verdict.level, verdict.outlook) == (level, None)
    assert list(values(verdict)) == ["rank_sum", "rank_sum_polls"]


@pytest.mark.parametrize("identity", [SEAGATE, FLASH])
class TestAcceptedDamage:
    def test_it_is_quiet_until_the_counter_passes_it(self, identity):
        assert verdict_on(identity, accepted={"pending": 100}, pending=range(95, 101)).level is Level.OK
        verdict = verdict_on(identity, accepted={"pending": 100}, pending=[100, 101])
        assert verdict.level >= Level.WARNING
        assert verdict.texts == ["unreadable sectors 100 → 101 in 1 day"]

    @pytest.mark.parametrize("pending", [[0, 2], [0, 30], [0, 800], [0, 30, 0]])
    def test_the_other_counters_are_judged_as_on_a_drive_without_it(self, identity, pending):
        old = [4000] * len(pending)
        verdict = verdict_on(identity, accepted={"reallocated": 4000}, reallocated=old, pending=pending)
        assert levels(verdict) == levels(verdict_on(identity, pending=pending))


@pytest.mark.parametrize("identity", [SEAGATE, FLASH])
def test_128_bit_counters_are_judged(identity):
    verdict = verdict_on(identity, **{name: [0, 2**127, 2**128 - 1] for name in DAMAGE})
    assert verdict.level >= Level.WARNING
    assert all(0 <= one.value < 1e6 for one in verdict.statistics)


def test_the_top_half_of_a_counter_is_no_part_of_the_damage_that_may_double():
    assert verdict_on(FLASH, media_errors=[2**100 + 4]).damage == 4


@pytest.mark.slow
def test_judging_imports_no_heavy_library():
    code = "import sys, smartwatchd.store.baseline_file, smartwatchd.checks.smart.judge; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "sklearn", "pyarrow"} & set(loaded.split())
