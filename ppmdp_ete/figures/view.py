"""A tree prepared for display: its clones numbered, named for people, and with the support of their edges."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ppmdp_ete._support.phrases import counted, listed
from ppmdp_ete.figures.palette import clone_colour, event_style
from ppmdp_ete.figures.wording import WEAK_SUPPORT, percent, reaches
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.space import CountKind
from ppmdp_ete.results.consensus import FIRM_SUPPORT, Consensus
from ppmdp_ete.results.copy_profiles import CopyChange, CopyProfiles
from ppmdp_ete.results.result import Result
from ppmdp_ete.results.solution import Clone, EdgeSupport, Solution

_LETTERS_IN_A_CAPTION = 42
_DRIVERS_IN_A_CAPTION = 5
_CLONE_ID = re.compile(r"n\d+")
_REGION = re.compile(r"(?:chr)?(\d{1,2}|[XY]):(\d{1,10})-(\d{1,10})( .+)")


@dataclass(frozen=True)
class CloneView:
    """A clone as drawn.

    Attributes:
        clone: The clone itself.
        number: Its position in preorder, which is the number in its id unless the tree is a consensus.
        parent: The number of its parent; None for the root.
        children: The numbers of its children.
        name: Its gene if that is known, or else the label of its event.
        detail: What else identifies it; may be empty.
        mutations: The characters that first change here.
        copy_changes: The copy-number events on its edge, other than its own event.
        support: That by which the edge from its parent is judged.
        drivers: The names of the drivers on that edge.
        sources: The numbers of the clones that it stands for: in a consensus those of the best tree, else its own.
        colour: That of its marks.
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
    drivers: tuple[str, ...]
    sources: tuple[int, ...]
    colour: str

    @property
    def driver_text(self) -> str:
        return listed([name for name in self.drivers if name != self.name], _DRIVERS_IN_A_CAPTION)

    @property
    def kind(self) -> str:
        return "" if self.clone.event is None else self.clone.event.kind

    @cached_property
    def marks(self) -> list[str]:
        """The kinds of event on the edge above: the clone's own, and those that it stands for."""
        kinds = {change.kind for change in self.copy_changes}
        if self.kind != "cluster":
            return [self.kind, *sorted(kinds - {self.kind})] if self.kind else []
        kinds |= {"other" for member in self.clone.members if member.kind == "other"}
        return (["snv"] if self.clone.snvs or not kinds else []) + sorted(kinds)

    @property
    def is_firm(self) -> bool:
        return reaches(self.support, FIRM_SUPPORT)

    @property
    def caption(self) -> str:
        detail = listed([name for name in self.drivers if name != self.name], 3) or self.detail
        return f"{self.name} ({detail})" if detail else self.name

    @property
    def tip(self) -> str:
        if self.parent is None:
            return "Normal cells"
        return f"Clone {self.clone.id}: {self.caption}, {event_style(self.kind).name}"


@dataclass(frozen=True, eq=False)
class TreeView:
    """One solution, with what only its result knows: the genes, the other edges, and how they were counted."""

    solution: Solution
    genes: Mapping[str, str]
    count_kind: CountKind | None = None
    edges_into: Mapping[Event | None, Sequence[EdgeSupport]] = field(default_factory=dict)
    all_trees_scored: bool = True
    is_withheld: bool = False
    drivers: Mapping[Event | None, Sequence[str]] = field(default_factory=dict)
    are_drivers_listed: bool = True
    best: Solution | None = None
    profiles_of: Callable[[Solution], CopyProfiles] | None = None

    @property
    def consensus(self) -> Consensus | None:
        return self.solution if isinstance(self.solution, Consensus) else None

    @cached_property
    def nodes(self) -> tuple[CloneView, ...]:
        clones = self.solution.clones
        numbers = {clone.id: number for number, clone in enumerate(clones)}
        children: dict[str | None, list[int]] = {}
        for number, clone in enumerate(clones):
            children.setdefault(clone.parent, []).append(number)
        seen: set[str] = set()
        nodes = []
        for number, clone in enumerate(clones):
            mutations = _first_changes(clone, seen)
            copy_changes = tuple(member for member in clone.members if member.shared and member != clone.event)
            ids = self.consensus.merged[clone.id] if self.consensus else (clone.id,)
            name, detail = self._naming(clone, mutations, copy_changes, sum(len(self._runs[one]) for one in ids))
            sources = tuple(int(one[1:]) for one in ids) if self.consensus else (number,)
            events = [self.best.clones[one].event for one in sources] if self.consensus and self.best else [clone.event]
            drivers = tuple(dict.fromkeys(driver for event in events for driver in self.drivers.get(event, ())))
            parent = None if clone.parent is None else numbers[clone.parent]
            below = tuple(children.get(clone.id, ()))
            support = 0.0 if self.is_withheld else judged_support(clone)
            # A few clones out of a long chain of events would often get the same colour twice.
            colour = clone_colour(sources[0] if self.best and self.best.is_clustered else number)
            contents = name, detail, mutations, copy_changes, support, drivers, sources, colour
            nodes.append(CloneView(clone, number, parent, below, *contents))
        return tuple(nodes)

    @cached_property
    def _runs(self) -> dict[str, list[CopyChange]]:
        """By clone id. With the places of the segments at hand, neighbours that change alike are one event."""
        tree, runs = self.best if self.consensus else self.solution, defaultdict[str, list[CopyChange]](list)
        if tree is not None and self.profiles_of and any(clone.members for clone in self.solution.clones):
            for change in self.profiles_of(tree).changes:
                runs[change.clone] += [change] * bool(change.segments)
        return runs

    def named_changes(self, node: CloneView) -> list[tuple[str, str]]:
        """The kind and the name of each copy-number event on the edge above, as its caption counts them."""
        runs = [run for one in node.sources for run in self._runs[f"n{one}"]]
        events = [change for change in node.copy_changes if not runs or change.kind == "doubling"]
        return [(one.kind, self.event_name(one)) for one in events] + [(run.kind, _run_name(run)) for run in runs]

    @cached_property
    def founder(self) -> CloneView:
        """The child of the root that has the most cells below it."""
        founders = (self.nodes[child] for child in self.nodes[0].children)
        return max(founders, key=lambda node: sum(node.clone.frequency), default=self.nodes[0])

    @cached_property
    def node_of(self) -> dict[Event | None, CloneView]:
        return {node.clone.event: node for node in self.nodes}

    def other_edges(self, node: CloneView) -> list[EdgeSupport]:
        """The edges by which other trees reach the same event, the best supported first."""
        drawn = self.nodes[node.parent or 0].clone.event
        return [edge for edge in self.edges_into.get(node.clone.event, ()) if edge.parent != drawn]

    @cached_property
    def is_weighted(self) -> bool:
        return any(clone.weighted_support is not None for clone in self.solution.clones)

    @property
    def title(self) -> str:
        rank = self.solution.rank
        if self.consensus:
            return "the consensus tree"
        return "a tree" if rank is None else "the best tree" if rank == 1 else f"tree {rank}"

    @property
    def support_sentence(self) -> str:
        """Says what the percentages on the edges are."""
        if self.consensus:
            basis = self.consensus.basis
            is_partial, is_estimate = basis == "partial", basis in ("estimate", "unconverged")
            claim = "descends from an event of its parent"
        elif self.is_withheld:
            return "Support is withheld (?), because too few trees were scored to estimate it."
        elif self.is_weighted and self.solution.is_clustered:
            estimated = "" if self.all_trees_scored else "estimated "
            return f"Support is the {estimated}probability that the clone has this parent."
        else:
            is_partial = self.count_kind == "lower bound"
            is_estimate, claim = self.count_kind == "estimate" or not self.all_trees_scored, "has this parent"
        trees = "the trees found before the search stopped" if is_partial else "all trees"
        weighted = ", weighted by likelihood," * self.is_weighted
        return f"Support is the {'estimated ' * is_estimate}share of {trees}{weighted} in which the clone {claim}."

    def support_text(self, node: CloneView) -> str:
        return "" if node.parent is None else "?" if self.is_withheld else percent(node.support)

    def event_name(self, event: Event | None) -> str:
        if event is None:
            return "normal"
        if event.shared:
            return _in_megabases(event.label)
        return self.genes.get(event.owner, event.label) if event.kind == "snv" else event.label

    def _naming(
        self, clone: Clone, mutations: tuple[str, ...], changes: tuple[Event, ...], cnas: int
    ) -> tuple[str, str]:
        name = self.event_name(event := clone.event)
        if event is None:
            return name, ""
        if event.kind != "cluster":
            also = [f"with {listed(map(self.event_name, changes), 2)}"] * bool(changes)
            return name, " ".join([event.label] * (name != event.label and not event.shared) + also)
        kinds = Counter(member.kind for member in clone.members)
        cnas = cnas or len(changes) - kinds["doubling"]
        counts = {"SNV": kinds["snv"], "CNA": cnas, "other change": kinds["other"]}
        contents = [counted(count, noun) for noun, count in counts.items() if count] + ["WGD"] * kinds["doubling"]
        # A few genes picked from hundreds would pass for the important ones.
        named = ", ".join(
            [*dict.fromkeys(self.genes.get(snv, snv) for snv in mutations), *map(self.event_name, changes)]
        )
        source = (
            "" if name == clone.id else f"{name} of the best tree" if _CLONE_ID.fullmatch(name) else f"cluster {name}"
        )
        detail = [source, named if len(named) <= _LETTERS_IN_A_CAPTION else ""]
        return " + ".join(contents) or "0 SNVs", ": ".join(filter(None, detail))


def _run_name(run: CopyChange) -> str:
    place = "{}:{}-{}".format(*run.region) if run.region and len(run.segments) > 1 else run.segments[0]
    return _in_megabases(f"{place} {'|'.join(map(str, run.after or ()))}")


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


def view_of(source: Result | Solution, rank: int = 1, *, consensus: bool = False) -> TreeView:
    """A solution as it is; or of a result, the tree with the given rank or the consensus."""
    if isinstance(source, Solution):
        return TreeView(source, {})
    if not len(source):
        raise InputError("the result has no tree to draw", remedy="Its report says what did not fit")
    if not 1 <= rank <= len(source):
        raise InputError(f"there is no tree of rank {rank}", remedy=f"Give a rank from 1 to {len(source):,}")
    best, drivers = source[0], defaultdict(list)
    events: dict[str | None, Event | None] = {clone.id: clone.event for clone in best.clones}
    for driver in source.drivers():
        if driver.clone:
            is_doubtful = driver.probability is not None and driver.probability < WEAK_SUPPORT
            drivers[events[driver.clone]].append(driver.name + "?" * is_doubtful)
    view = TreeView(
        best if rank == 1 else source[rank - 1],
        source.observations.genes_by_character(),
        source.count_kind,
        _edges_by_child(source),
        source.support_kind in (None, "exact"),
        source.support_kind == "withheld",
        drivers,
        bool(source.observations.drivers),
        best,
        source.copy_profiles,
    )
    return replace(view, solution=source.consensus(), edges_into={}) if consensus else view


def consensus_view(result: Result, best: TreeView) -> TreeView | None:
    """None if the consensus is the best tree itself, or is empty, or there is no support to build it from."""
    try:
        consensus = result.consensus()
    except InputError:
        return None
    edges = [{(clone.parent, clone.id) for clone in tree.clones} for tree in (consensus, best.solution)]
    return None if edges[0] == edges[1] or len(edges[0]) == 1 else replace(best, solution=consensus, edges_into={})


def leading_view(best: TreeView, consensus: TreeView | None) -> TreeView:
    """The tree to show first. One on single events is mostly chains in open order, so its consensus goes first."""
    return best if consensus is None or best.solution.is_clustered else consensus
