"""When people are reminded of trouble that stands still. Times are by the daemon's steady clock."""

from smartwatchd.config.schema import Reminders
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level

FIRST_AFTER = {Level.WARNING: 7 * DAY, Level.CRITICAL: DAY}
LONGEST_WAIT = 30 * DAY


def wait_for_reminder(state: AlertState, level: Level, reminders: Reminders) -> float | None:
    """How long after the last alert one is due, if ever: as long as the trouble had stood still by then."""
    if state.acknowledged or level not in FIRST_AFTER or reminders == "never":
        return None
    if reminders == "daily":
        return DAY
    return min(max(state.last_alert - state.last_news, FIRST_AFTER[level]), LONGEST_WAIT)


def is_reminder_due(state: AlertState, level: Level, reminders: Reminders, now: float) -> bool:
    wait = wait_for_reminder(state, level, reminders)
    return wait is not None and now - state.last_alert >= wait


def has_acknowledgement_run_out(state: AlertState, now: float) -> bool:
    return state.acknowledged_until is not None and now >= state.acknowledged_until
