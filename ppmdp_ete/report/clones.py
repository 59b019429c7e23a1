"""What the report says of each clone: its contents, its proportions, and its possible parents."""

from collections.abc import Sequence
from typing import NamedTuple

from ppmdp_ete._support.phrases import counted, listed
from ppmdp_ete.figures.palette import event_style
from ppmdp_ete.figures.view import CloneView, TreeView, judged_support
from ppmdp_ete.figures.wording import percent
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.state_tree import state_label
from ppmdp_ete.results.solution import EdgeSupport

_OTHER_PARENTS = 4
_ROUNDING = 0.005
_FEW_NAMES = 6
_PRESENT = 0.01


class Edge(NamedTuple):
    """The edge into a clone, set against the edges of all other trees.

    Attributes:
        share: The plain share of the trees that hold it, with its standard error if it is estimated.
        others: The best other parents: the clone if this tree has it, the name of the event, and the support.
        rest: Words on the remaining parents, if there are any.
        absent: The support for the trees without the child's event, if it is worth a mention.
        is_exact: Every tree was counted, so no parent was missed.
    """

    child: CloneView
    parent: CloneView
    share: str
    others: list[tuple[CloneView | None, str, str]]
    rest: str
    absent: str
    is_exact: bool


class Card(NamedTuple):
    """What is shown beside the tree for the chosen clone. `contents` pairs terms with a text or a list of names."""

    node: CloneView
    contents: list[tuple[str, Sequence[str]]]
    edge: Edge | None
    proportion: str
    prevalence: str


def clone_card(view: TreeView, node: CloneView) -> Card:
    edge = None if node.parent is None else _edge(view, node, view.nodes[node.parent])
    prevalence = _by_sample(view, node.clone.frequency) if edge and node.children else ""
    return Card(node, _contents(view, node), edge, _by_sample(view, node.clone.usage), prevalence)


def _contents(view: TreeView, node: CloneView) -> list[tuple[str, Sequence[str]]]:
    event = node.clone.event
    if event is None:
        return [("Event", "none: these are the normal cells")]
    drivers = ("Drivers" if view.are_drivers_listed else "Variants of the highest impact", node.drivers)
    if event.kind == "cluster":
        changes = [f"{event_style(kind).symbol} {name}" for kind, name in view.named_changes(node)]
        return [
            drivers,
            ("Cluster", "" if event.label == node.clone.id else event.label),
            ("SNVs, by gene" if view.genes else "SNVs", sorted({view.genes.get(one, one) for one in node.clone.snvs})),
            ("Copy-number changes (major|minor)", changes),
            ("Other changes", [member.label for member in node.clone.members if member.kind == "other"]),
        ]
    states = [f"{view.genes.get(name, name)} {state_label(state)}" for name, state in node.clone.pairs]
    term = "New state" if isinstance(event.state, str) else "Genotype (major, minor, multiplicity)"
    return [("Event", f"{event_style(event.kind).name}: {event.label}"), drivers, (term, listed(states, _FEW_NAMES))]


def _by_sample(view: TreeView, shares: tuple[float, ...]) -> str:
    ranked = sorted(zip(view.solution.samples, shares, strict=True), key=lambda pair: -pair[1])
    present = [f"{sample} {percent(share)}" for sample, share in ranked if share >= _PRESENT]
    return listed(present, _FEW_NAMES) or f"below {_PRESENT:.0%} in {counted(len(shares), 'sample')}"


def _edge(view: TreeView, child: CloneView, parent: CloneView) -> Edge:
    share, others = percent(child.clone.support or 0), view.other_edges(child)
    if view.count_kind == "estimate":
        errors = (edge.error for edge in view.edges_into[child.clone.event] if edge.parent == parent.clone.event)
        share += f" ± {100 * next(errors, 0.0):.1f}"
    named, rest = others[:_OTHER_PARENTS], others[_OTHER_PARENTS:]
    absent = 1 - child.support - sum(map(judged_support, others))
    return Edge(
        child,
        parent,
        share,
        [(view.node_of.get(edge.parent), _with_state(view, edge.parent), _support([edge])) for edge in named],
        f"{len(rest):,} more, {_support(rest)} together" if rest else "",
        percent(absent) if absent > _ROUNDING else "",
        view.count_kind == "exact",
    )


def _with_state(view: TreeView, event: Event | None) -> str:
    """An SNV is another event for each copy state in which it can arise."""
    return view.event_name(event) + (f" {state_label(event.state)}" if event and event.kind == "snv" else "")


def _support(edges: list[EdgeSupport]) -> str:
    """Never 0%, since some tree holds each of the edges, however unlikely."""
    return percent(max(sum(map(judged_support, edges)), _ROUNDING))
