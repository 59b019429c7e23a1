"""How certain each edge is, and where else its clone could hang."""

from ppmdp_ete.figures.view import TreeView, Vertex, judged_support
from ppmdp_ete.figures.wording import percent
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.state_tree import state_label
from ppmdp_ete.report.markup import Html, badge, join, quiet, row, table, tag
from ppmdp_ete.results.solution import EdgeSupport

_ALTERNATIVES = 4
_ROUNDING = 0.005
_ABSENT = "Those trees leave the character out, or give it another history"


def clone_name(vertex: Vertex) -> Html:
    return tag("span", badge(vertex), vertex.name, class_="clone", title=vertex.tip)


def _share(edges: list[EdgeSupport]) -> str:
    """Never 0%, since some tree holds each of the edges, however unlikely."""
    return percent(max(sum(map(judged_support, edges)), _ROUNDING))


class Edges:
    """The edges of one tree, set against all the edges of the solution space."""

    def __init__(self, view: TreeView) -> None:
        self._view = view

    def table(self) -> Html:
        """The least certain edge comes first."""
        shares = ["Support, weighted by likelihood", "Share of trees"] if self._view.is_weighted else ["Support"]
        vertices = sorted(self._view.vertices[1:], key=lambda vertex: round(vertex.support, 6))
        return table(["Clone", "Parent", *shares, "Other possible parents"], map(self._row, vertices))

    def parent(self, vertex: Vertex) -> Html:
        return Html() if vertex.parent is None else clone_name(self._view.vertices[vertex.parent])

    def plain_support(self, vertex: Vertex) -> str:
        """The share of all trees, with its standard error if it is estimated."""
        share = percent(vertex.clone.support or 0)
        if self._view.count_kind != "estimate":
            return share
        parent = self._view.vertices[vertex.parent or 0].clone.event
        error = next((edge.error for edge in self._view.edges_into[vertex.clone.event] if edge.parent == parent), 0.0)
        return f"{share} ± {100 * error:.1f}"

    def alternatives(self, vertex: Vertex) -> Html:
        others = self._view.other_edges(vertex)
        parts = [join([self._event(edge.parent), quiet(_share([edge]))], " ") for edge in others[:_ALTERNATIVES]]
        if rest := others[_ALTERNATIVES:]:
            parts.append(quiet(f"{len(rest):,} more, {_share(rest)} together"))
        if (absent := 1 - vertex.support - sum(map(judged_support, others))) > _ROUNDING:
            parts.append(tag("span", f"without this event {percent(absent)}", class_="quiet", title=_ABSENT))
        if not parts:
            return quiet("none" if self._view.count_kind == "exact" else "none found")
        return tag("span", *(tag("span", part) for part in parts), class_="choices")

    def _event(self, event: Event | None) -> Html:
        if event is None or event in self._view.vertex_of:
            return clone_name(self._view.vertex_of[event])
        state = f" {state_label(event.state)}" if event.kind == "snv" else ""
        return tag("i", self._view.event_name(event) + state, title="This event is not in the tree shown")

    def _row(self, vertex: Vertex) -> Html:
        kind = "meter" if vertex.is_firm else "meter weak"
        meter = tag("span", tag("span", style=f"width:{vertex.support:.0%}"), class_=kind)
        shares = [percent(vertex.support)] * self._view.is_weighted + [self.plain_support(vertex)]
        support = tag("span", meter, shares[0], class_="whole")
        cells = [clone_name(vertex), self.parent(vertex), support, *shares[1:], self.alternatives(vertex)]
        return row(cells, data_clone=str(vertex.number))
