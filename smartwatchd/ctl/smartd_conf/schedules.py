"""Turns an expression of smartd's -s into our schedules for short and long self-tests."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from smartwatchd.config.calendar import MONTHS, MOST_RULES, WEEKDAYS, WEEKS, days_in
from smartwatchd.ctl.smartd_conf.expression import KINDS, Texts, UnsupportedError, matches

Numbers = tuple[int, ...]
_OURS = {"S": "short", "L": "long"}
_OTHERS = {"C": "conveyance", "O": "offline", "n": "selective", "c": "selective", "r": "selective"}
_STAGGER = re.compile(r":[0-9]{3}(-[0-9]{3})?")


@dataclass
class Tests:
    schedules: dict[str, list[str]] = field(default_factory=dict)  # by "short" and "long"
    left_out: list[str] = field(default_factory=list)  # in words


def tests_of(expression: str) -> Tests:
    tests = Tests()
    if _STAGGER.search(expression):
        tests.left_out.append("its delay from drive to drive has no counterpart, but drives take turns here")
    try:
        by_kind = dict(zip(KINDS, matches(_STAGGER.sub("", expression)), strict=True))
    except (UnsupportedError, ValueError) as error:
        return Tests(left_out=[f"it is not converted, since {error}; set short and long yourself"])
    for letter, kind in _OURS.items():
        rules = list(_rules(by_kind[letter]))
        if len(rules) > MOST_RULES:
            tests.left_out.append(f"its {kind} tests have too many different times; set {kind} yourself")
        elif rules:
            tests.schedules[kind] = rules
        elif by_kind[letter].any():
            tests.left_out.append(f"its {kind} tests fall on no day of an ordinary year")
    others = {name: None for letter, name in _OTHERS.items() if by_kind[letter].any()}
    tests.left_out += (f"its {name} tests have no counterpart" for name in others)
    if not tests.schedules and not tests.left_out:
        tests.left_out.append("it matches no time of an ordinary year, so it starts no test")
    return tests


def _rules(times: Texts) -> Iterator[str]:
    """`times` is by month, day, weekday and hour. What differs in only one of those becomes one rule."""
    found: dict[tuple[Numbers, ...], None] = {}
    for month, weekday, hour in np.argwhere(times.any(axis=1)).tolist():
        days = tuple((np.flatnonzero(times[month, :, weekday, hour]) + 1).tolist())
        if days[0] <= days_in(month + 1):
            found[(month + 1,), days, (weekday + 1,), (hour,)] = None
    rules = list(found)
    for axis in (2, 0, 3):
        merged: dict[tuple[Numbers, ...], Numbers] = defaultdict(tuple)
        for rule in rules:
            merged[rule[:axis] + rule[axis + 1 :]] += rule[axis]
        rules = [(*rest[:axis], tuple(sorted(numbers)), *rest[axis:]) for rest, numbers in merged.items()]
    return (_written(*rule) for rule in rules)


def _written(months: Numbers, days: Numbers, weekdays: Numbers, hours: Numbers) -> str:
    words = []
    if len(months) < len(MONTHS):
        words.append(_ranges(months, lambda month: MONTHS[month - 1][:3]))
    weeks = [name for name, week in WEEKS.items() if set(week) <= set(days)]
    if len(weekdays) < len(WEEKDAYS) and len(days) == 7 * len(weeks):
        words.append(",".join(weeks))
    elif len(days) < 31 or (words and len(weekdays) == len(WEEKDAYS)):  # months alone would mean the 1st
        words.append(_ranges(days, str))
    if len(weekdays) < len(WEEKDAYS):
        words.append(_ranges(weekdays, lambda weekday: WEEKDAYS[weekday - 1][:3]))
    return " ".join([*(words or ["daily"]), ",".join(f"{hour:02}:00" for hour in hours)])


def _ranges(numbers: Sequence[int], name: Callable[[int], str]) -> str:
    runs = [[one for _, one in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ",".join(
        f"{name(run[0])}-{name(run[-1])}" if len(run) > 2 else ",".join(map(name, run)) for run in runs
    )
