"""When another of a drive's clocks shows that its power-on hours were set back.

The names of the clocks are counters of a sample, which holds them only while they contradict its hours.
"""

from smartwatchd.model.report import HOURS_WRAP, STAMP_SLACK

FARM_HOURS = "farm_hours"  # the power-on hours in Seagate's FARM log
FORMER_HOURS = "former_hours"  # the power-on hours that it gave before they fell
FLYING_HOURS = "flying_hours"
WRITING_HOURS = "writing_hours"  # of the head that has written for longest
SELFTEST_HOURS = "selftest_hours"  # the highest stamp in the self-test log

# A count of 16 bits ends at the first of these, and the count of older Seagates at the second.
_WRAPS = (HOURS_WRAP, 78_187)
NEAR_A_WRAP = 59_000  # the other clocks can run a tenth behind the power-on hours
_SAME_COUNT = (FARM_HOURS, FORMER_HOURS)
_SAME_MARGIN, _OTHER_MARGIN = 1.01, 1.5  # on sound drives the other clocks can run a third ahead


def contradicts(clock: str, figure: int, hours: int) -> bool:
    """Whether a clock's figure is too high for these power-on hours, and no wrap of them explains it."""
    if clock not in _SAME_COUNT:
        return hours * _OTHER_MARGIN + STAMP_SLACK < figure < NEAR_A_WRAP
    return _is_ahead(figure, hours) and all(
        _is_ahead(figure, hours + wrap) or _is_ahead(hours + wrap, figure) for wrap in _WRAPS
    )


def _is_ahead(figure: int, hours: int) -> bool:
    return figure > hours * _SAME_MARGIN + STAMP_SLACK
