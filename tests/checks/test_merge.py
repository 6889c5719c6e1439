from dataclasses import replace

import pytest

from smartwatchd.checks.merge import merge
from smartwatchd.model.topic import CheckResult, Topic, TopicState
from smartwatchd.model.verdict import Level
from tests.support.alerts import FAILED, HEAT, TREND

TOPIC = Topic("drive", "A")
STANDING = {TOPIC: TopicState({"one": (TREND,), "other": (HEAT,)})}
LESSER, GRAVER = replace(TREND, level=Level.WATCH), replace(TREND, level=Level.CRITICAL)


@pytest.mark.parametrize(
    ("state", "found", "left", "is_withdrawn"),
    [
        ("checked", (), (), False),
        ("checked", (LESSER,), (LESSER,), False),
        ("unknown", (), (TREND,), False),
        ("unknown", (LESSER,), (TREND,), False),
        ("unknown", (GRAVER,), (GRAVER,), False),
        ("unknown", (FAILED,), (FAILED, TREND), False),
        ("withdrawn", (), (), True),
    ],
)
def test_only_good_evidence_ends_a_reason_and_only_its_own_sources(state, found, left, is_withdrawn):
    topics, withdrawn = merge(STANDING, [CheckResult(TOPIC, "one", state, found)])
    assert (set(topics[TOPIC].reasons), TOPIC in withdrawn) == ({*left, HEAT}, is_withdrawn)


def test_a_remark_is_added_once():
    result = CheckResult(TOPIC, "one", "unknown", remark=" (old)")
    topics, _ = merge(STANDING, [result, result])
    assert topics[TOPIC].sources["one"][0].text == f"{TREND.text} (old)"
