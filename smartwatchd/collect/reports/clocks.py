"""Finds the other clocks in a report that contradict its power-on hours."""

from collections.abc import Iterable, Mapping

from smartwatchd.collect.reports.belief import LONGEST_LIFE
from smartwatchd.collect.reports.document import Document
from smartwatchd.collect.reports.farm import farm_of
from smartwatchd.model.hours import (
    FARM_HOURS,
    FLYING_HOURS,
    NEAR_A_WRAP,
    SELFTEST_HOURS,
    WRITING_HOURS,
    contradicts,
)
from smartwatchd.model.report import SelftestResult


def contradicting_clocks(
    document: Document, hours: int | None, logged: Iterable[SelftestResult], flying: int | None = None
) -> dict[str, int]:
    """By the names in model/hours.py. `flying` is the figure of ATA's attribute 240."""
    if hours is None:
        return {}
    farm = farm_of(document)
    found = {
        FARM_HOURS: [farm.hours],
        FLYING_HOURS: [flying, farm.flying_hours],
        WRITING_HOURS: [farm.writing_hours],
        SELFTEST_HOURS: [test.hours for test in logged if test.passed is not None],
    }
    clocks = {
        clock: max((figure for figure in figures if figure and figure < LONGEST_LIFE), default=0)
        for clock, figures in found.items()
    }
    # The self-test log wraps too, so on a drive this old its stamps can be anything.
    if clocks[FLYING_HOURS] >= NEAR_A_WRAP:
        del clocks[SELFTEST_HOURS]
    return {clock: figure for clock, figure in clocks.items() if contradicts(clock, figure, hours)}


def hours_for_tests(hours: int | None, clocks: Mapping[str, int]) -> int | None:
    """The hours that the self-test log is held to: none, once another clock shows that they were set back."""
    return None if clocks.keys() - {SELFTEST_HOURS} else hours
