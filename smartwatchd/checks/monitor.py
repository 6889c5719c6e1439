"""What keeps the monitor from doing its job, as its parts report it. Each problem is a topic of its own."""

from collections.abc import Iterator

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.topic import CheckResult, Topic
from smartwatchd.model.verdict import Reason


def check(given: CheckInput) -> Iterator[CheckResult]:
    """A part that has not reported since the start keeps its problems."""
    for source, reasons in given.problems.items():
        found: dict[Topic, list[Reason]] = {}
        for reason in reasons:
            found.setdefault(Topic("monitor", f"{source} {reason.key}".strip()), []).append(reason)
        yield from given.results(source, found)
