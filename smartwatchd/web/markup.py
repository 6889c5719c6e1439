"""Builds HTML in which everything is text unless it was made here."""

from collections.abc import Iterable, Sequence
from html import escape

from smartwatchd.present.text import printable

_VOID = ("link", "meta")


class Html(str):
    """Markup that is already safe."""


Content = str | Iterable["Content"] | None


def tag(element: str, /, *children: Content, **attributes: object) -> Html:
    """In an attribute's name, a last underscore is dropped and the others become hyphens."""
    spelt = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_text(str(value))}"' for name, value in attributes.items()
    )
    end = "" if element in _VOID else f"</{element}>"
    return Html(f"<{element}{spelt}>{_joined(children)}{end}")


def table(header: Sequence[str], rows: Iterable[Sequence[Content]], kind: str) -> Html:
    """Each row's first cell is its heading."""
    head = tag("tr", (tag("th", title, scope="col") for title in header))
    body = (
        tag("tr", tag("th", first, scope="row"), (tag("td", cell) for cell in rest)) for first, *rest in rows
    )
    return tag("table", tag("thead", head), tag("tbody", body), class_=kind)


def _joined(content: Content) -> str:
    if isinstance(content, Html):
        return content
    if isinstance(content, str):
        return _text(content)
    return "".join(map(_joined, content or ()))


def _text(text: str) -> str:
    return escape(printable(text))
