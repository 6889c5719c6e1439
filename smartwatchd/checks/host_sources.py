"""A source on the host that has stopped working, such as the kernel's log or zpool."""

from collections.abc import Iterator

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.host import SOURCES
from smartwatchd.model.topic import CheckResult, Topic
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Cause, Level, Reason

WARN_AFTER = HOUR  # a busy host can miss an answer or two
_WORDS = {"kernel_log": "the kernel's log", "md": "md", "btrfs": "btrfs", "zfs": "ZFS"}


def check(given: CheckInput) -> Iterator[CheckResult]:
    """One that has never worked, as in many containers, is left to doctor."""
    for source in SOURCES:
        topic, since = Topic("monitor", f"host.{source}"), given.host.memory.sources.get(source)
        if source not in given.host.sources:
            yield CheckResult(topic, "host", "withdrawn")
        elif since is None:
            yield CheckResult(topic, "host")
        else:
            text = (
                f"the errors in {_WORDS[source]} can no longer be seen: {given.host.unreadable[source]}; "
                f"mend that, or set {source} = false under [host]"
            )
            level = Level.WARNING if given.now - since >= WARN_AFTER else Level.OK
            yield CheckResult(topic, "host", "checked", (Reason(Cause.MONITOR, level, text),))
