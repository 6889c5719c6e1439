import pytest

from simulator.reports import nvme
from smartwatchd.collect.reports.nvme import LOG
from smartwatchd.model.drive import Flag
from tests.support.reading import counters, flags


@pytest.mark.parametrize(
    ("warning", "wear", "declared"),
    [
        (0x00, 150, set()),
        (0x01, 3, {Flag.FAILED}),
        (0x02, 3, {Flag.HOT}),
        (0x04, 3, {Flag.FAILED}),
        (0x04, 100, {Flag.WORN_OUT}),
        (0x06, 120, {Flag.WORN_OUT, Flag.HOT}),
        (0x08, 3, {Flag.FAILED}),
        (0x0C, 120, {Flag.WORN_OUT, Flag.FAILED}),
        (0x80, 3, {Flag.FAILED}),
    ],
)
def test_a_critical_warning_is_failure_unless_it_is_heat_or_rated_wear(warning, wear, declared):
    assert flags(nvme(critical_warning=warning, wear=wear)).keys() == declared


def test_failed_with_no_cause_shown_is_failure():
    assert flags(nvme() | {"smart_status": {"passed": False}}).keys() == {Flag.FAILED}


@pytest.mark.parametrize(
    ("spare", "threshold", "low"), [(100, 100, False), (0, 0, False), (10, 10, False), (9, 10, True)]
)
def test_spare_is_low_only_strictly_below_its_threshold(spare, threshold, low):
    assert (Flag.PREFAIL in flags(nvme(spare=spare, spare_threshold=threshold))) is low


def test_a_drive_that_keeps_no_spare_count_does_not_report_none_left():
    assert "spare" not in counters(nvme(spare=0, spare_threshold=0))


def test_refused_commands_are_no_damage():
    assert counters(nvme(error_log_entries=218_000)) == counters(nvme()) | {
        "nvme_num_err_log_entries": 218_000
    }


def test_a_128_bit_counter_is_read_whole_even_after_a_tool_rounded_it():
    wide = 2**96 + 7
    rounded = nvme(media_errors=float(wide))
    rounded[LOG]["media_errors_s"] = str(wide)
    assert counters(nvme(media_errors=wide))["media_errors"] == counters(rounded)["media_errors"] == wide


def test_the_temperature_limit_comes_from_the_json_or_else_from_its_text():
    assert counters(nvme() | {"temperature": {"current": 40, "op_limit_max": 83}})["temperature_limit"] == 83
    older = nvme() | {"smartctl": {"output": ["Warning  Comp. Temp. Threshold:     71 Celsius"]}}
    assert counters(older)["temperature_limit"] == 71


@pytest.mark.parametrize(("results", "stands"), [([7], True), ([2, 5], True), ([0, 7], False), ([1], False)])
def test_a_failed_selftest_stands_until_one_passes(results, stands):
    table = [{"self_test_code": {"value": 2}, "self_test_result": {"value": result}} for result in results]
    assert (Flag.SELFTEST_FAILED in flags(nvme() | {"nvme_self_test_log": {"table": table}})) is stands
