"""One drive's page: what to do and why, its charts, its counters, its tests and its past alerts."""

import shlex
from collections.abc import Iterator, Sequence

from smartwatchd.model.alert import Alert, News
from smartwatchd.model.counters import DAMAGE, WORDS
from smartwatchd.model.drive import Sample
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import DriveState
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Outlook
from smartwatchd.present.text import count, span
from smartwatchd.web.charts import Point, chart, in_order
from smartwatchd.web.layout import ago, badge, contact_note, local, page, standing
from smartwatchd.web.markup import Content, Html, table, tag
from smartwatchd.web.source import MonitorView, current_sample

_ALERTS_SHOWN = 50
_SEASON = 90 * DAY  # in a chart of years, the last weeks are too narrow to read
_UNCHARTED = ("power_on_hours", "temperature_limit")
_NEWS = {
    News.RAISED: "Raised",
    News.NEW_REASON: "New reason",
    News.DOUBLED: "Damage doubled",
    News.REMINDER: "Reminder",
    News.RECOVERED: "Recovered",
    News.TEST: "Test",
}


def drive_page(drive: DriveState, snapshot: Snapshot, source: MonitorView, now: float) -> bytes:
    word = standing(drive, snapshot)
    recent, daily = in_order(source.recent(drive.id)), in_order(source.daily(drive.id))
    old = drive.sample and not current_sample(drive, snapshot)
    when = f" when last read, {ago(drive.sample.time, now)}" if drive.sample and old else ""
    return page(
        f"{drive.name}: {word}",
        snapshot,
        now,
        tag("p", tag("a", "← All drives", href="./")),
        tag("h1", drive.name, " ", badge(word)),
        tag("p", f"{drive.model} {drive.serial}", class_="quiet"),
        _verdict(drive, word),
        (_history(counter, recent, daily) for counter in WORDS if counter not in _UNCHARTED),
        tag(
            "div",
            _section(f"Counters{when}", _counters(drive.sample, recent, daily)),
            _section(f"Tests{when}", _tests(drive)),
            class_="columns",
        ),
        _section("Past alerts", _alerts(source.alerts(drive.id))),
        _section("Drive", _facts(drive, now)),
    )


def _section(title: str, content: Content) -> Html | None:
    return tag("section", tag("h2", title), content) if content else None


def _verdict(drive: DriveState, word: str) -> Html | None:
    notes = [tag("li", note) for note in (*drive.verdict.texts, contact_note(drive)) if note]
    if not notes:
        return None
    if drive.told.acknowledged:
        quieting: Content = "Acknowledged: no more reminders until it gets worse."
    else:
        quieting = ("To stop the reminders: ", tag("code", f"smartwatchctl ack {shlex.quote(drive.id)}"))
    return tag(
        "div",
        tag("p", tag("strong", drive.advice)) if drive.advice else None,
        tag("ul", notes),
        _outlook(drive.verdict.outlook) if drive.verdict.outlook else None,
        tag("p", quieting, class_="quiet") if drive.advice else None,
        class_=f"advice {word}",
    )


def _outlook(outlook: Outlook) -> Html:
    return _terms(
        {
            "Likely type": f"{outlook.failure_type}. {outlook.advice}",
            "Outlook": outlook.text,
            "Stage": "" if outlook.stage is None else f"{outlook.stage:.2f}, from 1 (sound) to -1 (failed)",
        }
    )


def _history(counter: str, recent: Sequence[Sample], daily: Sequence[Sample]) -> Html | None:
    """Temperature and damage are always worth a chart; anything else, once it has moved."""
    polls, days = _points(counter, recent), _points(counter, daily)
    values = {point.value for point in (*polls, *days)}
    notable = counter == "temperature" or (counter in DAMAGE and any(values))
    if not values or (len(values) == 1 and not notable):
        return None
    name = WORDS[counter]
    charts = [chart(name, f"{_length(points)}, {pace}", points) for points, pace in _windows(polls, days)]
    return _section(name[0].upper() + name[1:], tag("div", charts, class_="charts"))


def _windows(polls: list[Point], days: list[Point]) -> Iterator[tuple[list[Point], str]]:
    if polls:
        yield polls, "every poll"
    if days and days[-1].time - days[0].time > 3 * _SEASON:
        yield [day for day in days if day.time >= days[-1].time - _SEASON], "daily"
    if len(days) > 1 or not polls:
        yield days, "daily"


def _points(counter: str, samples: Sequence[Sample]) -> list[Point]:
    return [Point(sample.time, sample.counters[counter]) for sample in samples if counter in sample.counters]


def _length(points: Sequence[Point]) -> str:
    seconds = points[-1].time - points[0].time
    if len(points) == 1:
        return "One reading"
    return f"{seconds / (365.25 * DAY):.1f} years" if seconds > 400 * DAY else span(seconds)


def _counters(sample: Sample | None, recent: Sequence[Sample], daily: Sequence[Sample]) -> Html | None:
    if sample is None:
        return None
    rows = []
    for counter, name in WORDS.items():
        if counter in sample.counters:
            value, days = sample.counters[counter], _points(counter, daily)
            steady = len(days) > 1 and all(one.value == value for one in (*days, *_points(counter, recent)))
            note = (
                tag("small", f"unchanged for {_length(days)}")
                if steady and counter not in _UNCHARTED
                else None
            )
            rows.append(((name, note), f"{value:,}"))
    return table(("Counter", "Value"), rows, "numbers") if rows else None


def _tests(drive: DriveState) -> Html | None:
    rows = [
        (
            test.test.replace("_", " "),
            f"{test.value:,.2f}",
            *(_threshold(limit, test.value) for limit in (test.warning, test.critical)),
        )
        for test in drive.verdict.statistics
    ]
    header = ("Test", "Statistic", "Warning above", "Critical above")
    return table(header, rows, "numbers tests") if rows else None


def _threshold(limit: float | None, statistic: float) -> Content:
    if limit is None:
        return "–"
    return f"{limit:,.2f}", tag("small", tag("strong", "crossed")) if statistic > limit else None


def _facts(drive: DriveState, now: float) -> Html:
    identity, address = drive.identity, drive.address
    return _terms(
        {
            "Device": f"{address.path} ({address.type})" if "," in address.type else address.path,
            "Also seen as": ", ".join(drive.other_slots),
            "Mounts": ", ".join(drive.mounts),
            "Capacity": _capacity(identity.capacity) if identity and identity.capacity else "",
            "Protocol": identity.protocol if identity else "",
            "Firmware": identity.firmware if identity else "",
            "Read": ago(drive.sample.time if drive.sample else None, now),
            "First seen": f"{local(drive.first_seen):%Y-%m-%d}",
            "Id": drive.id,
        }
    )


def _capacity(size: int) -> str:
    return f"{size / 1e12:,.1f} TB" if size >= 1e12 else f"{size / 1e9:,.0f} GB"


def _terms(terms: dict[str, str]) -> Html:
    return tag("dl", ((tag("dt", term), tag("dd", text)) for term, text in terms.items() if text))


def _alerts(alerts: Sequence[Alert]) -> Content:
    if not alerts:
        return tag("p", "None.", class_="quiet")
    rows = [
        (
            f"{local(alert.time):%Y-%m-%d %H:%M}",
            badge(alert.verdict.level.label),
            ": ".join(filter(None, (_NEWS[alert.news], "; ".join(alert.verdict.texts)))),
        )
        for alert in reversed(alerts[-_ALERTS_SHOWN:])
    ]
    older = len(alerts) - len(rows)
    rest = tag("p", f"And {count(older, 'older alert')}.", class_="quiet") if older else None
    return table(("Time", "Level", "Alert"), rows, "alerts"), rest
