"""One tree as users see it: clones with their events, genotypes and usages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.state_tree import State, StateTree

Lengths = Literal["events", "snvs"]


@dataclass(frozen=True)
class Clone:
    """A vertex of a solution.

    Attributes:
        id: `n0` for the root, then `n1`, `n2`, ... in preorder.
        parent: The id of its parent; None for the root.
        event: What sets it apart from its parent, the same in every solution; None for the root.
        pairs: The character-state pairs that arise here. For a cluster, those of the SNVs placed here and those that
            its copy-number events create. Where a character occurs twice, the later pair is the clone's state.
        usage: Its share of all cells, by sample.
        frequency: Its share with that of its descendants: the cumulative frequency.
        support: The share of all solutions that hold the edge from its parent; None for the root.
        weighted_support: The posterior probability of that edge, if there are read counts and it is not withheld.
        members: For a cluster, the SNV and copy-number events that it stands for. For a single event, that event and
            the copy-number events without an SNV that lie on its edge, if there are any.
    """

    id: str
    parent: str | None
    event: Event | None
    pairs: tuple[tuple[str, State], ...]
    usage: tuple[float, ...]
    frequency: tuple[float, ...]
    support: float | None = None
    weighted_support: float | None = None
    members: tuple[Event, ...] = ()

    @property
    def label(self) -> str:
        """A short name for people."""
        return "normal" if self.event is None else self.event.label

    @property
    def events(self) -> tuple[Event, ...]:
        """All events on the edge from its parent: its members if it has any, else its own event."""
        return self.members or ((self.event,) if self.event else ())

    @property
    def snvs(self) -> tuple[str, ...]:
        """The SNVs that arise here."""
        return tuple(event.owner for event in self.events if event.kind == "snv")


@dataclass(frozen=True, eq=False)
class Solution:
    """A tree with the valid usages that lie closest to the data.

    Attributes:
        rank: Its place among the kept trees, from 1; None for a tree streamed from the search.
        samples: Sample names.
        clones: The vertices in preorder, the root first.
        state_trees: The state tree of each character in the tree.
        representativeness: The mean number of edges that it shares with a solution.
        log_likelihood: With read counts, its score: their log-likelihood under its best usages, or for a tree of clones
            the log probability of the reads and calls with the usages integrated out.
        aliases: What `find` looks for when given a gene, or a variant that was only placed on the tree.
    """

    rank: int | None
    samples: tuple[str, ...]
    clones: tuple[Clone, ...]
    state_trees: Mapping[str, StateTree] = field(repr=False)
    representativeness: float
    log_likelihood: float | None = None
    aliases: Mapping[str, tuple[str | Event, ...]] = field(default_factory=dict, repr=False, kw_only=True)

    @property
    def characters(self) -> tuple[str, ...]:
        """The characters in the tree, in the order of the state matrix's columns."""
        return tuple(self.state_trees)

    @property
    def is_clustered(self) -> bool:
        """Whether a vertex stands for a cluster of events, and not for a single one."""
        return any(clone.event is not None and clone.event.kind == "cluster" for clone in self.clones)

    @property
    def usage_matrix(self) -> Floats:
        """The paper's U: a row for each sample, a column for each clone."""
        return np.array([clone.usage for clone in self.clones]).T

    @property
    def state_matrix(self) -> list[list[State]]:
        """The paper's A: a row for each clone, a column for each character."""
        return [list(genotype.values()) for genotype in self.genotypes().values()]

    def genotypes(self) -> dict[str, dict[str, State]]:
        """For each clone id, the state of every character."""
        normal = {name: tree.states[0] for name, tree in self.state_trees.items()}
        genotypes: dict[str, dict[str, State]] = {}
        for clone in self.clones:
            genotypes[clone.id] = (normal if clone.parent is None else genotypes[clone.parent]) | dict(clone.pairs)
        return genotypes

    def fitted_vafs(self) -> dict[str, Floats]:
        """For each character with `(x, y, z)` states, the VAF that the usages give in each sample."""
        usage, genotypes = self.usage_matrix, list(self.genotypes().values())
        fitted = {}
        for name, tree in self.state_trees.items():
            if tree.low is None:
                x, y, z = (usage @ np.array([genotype[name] for genotype in genotypes])).T
                fitted[name] = z / np.maximum(x + y, 1e-12)
        return fitted

    def find(self, name: str) -> tuple[Clone, ...]:
        """The clones in which a gene, a variant or an event arises, or the clone with that id. There may be none."""
        wanted = {name, *self.aliases.get(name, ())}
        return tuple(clone for clone in self.clones if clone.id == name) or tuple(
            clone
            for clone in self.clones
            if any(wanted & {event, event.label, event.owner} for event in (clone.event, *clone.members) if event)
        )

    def lineage(self, name: str) -> tuple[Clone, ...]:
        """The clones from the root down to what `find` gives, or to their common ancestor if it gives several.

        Raises:
            InputError: The tree holds nothing of that name.
        """
        if not (found := self.find(name)):
            raise InputError(f"the tree holds no gene, variant, event or clone named {name!r}")
        paths: dict[str | None, tuple[Clone, ...]] = {None: ()}
        for clone in self.clones:
            paths[clone.id] = (*paths[clone.parent], clone)
        return _common_start([paths[clone.id] for clone in found])

    def common_ancestor(self, name: str, *others: str) -> Clone:
        """The most recent clone from which all these genes, variants, events or clones descend. It may be one of them.

        Raises:
            InputError: The tree holds nothing of one of the names.
        """
        return _common_start([self.lineage(one) for one in (name, *others)])[-1]

    def to_ete(self, *, leaf_labelled: bool = False, lengths: Lengths = "events", version: Literal[3, 4] = 3) -> Any:
        """This tree as an annotated ETE tree.

        Args:
            leaf_labelled: Make every used clone a leaf.
            lengths: Whether a branch is as long as its number of `events`, or of `snvs` alone.
            version: That of ETE. Version 4 has the annotations in `props`.

        Raises:
            InputError: ETE 4 is asked for and is not installed.
        """
        from ppmdp_ete.trees.ete import to_ete

        return to_ete(self, leaf_labelled=leaf_labelled, lengths=lengths, version=version)

    def to_dendropy(
        self, *, leaf_labelled: bool = False, taxon_namespace: Any = None, lengths: Lengths = "events"
    ) -> Any:
        """This tree as an annotated `dendropy.Tree`. `leaf_labelled` and `lengths` are as in `to_ete`."""
        from ppmdp_ete.trees.dendro import to_dendropy

        return to_dendropy(self, leaf_labelled=leaf_labelled, taxon_namespace=taxon_namespace, lengths=lengths)

    def _repr_svg_(self) -> str:
        from ppmdp_ete.figures.notebook import solution_svg

        return solution_svg(self)


def _common_start(paths: list[tuple[Clone, ...]]) -> tuple[Clone, ...]:
    return tuple(step[0] for step in zip(*paths, strict=False) if all(clone is step[0] for clone in step))


@dataclass(frozen=True)
class Placement:
    """Where one SNV fits best on the best tree.

    Attributes:
        character: The SNV.
        clone: The id of the clone in which it arises; None if it could not be placed.
        state_tree: Its state tree there.
        probability: The posterior probability of that clone.
        good_fit: Its read counts agree with the placement.
        reason: Why it is unplaced or fits poorly.
        cluster: The name of its cluster, if SNVs were clustered.
        category: `neutral tail`, `artefact` or `germline` if it belongs to no clone; `probability` is then that of
            this.
    """

    character: str
    clone: str | None
    state_tree: StateTree | None
    probability: float
    good_fit: bool
    reason: str = ""
    cluster: str | None = None
    category: str | None = None


@dataclass(frozen=True)
class EdgeSupport:
    """How much of the solution space holds an edge.

    Attributes:
        parent: The event above; None for the root.
        child: The event below.
        count: The solutions that hold the edge: exact, estimated or a lower bound, as the tree count is.
        support: Their share of all solutions.
        error: The standard error of that share; 0 unless it is estimated.
        weighted_support: The share with solutions weighted by likelihood, if there are read counts.
    """

    parent: Event | None
    child: Event
    count: int
    support: float
    error: float = 0.0
    weighted_support: float | None = None
