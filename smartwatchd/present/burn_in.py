"""The words for a burn-in, which the command, `show`, the page and the message share."""

from smartwatchd.present.summary import View, listed
from smartwatchd.present.text import span

OUTCOMES = {"keep": "keep it", "return": "return it", "unfinished": "no verdict"}
LIMITS = (
    "Self-tests only read. They cannot show a fault in writing, a capacity that is not real, "
    "or a failure that is still to come."
)


def progress(burn_in: View) -> str:
    """For example "long test, 40% done, about 11 hours left"."""
    if not burn_in["tests_left"]:
        return "its tests have ended"
    present, *later = burn_in["tests_left"]
    done, left = burn_in["percent_done"], burn_in["seconds_left"]
    parts = (
        f"{present} test",
        "" if done is None else f"{done}% done",
        f"then {listed(later)}" if later else "",
        "time left not known yet" if left is None else f"about {span(max(left, 60))} left",
    )
    return ", ".join(filter(None, parts))


def verdict(burn_in: View) -> str:
    return f"{OUTCOMES[burn_in['outcome']]}: {'; '.join(burn_in['findings'])}"


def explanation(burn_in: View) -> list[str]:
    """What follows the verdict, a sentence to a line."""
    passed = [f"Tests passed: {listed(burn_in['passed_tests'])}."] if burn_in["passed_tests"] else []
    return [*passed, *(f"Note: {remark}." for remark in burn_in["remarks"])]
