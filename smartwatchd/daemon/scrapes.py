"""Where Prometheus does the alerting, scrapes that stop mean that no alert reaches anybody."""

from smartwatchd.daemon.monitor import Monitor
from smartwatchd.daemon.problems import problem
from smartwatchd.model.units import MINUTE
from smartwatchd.present.text import span

# Prometheus takes a series for gone after five minutes, so no working set-up scrapes less often.
LONGEST_GAP = 10 * MINUTE
_STOPPED = (
    f"Prometheus has not fetched the metrics for over {span(LONGEST_GAP)}, so it cannot alert anybody; "
    "check its target and metrics.listen, or set alerting = false under [metrics]"
)


class ScrapeWatch:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._last = monitor.clock.steady()

    def update(self, *, scraped: bool) -> None:
        """Until the gap is over it reports nothing, so a restart does not end the problem."""
        now = self._monitor.clock.steady()
        if scraped or not self._monitor.settings.metrics.alerting:
            self._last = now
            self._monitor.state.report("scrapes", [])
        elif now - self._last > LONGEST_GAP:
            self._monitor.state.report("scrapes", problem(_STOPPED))
