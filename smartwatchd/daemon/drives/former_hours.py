"""Notices power-on hours that fall while a drive is watched."""

from collections.abc import Sequence
from dataclasses import replace

from smartwatchd.model.drive import Sample
from smartwatchd.model.hours import FORMER_HOURS, contradicts


def with_former_hours(sample: Sample, earlier: Sequence[Sample]) -> Sample:
    """Each poll hands the higher figure on to the next, for as long as the drive's hours lie below it."""
    said = [poll.counters["power_on_hours"] for poll in earlier if "power_on_hours" in poll.counters]
    if not earlier:
        return sample
    # The lower of two polls, so that one stray reading does not stay with the drive.
    former = max(min(said[-2:], default=0), earlier[-1].counters.get(FORMER_HOURS, 0))
    hours = sample.counters.get("power_on_hours")
    stands = (
        FORMER_HOURS in earlier[-1].counters if hours is None else contradicts(FORMER_HOURS, former, hours)
    )
    return replace(sample, counters={**sample.counters, FORMER_HOURS: former}) if stands else sample
