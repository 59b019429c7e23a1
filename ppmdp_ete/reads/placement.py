"""Places every SNV on the best tree, together with the copy-number events of its segment."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.model.problem import Problem
from ppmdp_ete.model.space import ABSENT, Tree
from ppmdp_ete.model.state_tree import StateTree
from ppmdp_ete.reads.ancestry import Ancestry
from ppmdp_ete.reads.evidence import outlier_background
from ppmdp_ete.reads.explanations import ALTERED, PLAIN, Explanations
from ppmdp_ete.reads.goodness import fits
from ppmdp_ete.reads.layouts import Layout, layouts, mismatch
from ppmdp_ete.reads.mixture import Clusters, Mixture, fit, log_sum
from ppmdp_ete.reads.model import ReadModel
from ppmdp_ete.reads.segment_trees import ABOVE, APART, SegmentTrees
from ppmdp_ete.results.schema import Clustering, Placing
from ppmdp_ete.states.candidates import copy_event
from ppmdp_ete.states.frequencies import SnvGeometry, snv_state

# The prior odds that an SNV stays in the cluster that the user gave it, against any one other.
GIVEN_ODDS = 1000.0
# A layout is given up if it spoils the fit of this share of its segment's SNVs, and of more than one.
SPOILED_SHARE = 0.25
CELLS_AT_ONCE = 1_000_000


class _Spots(NamedTuple):
    """By SNV: its vertex, the index of its state tree, that vertex's probability, and its VAF by sample."""

    vertex: Ints
    tree: Ints
    probability: Floats
    vaf: Floats


def unplaced(explanations: Explanations, reason: str) -> Placing:
    """No SNV placed: each for its own reason if it has one, else for this."""
    observations = explanations.observations
    size = len(observations.characters)
    reasons = tuple(explanations.unusable.get(snv, reason) for snv in range(size))
    nowhere, hosts = np.full((2, size), ABSENT), ((),) * len(observations.segments)
    return Placing(nowhere[0], nowhere[1], np.zeros(size), np.zeros(size, bool), reasons, (), hosts)


class Placer:
    """`frequencies` are the tree's. Without `clustering` its vertices are single events, which stay where they are."""

    def __init__(
        self,
        explanations: Explanations,
        problem: Problem,
        tree: Tree,
        frequencies: Floats,
        model: ReadModel,
        clustering: Clustering | None,
    ) -> None:
        self.explanations, self.problem, self.model = explanations, problem, model
        self.observations, self.reads = explanations.observations, explanations.reads
        self.ancestry = Ancestry(tree)
        chosen = {
            one.name: one.candidates[c] for one, c in zip(problem.characters, tree.choices, strict=True) if c != ABSENT
        }
        self.held = {} if clustering else chosen
        errors = np.zeros_like(frequencies)
        for candidate in chosen.values():
            errors[list(candidate.events)] = (candidate.high - candidate.low) / 6
        self.centres, self.errors = frequencies[self.ancestry.events], errors[self.ancestry.events]
        self.bonus = np.zeros((len(self.reads), len(self.centres)))
        if clustering and clustering.given:
            self.bonus += np.log(GIVEN_ODDS) * (clustering.cluster_of[self.reads.snvs, None] == self.ancestry.events)
        self.free = self._by_frequency_alone(clustering is not None)
        vertex, rows = self.free.nearest
        self.spots = _Spots(
            vertex,
            self.reads.table.tree[rows],
            self.free.shares[np.arange(len(vertex)), vertex].sum(axis=1),
            (self.centres[vertex] + self.reads.table.surplus[rows]) / self.reads.copies,
        )
        self.hosts: list[tuple[int, ...]] = [()] * len(self.observations.segments)
        self.state_trees: dict[StateTree, int] = {}
        self.vertex_of = {problem.events[event]: vertex for event, vertex in self.ancestry.vertex_of.items()}

    def place(self) -> tuple[Placing, Floats]:
        """The placing, its fit not yet judged, and the VAFs that it gives by row of the reads and sample."""
        segment_of = self.observations.segment_of[self.reads.snvs]
        by_segment = np.argsort(segment_of, kind="stable")
        ends = np.searchsorted(segment_of[by_segment], np.arange(len(self.observations.segments) + 1))
        for index in self.explanations.trees:
            self._place_segment(index, by_segment[ends[index] : ends[index + 1]])
        self._pin_vertices()
        placing, snvs = unplaced(self.explanations, ""), self.reads.snvs
        placing.event[snvs] = np.array(self.ancestry.events)[self.spots.vertex]
        placing.state_tree[snvs] = self.spots.tree
        placing.probability[snvs] = np.minimum(self.spots.probability, 1)
        return replace(placing, state_trees=tuple(self.state_trees), hosts=tuple(self.hosts)), self.spots.vaf

    def _by_frequency_alone(self, clustered: bool) -> Mixture:
        """The SNVs as a mixture of the vertices. Clusters differ in size, which single events do not."""
        size = len(self.centres)
        clusters = Clusters.at(self.centres, np.full(size, 1 / size))._replace(errors=self.errors)
        mixture = fit(
            self.reads, clusters, self.model, outlier_background(self.reads, 0), rounds=0, log_prior=self.bonus
        )
        if not clustered:
            return mixture
        weights = mixture.reweighted(len(self.reads), rounds=15).clusters.weights + 0.1 / len(self.reads)
        return Mixture(self.reads, clusters._replace(weights=weights), self.model, mixture.background, mixture.scores)

    def _place_segment(self, index: int, rows: Ints) -> None:
        """Settle one segment, whose SNVs are these rows of the reads, and number their state trees."""
        trees = self.explanations.trees[index]
        if len(trees.copy_states) > 1:
            fixed = self._fixed_layout(index)
            trials = [trial for layout in fixed or self._layouts(index) if (trial := self._under(index, rows, layout))]
            if trials:
                _, spots, layout = max(trials, key=lambda trial: trial[0])
                if fixed or not self._spoils(rows, spots):
                    self._adopt(index, rows, spots, layout)
        used, inverse = np.unique(self.spots.tree[rows], return_inverse=True)
        self.spots.tree[rows] = np.array([self._number(trees.trees[tree]) for tree in used], int)[inverse]

    def _number(self, tree: StateTree) -> int:
        return self.state_trees.setdefault(tree, len(self.state_trees))

    def _fixed_layout(self, index: int) -> list[Layout]:
        """The layout of a segment whose events are themselves vertices."""
        segment, trees = self.observations.segments[index], self.explanations.trees[index]
        hosts = tuple(self.vertex_of.get(copy_event(segment, state), -1) for state in segment.copy_states[1:])
        if -1 in hosts:
            return []
        orders = enumerate(trees.copy_trees.tolist())
        return [Layout(0.0, number, hosts) for number, masks in orders if self.ancestry.keeps(masks, hosts)]

    def _layouts(self, index: int) -> list[Layout]:
        segment, trees = self.observations.segments[index], self.explanations.trees[index]
        variance = self.explanations.variance(segment)
        distances = mismatch(trees.event_frequencies(segment), variance, self.centres, self.errors)
        return layouts(trees, distances, self.ancestry)

    def _under(self, index: int, rows: Ints, layout: Layout) -> tuple[float, _Spots, Layout] | None:
        """The log of a layout's probability, up to a constant, and where it puts the SNVs; None if nowhere."""
        segment, trees = self.observations.segments[index], self.explanations.trees[index]
        geometry = trees.geometry(segment)
        surplus = (geometry.inherited - geometry.least).round(9) + 0.0
        vertex, tree = _distinct_options(trees, surplus, layout, self.ancestry)
        if not len(vertex):
            return None
        vaf = (self.centres[vertex] + surplus[tree]) / np.maximum(geometry.copies, 1e-6)
        joint = self._log_likelihoods(rows, vaf) + self._log_priors(vertex, surplus[tree]) + self.bonus[rows][:, vertex]
        totals = np.logaddexp(log_sum(joint), self.free.background[rows])
        firsts = np.flatnonzero(np.diff(vertex, prepend=-1))
        by_vertex = np.logaddexp.reduceat(joint, firsts, axis=1)
        for place, own in enumerate(self._own_vertices(rows)):
            if own is not None:
                by_vertex[place, vertex[firsts] != own] = -np.inf
        best = vertex[firsts][by_vertex.argmax(axis=1)]
        option = np.where(vertex == best[:, None], joint, -np.inf).argmax(axis=1)
        spots = _Spots(best, tree[option], np.exp(by_vertex.max(axis=1) - totals), vaf[option])
        return float(totals.sum()) - layout.distance / 2, spots, layout

    def _own_vertices(self, rows: Ints) -> list[int | None]:
        """For each SNV that is itself a vertex, that vertex."""
        if not self.held:
            return []
        candidates = (self.held.get(self.observations.characters[snv]) for snv in self.reads.snvs[rows])
        return [one and self.ancestry.vertex_of[one.events[snv_state(one.state_tree) - 1]] for one in candidates]

    def _log_likelihoods(self, rows: Ints, vaf: Floats) -> Floats:
        parts = np.array_split(rows, min(len(rows) * vaf.size // CELLS_AT_ONCE + 1, len(rows)))
        ref, alt = self.reads.ref, self.reads.alt
        return np.vstack(
            [self.model.log_likelihood(ref[part, None], alt[part, None], vaf).sum(axis=2) for part in parts]
        )

    def _log_priors(self, vertex: Ints, surplus: Floats) -> Floats:
        """A vertex's weight for each kind is spread evenly over that kind's options, or goes to the other kind."""
        kind = np.where(surplus.any(axis=1), ALTERED, PLAIN)
        weights = self.free.clusters.weights
        options = np.zeros_like(weights)
        np.add.at(options, (vertex, kind), 1)
        weights = weights + (weights * (options == 0))[:, ::-1]
        return np.asarray(np.log(weights[vertex, kind] / options[vertex, kind]))

    def _spoils(self, rows: Ints, spots: _Spots) -> bool:
        ref, alt = self.reads.ref[rows], self.reads.alt[rows]
        before, after = (
            fits(self.model.deviance(ref, alt, vaf), ref + alt).sum() for vaf in (self.spots.vaf[rows], spots.vaf)
        )
        return bool(before - after >= max(2, SPOILED_SHARE * len(rows)))

    def _adopt(self, index: int, rows: Ints, spots: _Spots, layout: Layout) -> None:
        for column, values in zip(self.spots, spots, strict=True):
            column[rows] = values
        self.hosts[index] = tuple(self.ancestry.events[host] for host in layout.hosts)
        trees = self.explanations.trees[index]
        if not self.held:
            for tree in np.flatnonzero(trees.copy_tree_of == layout.copy_tree).tolist():
                self._number(trees.trees[tree])

    def _pin_vertices(self) -> None:
        """An SNV that is a vertex stays there, with the state tree that the search chose."""
        rows = np.arange(len(self.reads))
        for row, vertex in enumerate(self._own_vertices(rows)):
            if vertex is not None:
                snv = self.reads.snvs[row]
                index, tree = self.observations.segment_of[snv], self.held[self.observations.characters[snv]].state_tree
                if not self.hosts[index]:
                    self.spots.probability[row] = self.free.shares[row, vertex].sum()
                self.spots.vertex[row] = vertex
                self.spots.tree[row] = self._number(tree)
                self.spots.vaf[row] = SnvGeometry.of(tree, self.observations.segments[index]).vaf(self.centres[vertex])


def _distinct_options(trees: SegmentTrees, surplus: Floats, layout: Layout, ancestry: Ancestry) -> tuple[Ints, Ints]:
    """The vertices and state trees that a layout allows, by vertex. Of trees with one VAF, the latest SNV stands."""
    rows = np.flatnonzero(trees.copy_tree_of == layout.copy_tree)
    rows = rows[np.argsort(-np.isin(trees.relations[rows], (ABOVE, APART)).sum(axis=1), kind="stable")]
    vertex, place = np.nonzero(ancestry.allows(trees, rows, layout.hosts).T)
    tree = rows[place]
    first = np.unique(np.column_stack([vertex, surplus[tree]]), axis=0, return_index=True)[1]
    return vertex[first], tree[first]
