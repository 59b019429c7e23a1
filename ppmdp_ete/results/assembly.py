"""Turns a tree of event indices into a `Solution` with clones, pairs and usages."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.space import ABSENT, ROOT, Tree, support_matrix
from ppmdp_ete.model.state_tree import State, StateTree
from ppmdp_ete.results.schema import Record
from ppmdp_ete.results.solution import Clone, Solution

if TYPE_CHECKING:
    from ppmdp_ete.reads.likelihood import TreeFitter
    from ppmdp_ete.reads.members import Members


class Assembler:
    """Assembles the trees of one run. Numba is loaded only when the first is asked for."""

    def __init__(self, record: Record) -> None:
        self._record = record

    def solution(self, tree: Tree, rank: int | None) -> Solution:
        problem = self._record.problem
        log_likelihood, frequencies = self._fit(tree)
        frequency = dict(enumerate(frequencies)) | {ROOT: np.ones(len(problem.samples))}
        children = tree.children()
        pairs, state_trees = self._states(tree)
        ids = clone_ids(tree)
        clones = tuple(
            Clone(
                id=ids[event],
                parent=None if event == ROOT else ids[tree.parents[event]],
                event=None if event == ROOT else problem.events[event],
                pairs=tuple(pairs[event]),
                usage=_rounded(frequency[event] - sum(frequency[child] for child in children[event])),
                frequency=_rounded(frequency[event]),
                support=None if event == ROOT else float(self._shares[tree.parents[event], event]),
                weighted_support=None if event == ROOT else self.weighted_support(tree.parents[event], event),
            )
            for event in ids
        )
        shared = sum(clone.support or 0 for clone in clones)
        solution = Solution(rank, problem.samples, clones, state_trees, shared, log_likelihood)
        return solution if self._members is None else self._members.fill(solution, tree)

    def weighted_support(self, parent: int, child: int) -> float | None:
        return None if self._record.reads is None else self.weighted_edges.get((parent, child), 0.0)

    @cached_property
    def weighted_edges(self) -> dict[tuple[int, int], float]:
        """By parent and child, the support weighted by likelihood of the edges of the trees that were scored."""
        if self._record.reads is None:
            return {}
        ranking = self._record.reads.ranking
        return dict(zip(map(tuple, ranking.edges.tolist()), ranking.weighted_support.tolist(), strict=True))

    def _fit(self, tree: Tree) -> tuple[float | None, Floats]:
        from ppmdp_ete.search.usages import closest_frequencies

        return (
            (None, closest_frequencies(self._record.problem, tree)) if self._fitter is None else self._fitter.fit(tree)
        )

    def _states(self, tree: Tree) -> tuple[defaultdict[int, list[tuple[str, State]]], dict[str, StateTree]]:
        """The character-state pairs by event, and the state tree by character."""
        pairs = defaultdict(list)
        state_trees = {}
        for character, choice in zip(self._record.problem.characters, tree.choices, strict=True):
            if choice != ABSENT:
                candidate = character.candidates[choice]
                state_trees[character.name] = candidate.state_tree
                for event, state in zip(candidate.events, candidate.state_tree.states[1:], strict=True):
                    pairs[event].append((character.name, state))
        return pairs, state_trees

    @cached_property
    def _shares(self) -> Floats:
        space = self._record.space
        return support_matrix(space.edges, space.count, len(self._record.problem.events))

    @cached_property
    def _fitter(self) -> TreeFitter | None:
        if self._record.reads is None:
            return None
        from ppmdp_ete.reads.likelihood import TreeFitter

        return TreeFitter(self._record.problem, self._record.reads.ranking.curves)

    @cached_property
    def _members(self) -> Members | None:
        if self._record.reads is None or self._record.reads.clustering is None:
            return None
        from ppmdp_ete.reads.members import Members

        return Members(self._record.observations, self._record.reads.placing)


def clone_ids(tree: Tree) -> dict[int, str]:
    """By event, the id of its clone, in preorder from ROOT."""
    return {event: f"n{position}" for position, event in enumerate(tree.preorder())}


def _rounded(shares: Floats) -> tuple[float, ...]:
    # The tolerance of the search can leave a usage a hair below zero.
    return tuple((np.maximum(shares, 0).round(12) + 0.0).tolist())
