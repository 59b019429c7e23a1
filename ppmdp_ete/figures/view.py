"""A tree prepared for display: its clones numbered, named for people, and with the support of their edges."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ppmdp_ete.figures.palette import event_style
from ppmdp_ete.figures.wording import FIRM_SUPPORT, percent, reaches
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.space import CountKind
from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.results.result import Result
from ppmdp_ete.results.solution import Clone, EdgeSupport, Solution

_LETTERS_IN_A_CAPTION = 42
_REGION = re.compile(r"(?:chr)?(\d{1,2}|[XY]):(\d{1,10})-(\d{1,10})( .+)")


@dataclass(frozen=True)
class Vertex:
    """A clone as drawn.

    Attributes:
        clone: The clone itself.
        number: Its position in preorder, which is the number in its id.
        parent: The number of its parent; None for the root.
        children: The numbers of its children.
        name: Its gene if that is known, or else the label of its event.
        detail: What else identifies it; may be empty.
        mutations: The characters that first change here.
        copy_changes: The copy-number events on its edge, other than its own event.
        support: That by which the edge from its parent is judged.
    """

    clone: Clone
    number: int
    parent: int | None
    children: tuple[int, ...]
    name: str
    detail: str
    mutations: tuple[str, ...]
    copy_changes: tuple[Event, ...]
    support: float

    @property
    def kind(self) -> str:
        return "" if self.clone.event is None else self.clone.event.kind

    @property
    def is_firm(self) -> bool:
        return reaches(self.support, FIRM_SUPPORT)

    @property
    def caption(self) -> str:
        return f"{self.name} ({self.detail})" if self.detail else self.name

    @property
    def tip(self) -> str:
        if self.parent is None:
            return "Normal cells"
        return f"Clone {self.number}: {self.caption}, {event_style(self.kind).name}"


@dataclass(frozen=True, eq=False)
class TreeView:
    """One solution, with what only its result knows: the genes, the other edges, and how they were counted."""

    solution: Solution
    genes: Mapping[str, str]
    count_kind: CountKind | None = None
    edges_into: Mapping[Event | None, Sequence[EdgeSupport]] = field(default_factory=dict)
    all_trees_scored: bool = True
    is_withheld: bool = False

    @cached_property
    def vertices(self) -> tuple[Vertex, ...]:
        clones = self.solution.clones
        numbers = {clone.id: number for number, clone in enumerate(clones)}
        children: dict[str | None, list[int]] = {}
        for number, clone in enumerate(clones):
            children.setdefault(clone.parent, []).append(number)
        seen: set[str] = set()
        vertices = []
        for number, clone in enumerate(clones):
            mutations = _first_changes(clone, seen)
            copy_changes = tuple(member for member in clone.members if member.shared and member != clone.event)
            name, detail = self._naming(clone.event, mutations, copy_changes)
            parent = None if clone.parent is None else numbers[clone.parent]
            below = tuple(children.get(clone.id, ()))
            support = 0.0 if self.is_withheld else judged_support(clone)
            vertices.append(Vertex(clone, number, parent, below, name, detail, mutations, copy_changes, support))
        return tuple(vertices)

    @cached_property
    def founder(self) -> Vertex:
        """The child of the root that has the most cells below it."""
        founders = (self.vertices[child] for child in self.vertices[0].children)
        return max(founders, key=lambda vertex: sum(vertex.clone.frequency), default=self.vertices[0])

    @cached_property
    def vertex_of(self) -> dict[Event | None, Vertex]:
        return {vertex.clone.event: vertex for vertex in self.vertices}

    def other_edges(self, vertex: Vertex) -> list[EdgeSupport]:
        """The edges by which other trees reach the same event, the best supported first."""
        drawn = self.vertices[vertex.parent or 0].clone.event
        return [edge for edge in self.edges_into.get(vertex.clone.event, ()) if edge.parent != drawn]

    @cached_property
    def is_weighted(self) -> bool:
        return any(clone.weighted_support is not None for clone in self.solution.clones)

    @property
    def title(self) -> str:
        rank = self.solution.rank
        return "a tree" if rank is None else "the best tree" if rank == 1 else f"tree {rank}"

    @property
    def support_meaning(self) -> str:
        """What the percentages on the edges are."""
        if self.is_withheld:
            return "share of trees with this edge, and is withheld (?) as the run stopped too early"
        if any(vertex.kind == "cluster" for vertex in self.vertices) and self.is_weighted:
            return f"{'' if self.all_trees_scored else 'estimated '}probability of this edge"
        trees = "the trees found before the search stopped" if self.count_kind == "lower bound" else "all trees"
        share = "estimated share" if self.count_kind == "estimate" or not self.all_trees_scored else "share"
        return f"{share} of {trees} with this edge" + (", weighted by likelihood" if self.is_weighted else "")

    def support_text(self, vertex: Vertex) -> str:
        return "" if vertex.parent is None else "?" if self.is_withheld else percent(vertex.support)

    def event_name(self, event: Event | None) -> str:
        if event is None:
            return "normal"
        if event.shared:
            return _in_megabases(event.label)
        return self.genes.get(event.owner, event.label) if event.kind == "snv" else event.label

    def _naming(self, event: Event | None, mutations: tuple[str, ...], changes: tuple[Event, ...]) -> tuple[str, str]:
        name = self.event_name(event)
        if event is None:
            return name, ""
        if event.kind != "cluster":
            also = [f"with {listed(map(self.event_name, changes), 2)}"] * bool(changes)
            return name, " ".join([event.label] * (name != event.label and not event.shared) + also)
        contents = [counted(len(mutations), "SNV")] if mutations or not changes else []
        doublings = sum(change.kind == "doubling" for change in changes)
        contents += ["WGD"] * doublings + [counted(len(changes) - doublings, "CNA")] * (len(changes) > doublings)
        # A few genes picked from hundreds would pass for the important ones.
        named = ", ".join(
            [*dict.fromkeys(self.genes.get(snv, snv) for snv in mutations), *map(self.event_name, changes)]
        )
        return " + ".join(contents), f"{name}: {named}" if 0 < len(named) <= _LETTERS_IN_A_CAPTION else name


def _in_megabases(label: str) -> str:
    """`8:45000001-145000000 2|1` as `chr8:45-145 Mb 2|1`. Other labels, and short regions, stay as they are."""
    if not (region := _REGION.fullmatch(label)) or int(region[3]) - int(region[2]) < 1e6:
        return label
    start, end = (f"{round(int(position) / 1e6, 1):g}" for position in region.group(2, 3))
    return f"chr{region[1]}:{start}-{end} Mb{region[4]}"


def judged_support(edge: Clone | EdgeSupport) -> float:
    """The support by which an edge is judged: weighted by likelihood where that is known."""
    return (edge.support or 0.0) if edge.weighted_support is None else edge.weighted_support


def _edges_by_child(result: Result) -> dict[Event | None, list[EdgeSupport]]:
    edges: dict[Event | None, list[EdgeSupport]] = defaultdict(list)
    for edge in sorted(result.edge_support(), key=lambda edge: (-judged_support(edge), -edge.support)):
        edges[edge.child].append(edge)
    return edges


def _first_changes(clone: Clone, seen: set[str]) -> tuple[str, ...]:
    mutated = (name for name, state in clone.pairs if isinstance(state, str) or state[2] > 0)
    names = tuple(dict.fromkeys(name for name in mutated if name not in seen))
    seen.update(names)
    return names


def view_of(source: Result | Solution, rank: int = 1) -> TreeView:
    """A solution as it is, or the tree of a result that has the given rank."""
    if isinstance(source, Solution):
        return TreeView(source, {})
    if not len(source):
        raise InputError("the result has no tree to draw", remedy="Its report says what did not fit")
    if not 1 <= rank <= len(source):
        raise InputError(f"there is no tree of rank {rank}", remedy=f"Give a rank from 1 to {len(source):,}")
    return TreeView(
        source[rank - 1],
        source.observations.genes_by_character(),
        source.count_kind,
        _edges_by_child(source),
        source.support_kind in (None, "exact"),
        source.support_kind == "withheld",
    )
