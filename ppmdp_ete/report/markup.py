"""Small pieces of HTML. Only `Html` passes unescaped, so users' text cannot become markup by an oversight."""

from collections.abc import Iterable, Sequence

from ppmdp_ete.figures.shapes import escaped
from ppmdp_ete.figures.view import Vertex


class Html(str):
    """Text that is already markup."""


def join(parts: Iterable[str], separator: str = "") -> Html:
    return Html(escaped(separator).join(part if isinstance(part, Html) else escaped(part) for part in parts))


def tag(name: str, *children: str, **attributes: str) -> Html:
    """An element. In an attribute's name `_` stands for `-`, and one at the end is dropped: `class_`, `data_clone`."""
    written = "".join(f' {key.rstrip("_").replace("_", "-")}="{escaped(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{written}>{join(children)}</{name}>")


def quiet(text: str) -> Html:
    return tag("span", text, class_="quiet")


def row(cells: Iterable[str], **attributes: str) -> Html:
    return tag("tr", *(tag("td", cell) for cell in cells), **attributes)


def table(headings: Sequence[str], rows: Iterable[Html]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    return tag("div", tag("table", head, tag("tbody", *rows)), class_="scroll")


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    """A definition list, without the terms that have no value."""
    return tag("dl", *(join([tag("dt", term), tag("dd", value)]) for term, value in pairs if value))


def bullets(items: Sequence[str]) -> Html:
    return tag("ul", *(tag("li", item) for item in items)) if items else Html()


def tokens(items: Sequence[str], limit: int) -> Html:
    """Names that break only between one another, in a box that scrolls."""
    more = [quiet(f"and {len(items) - limit:,} more")] if len(items) > limit else []
    return tag("div", *(tag("span", item) for item in items[:limit]), *more, class_="tokens") if items else Html()


def badge(vertex: Vertex) -> Html:
    """A clone's name in its colour, as in the figures."""
    return tag("span", vertex.clone.id, class_="badge", style=f"background:{vertex.colour}")
