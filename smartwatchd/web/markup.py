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
    return tag(
        "table", table_head(header), tag("tbody", (table_row(header, row) for row in rows)), class_=kind
    )


def table_head(header: Sequence[str]) -> Html:
    return tag("thead", tag("tr", (tag("th", title, scope="col") for title in header)))


def table_row(header: Sequence[str], cells: Sequence[Content], **attributes: object) -> Html:
    """The first cell is the row's heading. The others carry their titles, for a phone to show beside them."""
    rest = (tag("td", cell, data_title=title) for title, cell in zip(header[1:], cells[1:], strict=True))
    return tag("tr", tag("th", cells[0], scope="row"), rest, **attributes)


def _joined(content: Content) -> str:
    if isinstance(content, Html):
        return content
    if isinstance(content, str):
        return _text(content)
    return "".join(map(_joined, content or ()))


def _text(text: str) -> str:
    return escape(printable(text))
