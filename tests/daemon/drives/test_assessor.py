"""A drive is assessed while the others are still being read. That saves time, and changes no verdict."""

import json
from dataclasses import replace

import pytest

from simulator.reports import ata
from smartwatchd.config.schema import Drive
from smartwatchd.daemon.drives import assessor
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from smartwatchd.store.baseline_file import SHIPPED
from tests.support.rig import Rig


def after_the_reads(rig, action):
    """Runs it once, in the next poll, between the early assessments and the survey."""

    def details(addresses):
        del rig.bay.details
        action()
        return rig.bay.details(addresses)

    rig.bay.details = details


@pytest.mark.usefixtures("three_drives")
def test_each_drive_is_assessed_once_and_before_the_round_has_ended(rig, monkeypatch):
    steps, assess = [], assessor.assess
    monkeypatch.setattr(assessor, "assess", lambda *given: steps.append("assess") or assess(*given))
    after_the_reads(rig, lambda: steps.append("survey"))
    rig.poll()
    assert steps == ["assess", "assess", "assess", "survey"]


def test_a_poll_that_begins_after_the_stop_leaves_the_store_closed(tmp_path):
    with Rig(tmp_path) as rig:
        rig.drives["/dev/sda"] = ata("A1")
        rig.poll()
    rig.poll()
    assert rig.monitor.store.problem == ""


def test_rows_that_are_imported_during_a_poll_count_in_it(rig):
    rig.drives["/dev/sda"] = ata("A1", reported_uncorrectable=3)
    rig.poll(3)
    drive = rig.drive("A1")
    assert drive.level is Level.WATCH
    clean = {**drive.sample.counters, "reported_uncorrectable": 0}
    past = [replace(drive.sample, time=rig.now - days * DAY, counters=clean) for days in (3, 2, 1)]
    after_the_reads(rig, lambda: rig.monitor.store.add_past(drive.id, drive.identity, past))
    rig.poll()
    assert rig.drive("A1").level >= Level.WARNING


def test_a_baseline_that_is_loaded_during_a_poll_counts_in_it(rig, tmp_path):
    rig.drives["/dev/sda"] = ata("A1", reallocated=2)
    rig.poll(3)
    assert rig.drive("A1").level is Level.WATCH
    strict = json.loads(SHIPPED.read_text())
    strict["makes"]["other"]["mahalanobis_damage"]["warning"] = 0.01
    (tmp_path / "strict.json").write_text(json.dumps(strict))
    after_the_reads(rig, lambda: rig.reload(baseline=tmp_path / "strict.json"))
    rig.poll()
    assert rig.drive("A1").level is Level.WARNING


def test_a_drive_that_moves_is_judged_by_the_entry_of_its_new_place(tmp_path):
    with Rig(tmp_path, drive=(Drive(device="/dev/sda", max_temperature=80),)) as rig:
        rig.drives["/dev/sda"] = ata("A1", temperature=70)
        rig.poll(6)
        assert rig.drive("A1").level is Level.OK
        rig.drives["/dev/sdb"] = rig.drives["/dev/sda"]
        rig.drives["/dev/sda"] = ata("B2")
        rig.poll()
        assert rig.drive("A1").level > Level.OK


@pytest.mark.parametrize("worse", ["/dev/sda", "/dev/sdb"])
def test_a_drive_with_two_paths_is_judged_by_both_whichever_answers_last(rig, worse):
    rig.drives |= {"/dev/sda": ata("A1"), "/dev/sdb": ata("A1")}
    rig.poll()
    rig.drives[worse] = ata("A1", passed=False)
    rig.poll()
    assert rig.drive("A1").level is Level.CRITICAL
