"""A score's figures with their 95% confidence intervals, all exact."""

from math import isnan

import numpy as np
from scipy import stats

from smartwatchd.study.scoring import YEAR_DAYS, Score

_TAILS = (0.025, 0.975)


def figures(score: Score) -> dict[str, float | list[float] | None]:
    """None stands for a figure that there is nothing to count on."""
    plain = {
        "caught": score.caught,
        "false_per_year": score.false_per_year,
        "standing": score.standing,
        "lead_days": score.lead_days,
        "raised": score.raised,
    }
    return {
        **{name: None if isnan(value) else value for name, value in plain.items()},
        "caught_interval": _caught(score),
        "false_per_year_interval": _false_per_year(score),
        "lead_days_interval": _lead_days(score),
    }


def _caught(score: Score) -> list[float] | None:
    if not score.failed:
        return None
    interval = stats.binomtest(len(score.leads), score.failed).proportion_ci()
    return [100 * float(interval.low), 100 * float(interval.high)]


def _false_per_year(score: Score) -> list[float] | None:
    """Garwood's interval for a Poisson count."""
    if not score.healthy_days:
        return None
    low = stats.gamma.ppf(_TAILS[0], score.false_alarms) if score.false_alarms else 0
    high = stats.gamma.ppf(_TAILS[1], score.false_alarms + 1)
    return [100 * float(alarms) * YEAR_DAYS / score.healthy_days for alarms in (low, high)]


def _lead_days(score: Score) -> list[float] | None:
    """The two order statistics that enclose the median; under six leads, none do."""
    rank = int(stats.binom.ppf(_TAILS[0], len(score.leads), 0.5)) if len(score.leads) else 0
    leads = np.sort(score.leads)
    return [float(leads[rank - 1]), float(leads[-rank])] if rank else None
