"""Whatever is done to a report, reading it gives a sound reading or one plain line."""

import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator import reports
from smartwatchd.checks.smart.rules import plain_reasons
from smartwatchd.collect.reports.error_log import LOG_COUNTERS
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.detect.history import first_sight
from smartwatchd.model.counters import (
    DAMAGE,
    EMPTY_GAUGE,
    OTHER_UNCORRECTED,
    PAST_THRESHOLD,
    UNCORRECTED_STATISTIC,
    WORDS,
)
from smartwatchd.model.hours import FARM_HOURS, FLYING_HOURS, SELFTEST_HOURS, WRITING_HOURS
from tests.support import text_reports
from tests.support.reading import counters, read

pytestmark = pytest.mark.slow
DOCUMENTS = [
    reports.ata(passed=False, selftests=[("long", "failed")]),
    reports.ata(flash=True, attributes=[reports.attribute(231, "SSD_Life_Left", 1, 5, 10, prefail=True)]),
    reports.testing(reports.nvme(critical_warning=4)),
    reports.testing(reports.scsi(passed=False)),
    reports.virtual_disk(),
]
TEXTS = [*text_reports.ALL.values(), json.dumps(DOCUMENTS[0], indent=1)]
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**130), 2**130)
    | st.integers(-2, 300)
    | st.floats()
    | st.text(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["value", "table"]), inner),
    max_leaves=3,
)
SPLICES = st.binary(max_size=8) | st.sampled_from(
    [b"9" * 5000, b"-", b"---", b"\n", b" ", b"0x", "\u0663".encode()]
)
quick = settings(max_examples=500)
CLOCKS = (FARM_HOURS, FLYING_HOURS, SELFTEST_HOURS, WRITING_HOURS)
FOR_RULES = (*LOG_COUNTERS, *CLOCKS, OTHER_UNCORRECTED, EMPTY_GAUGE, PAST_THRESHOLD, UNCORRECTED_STATISTIC)


def assert_sound(outcome):
    if isinstance(outcome, NoReading):
        assert outcome.problem
        assert outcome.problem.isprintable()
        return
    for name, value in outcome.sample.counters.items():
        assert name in (*WORDS, *FOR_RULES) or name.startswith(("smart_", "nvme_", "scsi_"))
        assert type(value) is int
        assert value >= 0 or name == "temperature"
    for reason in plain_reasons(first_sight(outcome.identity, outcome.sample), None):
        assert reason.text.encode()


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@quick
@given(st.sampled_from(DOCUMENTS), st.lists(st.tuples(st.integers(0, 999), VALUES), min_size=1, max_size=6))
def test_json_with_any_value_anywhere(document, changes):
    document = copy.deepcopy(document)
    spots = list(places(document))
    for spot, value in changes:
        node, key = spots[spot % len(spots)]
        node[key] = value
    assert_sound(read(document))


@quick
@given(
    st.sampled_from(TEXTS), st.lists(st.tuples(st.integers(0, 4999), st.integers(0, 30), SPLICES), max_size=8)
)
def test_text_with_any_bytes_anywhere(text, splices):
    data = text.encode()
    for spot, length, splice in splices:
        spot %= len(data)
        data = data[:spot] + splice + data[spot + length :]
    assert_sound(read(data))


@quick
@given(st.sampled_from(list(text_reports.ALL.values())), st.sets(st.integers(0, 35), max_size=8))
def test_lost_lines_never_change_a_counter_that_is_left(text, lost):
    lines = text.split("\n")
    outcome = read(
        "\n".join(line for n, line in enumerate(lines) if n not in lost or line[:5] in ("read:", "verif"))
    )
    assert_sound(outcome)
    if not isinstance(outcome, NoReading):
        for name in outcome.sample.counters.keys() & DAMAGE:
            assert outcome.sample.counters[name] == counters(text)[name]
