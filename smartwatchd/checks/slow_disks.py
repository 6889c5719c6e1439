"""Disks that are much slower than their peers in an array."""

from collections.abc import Iterator

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.topic import CheckResult, Topic


def check(given: CheckInput) -> Iterator[CheckResult]:
    if given.slow is None:
        return given.results("slow", {}, "withdrawn")
    return given.results("slow", {Topic("drive", key): [reason] for key, reason in given.slow.items()})
