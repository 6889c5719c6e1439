"""Each test in words: what it measures, its value, and its limit."""

from smartwatchd.model import statistics as names
from smartwatchd.present.summary import View

# A test's title, and what it measures.
_WORDS = {
    names.RANK_SUM: ("Rises in a month", "How often damage rose in 30 days, by the rank-sum test."),
    names.RANK_SUM_POLLS: ("Rises in a day", "How often damage rose in 24 hours, by the rank-sum test."),
    names.DAMAGE_DISTANCE: (
        "Heavy damage",
        "The Mahalanobis distance from healthy drives, on a scale made for much damage.",
    ),
    names.GROWTH_DISTANCE: (
        "Growth of damage",
        "The Mahalanobis distance from healthy drives, on a scale that weighs new damage most.",
    ),
    names.MEDIAN: ("Lasting damage", "The median distance of the last ten hours' polls."),
    names.LOCATION: ("Lasting damage, smoothed", "The same, by Wang's M-estimator of location."),
    names.MAD: ("Growth within hours", "How far new damage spread those polls apart (their MAD)."),
    names.SCALE: ("Growth within hours, smoothed", "The same, by Wang's M-estimator of scale."),
}


def explained(tests: list[View]) -> list[tuple[str, str, str]]:
    """Each test's title, result and meaning. A test of another release goes by its name."""
    given = {test["test"]: test for test in tests}
    rows = []
    for name in dict.fromkeys((*(name for name in _WORDS if name in given), *given)):
        title, meaning = _WORDS.get(name, (name.replace("_", " "), ""))
        rows.append((title, _result(given[name]), meaning))
    return rows


def _result(test: View) -> str:
    """For example "3.60, above the warning limit of 1.00 (critical above 9.40)"."""
    value, warning, critical = test["value"], test["warning"], test["critical"]
    if critical is not None and value > critical:
        return f"{value:,.2f}, above the critical limit of {critical:,.2f}"
    if warning is None:
        return f"{value:,.2f}"
    side = "above" if value > warning else "within"
    beyond = "" if critical is None else f" (critical above {critical:,.2f})"
    held = ", but it was above that in the last 30 days" if test.get("held") and value <= warning else ""
    return f"{value:,.2f}, {side} the warning limit of {warning:,.2f}{beyond}{held}"
