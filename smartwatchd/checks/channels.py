"""A channel that does not deliver. It is shown at once, and the other channels are notified after an hour."""

from collections.abc import Iterator

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.topic import CheckResult, Topic
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import span

WARN_AFTER = HOUR
_ADVICE = "Mend that channel, then run: systemctl reload smartwatchd && smartwatchctl test-alert"


def check(given: CheckInput) -> Iterator[CheckResult]:
    for key, channel in given.channels.items():
        reasons: tuple[Reason, ...] = ()
        if failure := given.channel_failures.get(key):
            lasted = given.now - failure.since
            if lasted >= WARN_AFTER:
                text = f"the channel {channel.name} has not delivered for {span(lasted)}: {failure.error}"
                reasons = (Reason(Cause.MONITOR, Level.WARNING, text, advice=_ADVICE),)
            elif not channel.undelivered:  # what waits is shown with its error already
                text = f"the channel {channel.name} does not deliver: {failure.error}"
                reasons = (Reason(Cause.MONITOR, Level.OK, text, advice=_ADVICE),)
        yield CheckResult(Topic("channel", key), "delivery", "checked", reasons)
