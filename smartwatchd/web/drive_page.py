"""One drive's page: what to do and why, then its charts, tables and logs, and the statistics last."""

import shlex
from collections.abc import Iterable, Iterator, Sequence

from smartwatchd.model.counters import DAMAGE, WORDS
from smartwatchd.model.drive import Sample
from smartwatchd.model.state import DriveState
from smartwatchd.model.units import DAY
from smartwatchd.present import drive as words
from smartwatchd.present.summary import View, advice, counts, standing, why
from smartwatchd.present.text import count, span
from smartwatchd.web.charts import chart
from smartwatchd.web.layout import badge, drive_path, local, monitor_needs_attention, page, section
from smartwatchd.web.markup import Content, Html, table, table_head, table_row, tag
from smartwatchd.web.source import MonitorView
from smartwatchd.web.views.show import explained_view
from smartwatchd.web.views.timeline import Point, first_rise, in_order, points_of

_ALERTS_SHOWN = 50
_SEASON = 90 * DAY  # in a chart of years, the last weeks are too narrow to read
_ERROR_COUNTS = (*DAMAGE, "link_errors", "spin_retries", "logged_errors")
_BACK = tag("a", "← All drives", href="./", class_="back")


def drive_page(source: MonitorView, state: DriveState, now: float) -> bytes:
    recent, daily = in_order(source.recent(state.id)), in_order(source.daily(state.id))
    drive = explained_view(source, state, recent, daily, now)
    word = standing(drive)
    charted = [counter for counter in WORDS if counter not in words.UNCHARTED]
    snapshot = source.snapshot()
    caveat = "The monitor needs attention · " if monitor_needs_attention(snapshot, now) else ""
    return page(
        f"{caveat}{drive['name']}: {word}",
        snapshot,
        now,
        _BACK,
        tag(
            "h1",
            drive["name"],
            " ",
            badge(word),
            tag("small", " acknowledged") if drive["acknowledged"] else None,
        ),
        tag("p", f"{drive['model']} {drive['serial']}", class_="quiet"),
        _verdict(drive, word),
        _terms([*words.cautions(drive), ("Note", drive["note"])], "card"),
        _use(drive),
        (_history(counter, recent, daily) for counter in charted),
        section(words.table_title(drive), _attributes(drive)),
        section("Self-tests", _log(words.selftests(drive))),
        section("Error log", _log(words.errors(drive))),
        section("Errors that the host saw", _log(words.host_errors(drive))),
        section("Past alerts", _alerts(drive["alerts"])),
        section("Drive", _terms(words.place(drive).items(), "card")),
        section(f"Statistics{words.when_read(drive)}", _statistics(drive)),
        json=f"api/{drive_path(state.id)}",
    )


def unknown_drive_page(source: MonitorView, now: float) -> bytes:
    title = "There is no such drive"
    explanation = "No drive on this host has the id in this address. The link may be old, or cut short."
    return page(title, source.snapshot(), now, _BACK, tag("h1", title), tag("p", explanation))


def _verdict(drive: View, word: str) -> Html | None:
    reasons = [tag("li", reason) for reason in why(drive)]
    if not reasons:
        return None
    return tag(
        "div",
        tag("p", tag("strong", advice(drive))) if advice(drive) else None,
        tag("ul", reasons),
        _terms(words.outlook(drive).items()),
        tag("p", next_step, class_="quiet") if counts(drive) and (next_step := _next_step(drive)) else None,
        class_=f"advice {word}",
    )


def _next_step(drive: View) -> Content:
    if drive["acknowledged"]:
        return "This has been acknowledged, so no reminder is sent unless the drive gets worse."
    if drive["advice"]:
        return "To stop the reminders, run ", tag("code", f"smartwatchctl ack {shlex.quote(drive['id'])}")
    return (
        "There is nothing to do yet, except to keep your backups current."
        if drive["level"] == "watch"
        else None
    )


def _statistics(drive: View) -> Content:
    key = "Each test measures the drive's damage or its growth. A higher statistic is worse."
    figures = _log(words.statistics(drive))
    return figures and (figures, tag("p", tag("small", key)))


def _terms(terms: Iterable[tuple[str, str]], kind: str = "") -> Html | None:
    pairs = [(tag("dt", term), tag("dd", text)) for term, text in terms if text]
    return tag("dl", pairs, class_=kind) if pairs else None


def _use(drive: View) -> Html | None:
    done = drive["selftest_percent_done"]
    bars = {} if done is None else {"Self-test": tag("progress", value=done, max=100, aria_label="Self-test")}
    tiles = [
        tag("div", tag("dt", term), tag("dd", text, " ", bars.get(term)))
        for term, text in words.use(drive).items()
    ]
    return tag("dl", tiles, class_="tiles") if tiles else None


def _history(counter: str, recent: Sequence[Sample], daily: Sequence[Sample]) -> Html | None:
    """Temperature and damage are always worth a chart; anything else, once it has moved."""
    polls, days = points_of(counter, recent), points_of(counter, daily)
    values = {point.value for point in (*polls, *days)}
    notable = counter == "temperature" or (counter in DAMAGE and any(values))
    if not values or (len(values) == 1 and not notable):
        return None
    name, is_count = WORDS[counter], counter in _ERROR_COUNTS
    readings = [*(day for day in days if not polls or day.time < polls[0].time), *polls]
    rise = first_rise(readings) if is_count else None
    charts = [
        chart(name, f"{_length(points)}, {pace}", points, counts=is_count, first_rise=rise and rise[1].time)
        for points, pace in _windows(polls, days)
    ]
    beginning = tag("p", " ".join(_beginning(readings[0], rise))) if is_count else None
    return section(name[0].upper() + name[1:], (beginning, tag("div", charts, class_="charts")))


def _beginning(first: Point, rise: tuple[Point, Point] | None) -> Iterator[str]:
    """When the errors began, as far as the history shows."""
    if first.value:
        yield f"The count was already {first.value:,} on {_date(first)}, when this history begins."
    if rise:
        before, after = rise
        unread = after.time - before.time > 2 * DAY
        when = f"between {_date(before)} and {_date(after)}" if unread else f"on {_date(after)}"
        subject = "After that, it" if first.value else "The count"
        yield f"{subject} first rose {when}, from {before.value:,} to {after.value:,}."
    else:
        yield "It has not risen since."


def _date(point: Point) -> str:
    return f"{local(point.time):%-d %B %Y}"


def _windows(polls: list[Point], days: list[Point]) -> Iterator[tuple[list[Point], str]]:
    if polls:
        yield polls, "every poll"
    if days and days[-1].time - days[0].time > 3 * _SEASON:
        yield [day for day in days if day.time >= days[-1].time - _SEASON], "daily"
    if len(days) > 1 or not polls:
        yield days, "daily"


def _length(points: Sequence[Point]) -> str:
    seconds = points[-1].time - points[0].time
    if len(points) == 1:
        return "One reading"
    return f"{seconds / (365.25 * DAY):.1f} years" if seconds > 400 * DAY else span(seconds)


def _attributes(drive: View) -> Content:
    header, rows = words.attributes(drive)
    body = [
        table_row(header, cells, class_=row["concern"])
        for cells, row in zip(rows, drive["attributes"], strict=True)
    ]
    key = tag("p", tag("small", words.SCORE_KEY)) if "Score" in header else None
    return (
        (tag("table", table_head(header), tag("tbody", body), class_="cards attributes"), key)
        if body
        else None
    )


def _log(log: words.Table) -> Html | None:
    return table(log.header, log.rows, "cards log") if log.rows else None


def _alerts(alerts: Sequence[View]) -> Content:
    if not alerts:
        return tag("p", "There has been no alert about this drive.", class_="quiet")
    rows = [
        (words.local_time(alert["time"]), badge(alert["level"]), alert["text"])
        for alert in reversed(alerts[-_ALERTS_SHOWN:])
    ]
    older = len(alerts) - len(rows)
    rest = tag("p", f"This list leaves out {count(older, 'older alert')}.", class_="quiet") if older else None
    return table(("Time", "Level", "Alert"), rows, "cards alerts"), rest
