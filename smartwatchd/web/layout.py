"""What the pages share: their frame, the monitor's own troubles, and the marks of the levels."""

import base64
import hashlib
from collections.abc import Iterator
from datetime import datetime
from importlib.resources import files
from urllib.parse import quote

from smartwatchd import __version__
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.present.summary import UNRATED, recipients, undelivered
from smartwatchd.present.text import ago, span
from smartwatchd.web.markup import Content, Html, tag
from smartwatchd.web.views.status import channel_views

_REFRESH_SECONDS = 60
_STYLE = files("smartwatchd.web").joinpath("style.css").read_text(encoding="utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()

HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
}

# A shape for each level, so that none is told by its colour alone.
_MARKS = {
    "ok": "M3 8.5l3.5 3.5L13 4.5",
    "watch": "M1 8q7-9 14 0q-7 9-14 0zM8 7.5v1",
    "warning": "M8 1.5l7 13H1zM8 6.5v3M8 12v.1",
    "critical": "M3.5 3.5l9 9M12.5 3.5l-9 9",
    "unknown": "M5 5.5a3 3 0 1 1 4.5 2.6Q8 9 8 10.5M8 13.5v.1",
    UNRATED: "M4 8h8",
}


def page(title: str, snapshot: Snapshot, now: float, *content: Content, json: str = "api/status") -> bytes:
    """Links are relative, so the pages also work below a proxy's path."""
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="refresh", content=_REFRESH_SECONDS),
        tag("title", f"{title} · {snapshot.host} · smartwatchd"),
        tag("link", rel="icon", href="data:,"),
        tag("style", Html(_STYLE)),
    )
    home = tag("a", tag("b", "smartwatchd"), f" on {snapshot.host}", href="./")
    body = (
        tag("header", tag("nav", home, tag("a", "JSON", href=json), tag("a", "Metrics", href="metrics"))),
        tag("main", _starting(snapshot), _problems(snapshot, now), content),
        tag("footer", (tag("p", line) for line in _footnotes(snapshot, now))),
    )
    return f"<!doctype html>{tag('html', tag('head', head), tag('body', body), lang='en')}".encode()


def section(title: str, content: Content) -> Html | None:
    return tag("section", tag("h2", title), content) if content else None


def badge(word: str) -> Html:
    mark = tag("svg", tag("path", d=_MARKS[word]), viewBox="0 0 16 16", aria_hidden="true")
    return tag("span", mark, word, class_=f"badge {word}")


def drive_path(drive_id: str) -> str:
    return f"drive?id={quote(drive_id, safe='')}"


def link(drive_id: str, text: str, **attributes: object) -> Html:
    return tag("a", text, href=drive_path(drive_id), **attributes)


def local(time: float) -> datetime:
    return datetime.fromtimestamp(time).astimezone()


def monitor_needs_attention(snapshot: Snapshot, now: float) -> bool:
    return any(_problems(snapshot, now))


def _starting(snapshot: Snapshot) -> Html | None:
    if snapshot.last_poll is not None:
        return None
    return _trouble("The daemon has just started.", "It is still reading the drives.")


def _problems(snapshot: Snapshot, now: float) -> Iterator[Html]:
    if snapshot.stale and snapshot.last_poll is not None:
        ended = ago(now - snapshot.last_poll)
        yield _trouble("This page is stale.", f"The last poll ended {ended}. See the daemon's log.")
    for problem in snapshot.problems:
        yield _trouble("The monitor has a problem:", problem)
    for channel in channel_views(snapshot):
        if channel["undelivered"]:
            yield _trouble("Alerts are waiting:", undelivered(channel))


def _trouble(lead: str, rest: str) -> Html:
    return tag("p", tag("strong", lead), f" {rest}", class_="trouble", role="alert")


def _footnotes(snapshot: Snapshot, now: float) -> Iterator[str]:
    yield recipients(channel_views(snapshot))
    ended = snapshot.last_poll
    last = "No poll has ended yet" if ended is None else f"The last poll ended {ago(now - ended)}"
    yield (
        f"{last}, and polls are {span(snapshot.interval)} apart. "
        f"This page was made by smartwatchd {__version__} on {local(now):%Y-%m-%d at %H:%M %Z}."
    )
