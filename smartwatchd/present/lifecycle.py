"""The words for a drive's burn-in and its retirement, each with its label."""

from smartwatchd.present import burn_in as words
from smartwatchd.present.summary import View


def lifecycle_facts(drive: View) -> list[tuple[str, str]]:
    return [*_retired(drive["retired"]), *_burn_in(drive["burn_in"])]


def _retired(retired: View | None) -> list[tuple[str, str]]:
    if retired is None:
        return []
    when = f"on {retired['time'][:10]}" if retired["time"] else "on a day that was not recorded"
    why = "as failed" if retired["failed"] else "by its owner, and not as failed"
    then = f". At that time: {'; '.join(retired['reasons'])}" if retired["reasons"] else ""
    return [("Retired", f"{when}, {why}{then}")]


def _burn_in(burn_in: View | None) -> list[tuple[str, str]]:
    if burn_in is None:
        return []
    ended = burn_in["ended"]
    return [("Burn-in", f"on {ended[:10]}, {words.verdict(burn_in)}" if ended else words.progress(burn_in))]
