"""Joins what several paths to one drive said. Where they disagree, the worse is seen."""

from dataclasses import dataclass, fields, replace

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.drive import Flag


@dataclass(frozen=True, slots=True)
class JointReading(Reading):
    disputed: bool = False  # the paths disagree about its health


def join(reading: Reading, other: Reading) -> JointReading:
    ours, theirs = reading.sample, other.sample
    counters = dict(ours.counters)
    for name, value in theirs.counters.items():
        if name in (*DAMAGE, "wear", "temperature"):
            counters[name] = max(value, counters.get(name, value))
        elif name in ("spare", "helium"):
            counters[name] = min(value, counters.get(name, value))
        else:
            counters.setdefault(name, value)
    both = ours.counters.keys() & theirs.counters.keys() & set(DAMAGE)
    disputed = (
        ours.flags.keys() != theirs.flags.keys()
        or any(ours.counters[name] != theirs.counters[name] for name in both)
        or (isinstance(reading, JointReading) and reading.disputed)
    )
    failed_there = Flag.SELFTEST_FAILED in theirs.flags.keys() - ours.flags.keys()
    return replace(
        JointReading(**{field.name: getattr(reading, field.name) for field in fields(Reading)}),
        sample=replace(ours, counters=counters, flags={**theirs.flags, **ours.flags}),
        flag_sources={**other.flag_sources, **reading.flag_sources},
        flag_keys={**other.flag_keys, **reading.flag_keys},
        details=replace(reading.details, selftests=(other if failed_there else reading).details.selftests),
        sections=reading.sections | other.sections,
        disputed=disputed,
    )
