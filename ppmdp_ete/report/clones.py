"""The card that describes the chosen clone."""

from ppmdp_ete.figures.palette import event_style
from ppmdp_ete.figures.view import TreeView, Vertex
from ppmdp_ete.figures.wording import percent
from ppmdp_ete.model.state_tree import state_label
from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.report.edges import Edges, clone_name
from ppmdp_ete.report.markup import Html, facts, join, tag, tokens

_NAMES = 200
_FEW_NAMES = 6
_PRESENT = 0.01


def clone_cards(view: TreeView, edges: Edges) -> Html:
    """One card for each clone. All but that of the founding clone start hidden."""
    return join(_card(view, edges, vertex) for vertex in view.vertices)


def _card(view: TreeView, edges: Edges, vertex: Vertex) -> Html:
    pairs = [*_contents(view, vertex), *_position(view, edges, vertex), *_presence(view, vertex)]
    hidden = {} if vertex is view.founder else {"hidden": ""}
    return tag("div", tag("h3", clone_name(vertex)), facts(pairs), data_card=str(vertex.number), **hidden)


def _contents(view: TreeView, vertex: Vertex) -> list[tuple[str, str]]:
    event = vertex.clone.event
    if event is None:
        return [("Event", "none: these are the normal cells")]
    drivers = ("Drivers" if view.are_drivers_listed else "Highest impact", tokens(vertex.drivers, _NAMES))
    if event.kind == "cluster":
        names = sorted({view.genes.get(name, name) for name in vertex.clone.snvs})
        others = [member.label for member in vertex.clone.members if member.kind == "other"]
        changes = [f"{event_style(change.kind).symbol} {view.event_name(change)}" for change in vertex.copy_changes]
        return [
            drivers,
            ("Cluster", "" if event.label == vertex.clone.id else event.label),
            ("SNVs, by gene" if view.genes else "SNVs", tokens(names, _NAMES)),
            ("Segments changed (major|minor)", tokens(changes, _NAMES)),
            ("Other changes", tokens(others, _NAMES)),
        ]
    states = [f"{view.genes.get(name, name)} {state_label(state)}" for name, state in vertex.clone.pairs]
    term = "New state" if isinstance(event.state, str) else "Copies (major, minor, mutated)"
    return [("Event", f"{event_style(event.kind).name}: {event.label}"), drivers, (term, listed(states, _FEW_NAMES))]


def _position(view: TreeView, edges: Edges, vertex: Vertex) -> list[tuple[str, str]]:
    if vertex.parent is None:
        return []
    support = f"{edges.plain_support(vertex)} of trees"
    if view.is_weighted:
        support = f"{percent(vertex.support)} by likelihood; {support}"
    return [
        ("Parent", edges.parent(vertex)),
        ("Support", support),
        ("Other possible parents", edges.alternatives(vertex)),
    ]


def _presence(view: TreeView, vertex: Vertex) -> list[tuple[str, str]]:
    def samples(shares: tuple[float, ...]) -> str:
        ranked = sorted(zip(view.solution.samples, shares, strict=True), key=lambda pair: -pair[1])
        present = [f"{sample} {percent(share)}" for sample, share in ranked if share >= _PRESENT]
        return listed(present, _FEW_NAMES) or f"below {_PRESENT:.0%} in {counted(len(shares), 'sample')}"

    inner = vertex.children and vertex.parent is not None
    return [
        ("Share of cells", samples(vertex.clone.usage)),
        ("With its descendants", samples(vertex.clone.frequency) if inner else ""),
    ]
