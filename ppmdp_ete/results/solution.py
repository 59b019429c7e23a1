"""One tree as users see it: clones with their events, genotypes and usages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.state_tree import State, StateTree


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
    def snvs(self) -> tuple[str, ...]:
        """The SNVs that arise here."""
        return tuple(event.owner for event in self.members or (self.event,) if event and event.kind == "snv")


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
    """

    rank: int | None
    samples: tuple[str, ...]
    clones: tuple[Clone, ...]
    state_trees: Mapping[str, StateTree] = field(repr=False)
    representativeness: float
    log_likelihood: float | None = None

    @property
    def characters(self) -> tuple[str, ...]:
        """The characters in the tree, in the order of the state matrix's columns."""
        return tuple(self.state_trees)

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

    def to_ete(self, *, leaf_labelled: bool = False) -> Any:
        """This tree as an annotated `ete3.Tree`. With `leaf_labelled`, every used clone is a leaf."""
        from ppmdp_ete.trees.ete import to_ete

        return to_ete(self, leaf_labelled=leaf_labelled)

    def to_dendropy(self, *, leaf_labelled: bool = False, taxon_namespace: Any = None) -> Any:
        """This tree as an annotated `dendropy.Tree`. With `leaf_labelled`, every used clone is a leaf."""
        from ppmdp_ete.trees.dendro import to_dendropy

        return to_dendropy(self, leaf_labelled=leaf_labelled, taxon_namespace=taxon_namespace)

    def _repr_svg_(self) -> str:
        from ppmdp_ete.figures.notebook import solution_svg

        return solution_svg(self)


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
