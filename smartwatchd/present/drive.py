"""The words for one drive, which `show`, `report` and its page share. They are made from the JSON alone."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from smartwatchd.model.units import HOUR
from smartwatchd.present.heads import head_facts
from smartwatchd.present.lifecycle import lifecycle_facts
from smartwatchd.present.stage import stage_words
from smartwatchd.present.statistics import explained
from smartwatchd.present.summary import View, measures
from smartwatchd.present.text import ago, count, size, span

CHANGE_DAYS = 30
UNCHARTED = ("power_on_hours", "temperature_limit", "bytes_written")
SCORE_KEY = (
    "The score is the maker's own: now/worst/threshold. An attribute fails if it falls to the threshold."
)
_FAR_YEARS = 20  # no drive's pace can be carried further than this
_LOG_ROWS = 21  # all that ATA's usual self-test log holds


class Table(NamedTuple):
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]


def outlook(drive: View) -> dict[str, str]:
    stage = drive["stage"]
    return _given(
        {
            "Likely type": drive["failure_type"] and f"{drive['failure_type']}. {drive['failure_advice']}",
            "Outlook": drive["outlook"],
            "Stage": stage is not None and stage_words(stage),
        }
    )


def cautions(drive: View) -> list[tuple[str, str]]:
    """What is worth knowing though it raises no level, each with its label."""
    notices = [("Notice", notice) for notice in drive["notices"]]
    disbelieved = [("Not believed", value) for value in drive["disbelieved"]]
    return lifecycle_facts(drive) + notices + disbelieved + head_facts(drive["reallocated_by_head"])


def use(drive: View) -> dict[str, str]:
    """Its size, and how much it has been used."""
    counters, cells = drive["counters"], measures(drive, drive["stale"])
    done = drive["selftest_percent_done"]
    return _given(
        {
            "Capacity": cells.get("Size"),
            "Temperature": cells.get("Temp"),
            "Age": "Age" in cells
            and f"{cells['Age']} ({count(counters['power_on_hours'], 'hour')} powered on)",
            "Written": "bytes_written" in counters and size(counters["bytes_written"]),
            "Wear": "Wear" in cells and f"{cells['Wear']} of its rated life is used.",
            "Rated life": _rated_life(drive["rated_life"], drive["last_read"])
            if drive["rated_life"]
            else drive.get("rated_life_note"),
            "Self-test": drive["selftest_running"]
            and "running" + ("" if done is None else f", {done}% done"),
            "Next test": _next_selftests(drive.get("next_selftests", {})),
        }
    )


def place(drive: View) -> dict[str, str]:
    """Where it is, and which it is."""
    return _given(
        {
            "Device": f"/dev/{drive['slot']}" if ":" in drive["slot"] else drive["device"],
            "Also seen as": ", ".join(drive["other_slots"]),
            "Bay": drive["bay"],
            "Mounts": ", ".join(drive["mounts"]),
            "Arrays": ", ".join(drive["arrays"]),
            "At stake": drive["at_stake"],
            "Protocol": drive["protocol"],
            "Firmware": drive["firmware"],
            "Read": ago(drive["age_seconds"]),
            "First seen": local_time(drive["first_seen"]),
            "Id": drive["id"],
        }
    )


def table_title(drive: View) -> str:
    title = {"ata": "Attributes", "nvme": "Health log"}.get(drive["protocol"], "Counters")
    return title + when_read(drive)


def when_read(drive: View) -> str:
    """Empty for values that are current."""
    current = drive["contact"] == "read" and not (drive["stale"] or drive.get("lacks_attributes"))
    old = drive["age_seconds"] is not None and not current
    return f" when last read, {ago(drive['age_seconds'])}" if old else ""


def attributes(drive: View) -> Table:
    """ATA's have an id, and the maker's own score: now, at its worst, and the threshold that it fails at."""
    rows = drive["attributes"]
    periods = [_period(row["change_days"]) for row in rows if row["change"] is not None]
    usual = max(periods, key=periods.count, default=_period(CHANGE_DAYS))
    changes = usual.capitalize()
    if all(row["id"] is None for row in rows):
        plain = [(row["name"], row["decoded"], _change(row, usual), row["meaning"]) for row in rows]
        return Table(("Name", "Now", changes, "Does it matter?"), plain)
    scored = [
        (
            f"{row['id'] or '':>3} {row['name']}",
            row["decoded"],
            _change(row, usual),
            "/".join("-" if row[key] is None else str(row[key]) for key in ("value", "worst", "threshold"))
            if row["id"]
            else "",
            row["meaning"],
        )
        for row in rows
    ]
    return Table(("Attribute", "Now", changes, "Score", "Does it matter?"), scored)


def selftests(drive: View) -> Table:
    rows = [(_hour(test), test["kind"], _result(test)) for test in drive["selftests"][:_LOG_ROWS]]
    return Table(("Self-test at hour", "Kind", "Result"), rows)


def errors(drive: View) -> Table:
    rows = [
        (_hour(error), "" if error["number"] is None else f"{error['number']:,}", error["text"])
        for error in drive["errors"][:_LOG_ROWS]
    ]
    return Table(("Error at hour", "Number", "What failed"), rows)


def host_errors(drive: View) -> Table:
    rows = [(local_time(error["last"]), error["text"]) for error in drive["host_errors"]]
    return Table(("Last seen", "Counted by the host"), rows)


def statistics(drive: View) -> Table:
    return Table(("Test", "Statistic", "What it measures"), explained(drive["tests"]))


def local_time(iso: str) -> str:
    return f"{datetime.fromisoformat(iso).astimezone():%Y-%m-%d %H:%M}"


def _next_selftests(tests: Mapping[str, View]) -> str:
    in_order = sorted(tests.items(), key=lambda item: (not item[1]["due"], item[1]["time"]))
    return "; ".join(
        f"{kind} is due, and waits for its turn" if test["due"] else f"{kind} at {local_time(test['time'])}"
        for kind, test in in_order
    )


def _given(facts: Mapping[str, object]) -> dict[str, str]:
    return {label: str(fact) for label, fact in facts.items() if fact}


def _rated_life(dates: Mapping[str, str], last_read: str) -> str:
    earliest, latest = (date.fromisoformat(dates[key]) for key in ("earliest", "latest"))
    horizon = datetime.fromisoformat(last_read).year + _FAR_YEARS
    first, last = f"{earliest:%B %Y}", f"{latest:%B %Y}"
    if earliest.year > horizon:
        when = f"in more than {_FAR_YEARS} years"
    elif latest.year > horizon:
        when = f"in {first} at the earliest"
    else:
        when = f"in {first}" if first == last else f"between {first} and {last}"
    return f"At its recent pace, it will use up its rated life {when}."


def _period(days: float) -> str:
    if days < 1:
        return "in <1 day"
    return f"in {count(CHANGE_DAYS if abs(days - CHANGE_DAYS) <= 1 else round(days), 'day')}"


def _change(row: View, usual_period: str) -> str:
    if row["change"] is None:
        return ""
    change, period = f"{row['change']:+,}" if row["change"] else "0", _period(row["change_days"])
    return change if period == usual_period else f"{change} {period}"


def _hour(entry: View) -> str:
    """The drive's own clock stands still while it is off, so this is time in use."""
    if entry["hours"] is None:
        return "unknown"
    if entry["hours_ago"] is None:
        return f"{entry['hours']:,}"
    since = f"{span(entry['hours_ago'] * HOUR)} of use ago" if entry["hours_ago"] else "this hour"
    return f"{entry['hours']:,} ({since})"


def _result(test: View) -> str:
    if test["passed"] is None:
        return str(test["result"] or "not finished")
    if test["passed"]:
        return "passed"
    sector = "" if test["lba"] is None else f", at LBA {test['lba']}"
    return ": ".join(filter(None, ("FAILED", test["result"]))) + sector
