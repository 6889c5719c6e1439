"""The outlook of one drive, from a model written out by hand."""

import copy
import json

import numpy as np
import pytest

from smartwatchd.detect.history import History, first_sight
from smartwatchd.detect.outlook import one_in, outlook_for
from smartwatchd.detect.outlook_model import OutlookModel
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.units import DAY

STORED = {
    "types": [
        {"type": "bad sectors", "share": 0.2, "centres": [[0, 4, 0, 3, 0, 2]], "window": 10, "order": 1},
        {
            "type": "heads and reallocation",
            "share": 0.3,
            "centres": [[7, 2, 5, 1, 4, 0]],
            "window": 9,
            "order": 2,
        },
        {
            "type": "no sign in the counters",
            "share": 0.5,
            "centres": [[0, 0, 0, 0, 0, 0]],
            "window": 1,
            "order": 3,
        },
    ],
    "healthy_rate": 0.001,
    "watched": {"weights": [0, 1, 0], "edges": [0.1, 3], "rates": [0.01, 0.05, 0.167]},
    "first_sight": {"weights": [1, 0, 0], "edges": [5], "rates": [0.02, 0.1]},
    "stage": {"feature": "growth", "limit": 3, "low": 0.9, "high": -0.2},
}
MODEL = OutlookModel.from_json(STORED)
DISK = Identity(Protocol.ATA)
STILL, GROWING, GROWING_FAST = STORED["watched"]["rates"]


def outlook(*counters, days=None, model=MODEL):
    daily = [Sample((20_000 + day) * DAY, one) for day, one in zip(days or range(99), counters, strict=False)]
    return outlook_for(History(DISK, daily[-1:], daily, DAY), model)


def test_fresh_unreadable_sectors_get_their_type_advice_rate_and_stage():
    found = outlook(*[{"pending": 0}] * 10, {"pending": 24})
    assert found.failure_type == "bad sectors"
    assert "scrub" in found.advice
    assert (
        found.text
        == "of drives that looked like this, 1 in 6 failed within 30 days; of healthy ones, 1 in 1,000"
    )
    assert (found.rate, found.stage) == (0.167, -0.2)


@pytest.mark.parametrize(
    ("counters", "kind"),
    [
        ({"reallocated": 1}, "heads and reallocation"),
        ({"reallocated": 4000, "pending": 8}, "heads and reallocation"),
        ({"reported_uncorrectable": 1}, "bad sectors"),
        ({"reallocated": 1, "offline_uncorrectable": 80}, "bad sectors"),
    ],
)
def test_the_type_follows_the_damage_however_slight(counters, kind):
    assert outlook(counters).failure_type == kind


def test_damage_unlike_any_cluster_is_not_forced_into_one():
    only_heads = OutlookModel.from_json({**STORED, "types": STORED["types"][1:]})
    assert outlook({"pending": 8}, model=only_heads).failure_type == "bad sectors"


def test_a_drive_without_damage_is_not_called_safe():
    assert outlook({"pending": 0}) is None


@pytest.mark.parametrize("days", [1, 7])
def test_damage_just_found_is_not_taken_for_damage_that_has_stopped(days):
    found = outlook(*[{"reallocated": 500}] * days)
    assert (found.rate, found.stage) == (0.1, None)


def test_growth_counts_for_thirty_days():
    assert outlook({"pending": 0}, *[{"pending": 50}] * 30).rate == GROWING_FAST
    assert outlook({"pending": 0}, *[{"pending": 50}] * 31).rate == STILL


def test_growth_on_the_first_day_counts():
    first, now = Sample(0, {"pending": 0}), Sample(7200, {"pending": 2})
    assert outlook_for(History(DISK, [now], [now], 1800, first), MODEL).rate == GROWING


@pytest.mark.parametrize(
    "before", [{"pending": 1}, {"pending": 1, "reallocated": 900}], ids=["appears", "falls"]
)
def test_a_counter_that_appears_or_falls_has_not_grown(before):
    assert outlook(*[before] * 10, {"pending": 1, "reallocated": 50}).rate == STILL


def test_a_counter_that_disappears_keeps_its_damage():
    assert outlook(*[{"reallocated": 50}] * 10, {"pending": 0}).rate == STILL


def test_growth_across_a_long_gap_is_of_unknown_age():
    assert outlook({"pending": 0}, {"pending": 50}, days=[0, 200]).rate == 0.02


def test_a_clock_that_steps_back_keeps_the_order():
    assert outlook({"pending": 0}, {"pending": 50}, days=[300, 0]).rate == GROWING_FAST


@pytest.mark.parametrize(
    "identity", [Identity(Protocol.ATA, flash=True), Identity(Protocol.SCSI), Identity(Protocol.NVME)]
)
def test_flash_and_scsi_drives_get_no_number(identity):
    assert outlook_for(first_sight(identity, Sample(0, {"reallocated": 50})), MODEL) is None


def test_nor_does_a_drive_without_the_counters_or_a_baseline_without_failures():
    assert outlook({"temperature": 70}) is None
    assert outlook({"pending": 5}, model=None) is None


def test_a_model_without_a_tree_gives_no_stage():
    treeless = OutlookModel.from_json({**STORED, "stage": None})
    assert outlook({"pending": 0}, {"pending": 50}, model=treeless).stage is None


@pytest.mark.parametrize(("rate", "words"), [(0.358, "1 in 3"), (0.0116, "1 in 86"), (0.00081, "1 in 1,200")])
def test_a_rate_is_said_with_two_figures_at_most(rate, words):
    assert one_in(rate) == words


def test_the_model_survives_json():
    assert OutlookModel.from_json(json.loads(json.dumps(MODEL.to_json()))) == MODEL


def places(node, path=()):
    yield path
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield from places(node[key], (*path, key))


@pytest.mark.parametrize("junk", [None, "x", [], {}, -1, 0, np.nan, np.inf, 10**400, True, [1]], ids=type)
def test_a_model_damaged_anywhere_is_refused_or_still_works(junk):
    for *parents, last in filter(None, places(STORED)):
        node = stored = copy.deepcopy(STORED)
        for key in parents:
            node = node[key]
        node[last] = junk
        try:
            model = OutlookModel.from_json(stored)
        except ValueError:
            continue
        assert 0 < outlook({"pending": 0}, {"pending": 50}, model=model).rate <= 1
        assert 0 < outlook({"reallocated": 9}, model=model).rate <= 1


def test_a_refusal_names_its_cause():
    with pytest.raises(ValueError, match="the outlook lacks 'types'"):
        OutlookModel.from_json({})
    with pytest.raises(ValueError, match="7 is not a number from"):
        OutlookModel.from_json({**STORED, "healthy_rate": 7})
