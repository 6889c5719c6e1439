"""The first page: every drive at a glance, by array, the gravest first."""

from collections import Counter
from collections.abc import Iterator, Sequence

from smartwatchd.present import summary
from smartwatchd.present.summary import UNRATED, Group, View, standing
from smartwatchd.present.text import count
from smartwatchd.web.layout import badge, link, monitor_needs_attention, page, section
from smartwatchd.web.markup import Content, Html, table_head, table_row, tag
from smartwatchd.web.source import MonitorView
from smartwatchd.web.temperatures import TemperatureChart
from smartwatchd.web.views.status import status_view

_NEEDS_ATTENTION = ("critical", "warning")


def host_page(source: MonitorView, temperatures: TemperatureChart, now: float) -> bytes:
    snapshot, status = source.snapshot(), status_view(source, now)
    drives = [drive for drive in status["drives"] if drive["contact"] != "retired"]
    drives.sort(key=summary.urgency, reverse=True)
    counted = [drive for drive in drives if summary.counts(drive)]
    arrays = [array for array in status["arrays"] if array["level"] in _NEEDS_ATTENTION]
    monitor_in_trouble = monitor_needs_attention(snapshot, now)
    headline = _headline(counted, arrays, monitor_in_trouble)
    tally = Counter(standing(one) if one["contact"] != "unplugged" else "unplugged" for one in drives)
    return page(
        headline,
        snapshot,
        now,
        tag("h1", headline),
        tag("p", ", ".join(f"{number:,} {word}" for word, number in tally.items()), class_="quiet")
        if len(tally) > 1 or (tally and monitor_in_trouble)
        else None,
        (
            tag("p", tag("strong", summary.array_trouble(one)), class_=f"advice {one['level']}")
            for one in arrays
        ),
        (_advice(drive) for drive in counted if drive["advice"]),
        (tag("p", notice, class_=f"advice {UNRATED}") for notice in status["notices"]),
        _table(summary.groups(status), status["stale"]),
        section("Temperatures", temperatures.figure(snapshot.drives)),
        _retired(summary.retired(status)),
    )


def _headline(drives: Sequence[View], troubled_arrays: Sequence[View], monitor_in_trouble: bool) -> str:
    """It says that the drives are ok only when each has a level, and the monitor itself works."""
    tally = Counter(drive["level"] for drive in drives)
    troubled = {"drive": tally["critical"] + tally["warning"], "array": len(troubled_arrays)}
    things = [count(number, noun) for noun, number in troubled.items() if number]
    if monitor_in_trouble:
        things.append("the monitor" if things else "The monitor")
    if total := sum(troubled.values()) + monitor_in_trouble:
        return f"{summary.listed(things)} {'needs' if total == 1 else 'need'} attention"
    if unknown := tally["unknown"]:
        return f"The health of {count(unknown, 'drive')} is unknown"
    if watched := tally["watch"]:
        return f"Keep an eye on {count(watched, 'drive')}"
    if ok := tally["ok"]:
        return f"{count(ok, 'drive')} {'is' if ok == 1 else 'are'} ok"
    return "No drive is being watched"


def _advice(drive: View) -> Html:
    details = link(drive["id"], "Details", aria_label=f"Details of {drive['name']}")
    seen = " This has been acknowledged." if drive["acknowledged"] else ""
    return tag(
        "p", tag("strong", summary.advice(drive)), f"{seen} ", details, class_=f"advice {drive['level']}"
    )


def _table(groups: Sequence[Group], stale: bool) -> Html | None:
    if not groups:
        return None
    measures = {drive["id"]: summary.measures(drive, stale) for group in groups for drive in group.drives}
    titles = [title for title in summary.MEASURES if any(title in cells for cells in measures.values())]
    header = ("Drive", "Level", "Model and serial", *titles)
    bodies = (
        tag(
            "tbody",
            _heading(group, len(header)) if group.arrays or len(groups) > 1 else None,
            (
                _rows(header, drive, [measures[drive["id"]].get(one) for one in titles])
                for drive in group.drives
            ),
        )
        for group in groups
    )
    return tag("table", table_head(header), bodies, class_="cards drives")


def _heading(group: Group, columns: int) -> Html:
    lines = [
        tag(
            "div",
            tag("b", one["name"]),
            " ",
            badge(one["level"]) if one["level"] != "ok" else None,
            _state(one),
        )
        for one in group.arrays
    ]
    heading = tag("th", lines or tag("b", "In no array"), scope="rowgroup", colspan=columns)
    return tag("tr", heading, class_="group")


def _state(array: View) -> Content:
    done = array["percent_done"]
    bar = (
        None if done is None else tag("progress", value=f"{done:.0f}", max=100, aria_label=array["activity"])
    )
    return f" {summary.array_words(array)} ", bar


def _rows(header: Sequence[str], drive: View, measures: Sequence[str | None]) -> Iterator[Html]:
    """The reasons have a row of their own, so that they and the names do not compete for width."""
    yield table_row(header, [*_cells(drive, measures)])
    reasons = [tag("li", line) for line in summary.why(drive)]
    note = tag("small", f"Note: {drive['note']}") if drive["note"] else None
    if reasons or note:
        remarks = tag("td", tag("ul", reasons) if reasons else None, note, colspan=len(header))
        yield tag("tr", remarks, class_="remarks")


def _cells(drive: View, measures: Sequence[str | None]) -> Iterator[Content]:
    mounts = drive["mounts"] and f"mounted at {summary.listed(drive['mounts'], 3)}"
    where = ", ".join(filter(None, (drive["bay"], mounts)))
    yield link(drive["id"], drive["name"]), tag("small", where)
    yield badge(standing(drive)), tag("small", "acknowledged") if drive["acknowledged"] else None
    yield drive["model"], (" ", tag("small", drive["serial"])) if drive["serial"] else None
    yield from measures


def _retired(drives: Sequence[View]) -> Html | None:
    links = [
        tag("li", link(drive["id"], f"{drive['model']} {drive['serial']}".strip() or drive["id"]))
        for drive in drives
    ]
    return section("Retired", tag("ul", links, class_="legend") if links else None)
