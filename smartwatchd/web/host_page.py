"""The first page: every drive at a glance, the gravest first."""

from collections import Counter
from collections.abc import Mapping

from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import DriveState
from smartwatchd.present.text import count
from smartwatchd.web.layout import UNRATED, ago, badge, contact_note, link, page, standing
from smartwatchd.web.markup import Content, Html, table, tag
from smartwatchd.web.source import current_sample

_GRAVEST_FIRST = ("critical", "warning", "unknown", "watch", "ok", UNRATED)
_HEADER = ("Drive", "Level", "Model and serial", "Temp", "Read", "Why")


def host_page(snapshot: Snapshot, now: float) -> bytes:
    words = {drive.id: standing(drive, snapshot) for drive in snapshot.drives}
    drives = sorted(snapshot.drives, key=lambda drive: _GRAVEST_FIRST.index(words[drive.id]))
    tally = Counter(words[drive.id] for drive in drives)
    headline = _headline(tally)
    rows = [_row(drive, words[drive.id], snapshot, now) for drive in drives]
    return page(
        headline,
        snapshot,
        now,
        tag("h1", headline),
        tag("p", ", ".join(f"{number:,} {word}" for word, number in tally.items()), class_="quiet")
        if len(tally) > 1
        else None,
        (_advice(drive, words[drive.id]) for drive in drives if drive.advice),
        table(_HEADER, rows, "drives") if rows else None,
    )


def _headline(tally: Mapping[str, int]) -> str:
    """It speaks of health only when every drive that should have a level has one."""
    if grave := tally["critical"] + tally["warning"]:
        return f"{count(grave, 'drive')} {'needs' if grave == 1 else 'need'} attention"
    if unknown := tally["unknown"]:
        return f"The health of {count(unknown, 'drive')} is unknown"
    if watched := tally["watch"]:
        return f"{count(watched, 'drive')} to keep an eye on"
    if ok := tally["ok"]:
        return f"{count(ok, 'drive')} {'is' if ok == 1 else 'are'} ok"
    return "No drive is being watched"


def _advice(drive: DriveState, word: str) -> Html:
    seen = " Acknowledged." if drive.told.acknowledged else ""
    return tag("p", tag("strong", drive.advice), f"{seen} ", link(drive, "Details"), class_=f"advice {word}")


def _row(drive: DriveState, word: str, snapshot: Snapshot, now: float) -> tuple[Content, ...]:
    sample = current_sample(drive, snapshot)
    temperature = sample.counters.get("temperature") if sample else None
    return (
        (link(drive, drive.name), tag("small", ", ".join(drive.mounts))),
        badge(word),
        (drive.model, " ", tag("small", drive.serial)),
        "" if temperature is None else f"{temperature}°C",
        ago(drive.sample.time if drive.sample else None, now),
        (tag("div", note) for note in (*drive.verdict.texts, contact_note(drive)) if note),
    )
