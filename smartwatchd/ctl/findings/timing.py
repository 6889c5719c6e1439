"""Whether the long self-tests fit their schedule, and whether array members give up before the kernel."""

import math
from collections.abc import Iterator

from smartwatchd.checks.selftests import LONGEST_WAIT
from smartwatchd.ctl.findings import Finding, Result
from smartwatchd.present.summary import View, listed
from smartwatchd.present.text import count, span

# A drive with no limit can retry for about two minutes, so the usual advice is to let the kernel wait three.
_PATIENT_TIMEOUT = 180
_NOT_KEPT = "the schedule cannot be kept"


def check_long_tests(answer: View) -> Iterator[Finding]:
    tests, at_once = answer["tests"], answer["at_once"]
    if overlong := [test["name"] for test in tests if test["seconds"] > test["period"]]:
        text = f"{_NOT_KEPT}: a long self-test of {listed(overlong, 4)} outlasts the time to the next"
        yield Finding("selftest", Result.PROBLEM, text, "schedule the long tests less often")
        return
    # However rare the tests are, one that has waited for LONGEST_WAIT is reported.
    needed = math.ceil(round(sum(one["seconds"] / min(one["period"], LONGEST_WAIT) for one in tests), 2))
    if needed > at_once:
        total = span(sum(test["seconds"] for test in tests) / at_once)
        text = f"{_NOT_KEPT}: {count(len(tests), 'long self-test')} take {total}, {at_once} at a time"
        rarer = ", or schedule them less often" if any(one["period"] < LONGEST_WAIT for one in tests) else ""
        yield Finding(
            "selftest", Result.PROBLEM, text, f"set long_at_once = {needed} under [selftest]{rarer}"
        )
    elif tests:
        yield Finding("selftest", Result.OK, "the long self-tests fit into their schedule")


def check_recovery(answer: View) -> Iterator[Finding]:
    late = [one for one in answer["members"] if one["timeout"] < (one["seconds"] or _PATIENT_TIMEOUT)]
    for member in late:
        retries = f"for {span(member['seconds'])}" if member["seconds"] else "with no limit"
        text = (
            f"{member['name']} may retry a bad sector {retries}, but the kernel's timeout is "
            f"{member['timeout']} seconds, so one bad sector can drop it from its array"
        )
        advice = (
            'set error_recovery = "7s" (smartd\'s -l scterc) in its [[drive]] entry, or under [limits]'
            if member["settable"]
            else "it takes no recovery limit, so at each boot run: "
            f"echo {_PATIENT_TIMEOUT} > /sys/block/{member['disk']}/device/timeout"
        )
        yield Finding("recovery", Result.PROBLEM, text, advice)
    if answer["members"] and not late:
        yield Finding(
            "recovery", Result.OK, "array members give up on a bad sector before the kernel's timeout"
        )
