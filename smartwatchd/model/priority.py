"""Which drive gets the spare: a number that orders drives by level, and within a level by risk."""

from collections.abc import Iterable
from math import prod

from smartwatchd.model.verdict import Cause, Level, Reason

# By judgement, the chance of failing within 30 days that a cause stands for, where its reason gives none.
# Measured risks of damage run from under 1% when it is slight and old, to over 50%.
_JUDGED = {
    0.9: (Cause.FAILED,),
    0.5: (Cause.PREFAIL, Cause.MISSING, Cause.UNREADABLE),
    0.3: (Cause.SELFTEST, Cause.ARRAY),
    0.1: (Cause.IO_ERRORS, Cause.ERROR_LOG, Cause.HELIUM, Cause.SPARE, Cause.FIRMWARE),
    0.03: (Cause.SPIN_UP, Cause.ATTRIBUTE, Cause.SLOW, Cause.UNCONFIRMED),
    0.003: (Cause.WEAR,),
}
_RISKS = {cause: risk for risk, causes in _JUDGED.items() for cause in causes}
_OTHERWISE = 0.001  # for heat, a cable and the like, which a spare would not mend
_REDUNDANT = 0.5  # the weight of a drive whose data has another copy


def priority(reasons: Iterable[Reason], redundant: bool = False) -> float:
    """100 for each level, and up to 99 for the chance that any of its troubles ends it within 30 days."""
    level, risks = Level.OK, dict[Cause, float]()
    for reason in reasons:
        level = max(level, reason.level)
        # The tests of damage all give one measured risk, and reasons of one cause tell of one trouble.
        trouble = Cause.DAMAGE if reason.risk else reason.cause
        risks[trouble] = max(risks.get(trouble, 0), reason.risk or _RISKS.get(reason.cause, _OTHERWISE))
    chance = 1 - prod(1 - risk for risk in risks.values())
    return round(100 * level + 99 * chance * (_REDUNDANT if redundant else 1), 3)
