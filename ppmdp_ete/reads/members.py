"""Fills the clusters of a tree with the SNVs and copy-number events that were placed in them."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.observations import Observations, Segment
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.space import ABSENT, Tree
from ppmdp_ete.model.state_tree import State, StateTree
from ppmdp_ete.reads.ancestry import Ancestry
from ppmdp_ete.reads.segment_trees import SegmentTrees
from ppmdp_ete.results.schema import Placing
from ppmdp_ete.results.solution import Solution
from ppmdp_ete.states.candidates import copy_event
from ppmdp_ete.states.frequencies import SnvGeometry, Triples, snv_state


class _Group(NamedTuple):
    """SNVs of one segment that share a vertex and a state tree."""

    names: list[str]
    segment: Segment
    vertex: int
    tree: StateTree


@dataclass(frozen=True, eq=False)
class ClusteredSolution(Solution):
    """A solution whose VAFs follow from the called copy number, which its usages match only within their error."""

    groups: tuple[_Group, ...] = field(default=(), repr=False)

    def fitted_vafs(self) -> dict[str, Floats]:
        fitted: dict[str, Floats] = {}
        for names, segment, vertex, tree in self.groups:
            vaf = SnvGeometry.of(tree, segment).vaf(np.array(self.clones[vertex + 1].frequency)).clip(0, 1)
            fitted.update(dict.fromkeys(names, vaf))
        return {name: fitted[name] for name in self.state_trees}


class Members:
    """The contents of clusters. They were placed on the best tree, and keep their clusters in every other.

    There, an SNV takes the most similar state tree that the ancestry allows. A segment's events are left off a tree
    that lacks one of their clusters, or that would put them in another order.
    """

    def __init__(self, observations: Observations, placing: Placing) -> None:
        self._observations, self._placing = observations, placing
        self._groups: defaultdict[int, defaultdict[tuple[int, int], list[str]]] = defaultdict(lambda: defaultdict(list))
        columns = (observations.segment_of.tolist(), placing.event.tolist(), placing.state_tree.tolist())
        for name, segment, event, tree in zip(observations.characters, *columns, strict=True):
            if event != ABSENT:
                self._groups[segment][event, tree].append(name)
        pools: defaultdict[object, list[StateTree]] = defaultdict(list)
        self._rows = []
        for state_tree in placing.state_trees:
            copies = [state[:2] for state in cast(Triples, state_tree.states)]
            pool = pools[copies[0], frozenset(copies)]
            self._rows.append(len(pool))
            pool.append(state_tree)
        self._trees = {
            states: SegmentTrees(states, tuple(pools[states[0], frozenset(states)]))
            for states in {segment.copy_states for segment in observations.segments}
        }

    def fill(self, solution: Solution, tree: Tree) -> Solution:
        """`solution` is `tree` with bare clusters."""
        ancestry = Ancestry(tree)
        pairs: list[list[tuple[str, State]]] = [[] for _ in ancestry.events]
        snvs: list[list[Event]] = [[] for _ in ancestry.events]
        changes: list[list[Event]] = [[] for _ in ancestry.events]
        groups, state_trees = [], {}
        for index in sorted(self._groups):
            segment = self._observations.segments[index]
            found, hosts = self._segment_groups(index, ancestry)
            for copy_state, host in hosts.items():
                changes[host].append(copy_event(segment, copy_state))
            for names, _, vertex, state_tree in found:
                snv = snv_state(state_tree)
                snvs[vertex] += [Event(name, state_tree.states[snv], "snv") for name in names]
                for place, state in enumerate(cast(Triples, state_tree.states)[1:], 1):
                    if place == snv or hosts:
                        pairs[vertex if place == snv else hosts[state[:2]]] += [(name, state) for name in names]
                state_trees.update(dict.fromkeys(names, state_tree))
            groups += found
        filled = (
            replace(clone, pairs=tuple(pairs[vertex]), members=(*snvs[vertex], *changes[vertex]))
            for vertex, clone in enumerate(solution.clones[1:])
        )
        return ClusteredSolution(
            solution.rank,
            solution.samples,
            (solution.clones[0], *filled),
            {name: state_trees[name] for name in self._observations.characters if name in state_trees},
            solution.representativeness,
            solution.log_likelihood,
            tuple(groups),
        )

    def _segment_groups(self, index: int, ancestry: Ancestry) -> tuple[list[_Group], dict[tuple[int, int], int]]:
        """A segment's SNVs in this tree and, if its events have a place, each copy state's vertex, parents first."""
        segment = self._observations.segments[index]
        trees = self._trees[segment.copy_states]
        held = [
            (names, ancestry.vertex_of[event], tree)
            for (event, tree), names in self._groups[index].items()
            if event in ancestry.vertex_of
        ]
        groups = [_Group(names, segment, vertex, self._placing.state_trees[tree]) for names, vertex, tree in held]
        hosts = [ancestry.vertex_of.get(event, ABSENT) for event in self._placing.hosts[index]]
        if not hosts or ABSENT in hosts or not held:
            return groups, {}
        copy_tree = trees.copy_tree_of[self._rows[held[0][2]]]
        masks = trees.copy_trees[copy_tree].tolist()
        rows = np.flatnonzero(trees.copy_tree_of == copy_tree)
        allowed = ancestry.allows(trees, rows, hosts)
        if not ancestry.keeps(masks, hosts) or not allowed[:, [group.vertex for group in groups]].any(axis=0).all():
            return groups, {}
        groups = [
            group._replace(tree=_most_similar(group.tree, [trees.trees[row] for row in rows[allowed[:, group.vertex]]]))
            for group in groups
        ]
        order = sorted(range(len(hosts)), key=lambda event: -masks[event].bit_count())
        return groups, {segment.copy_states[event + 1]: hosts[event] for event in order}


def _most_similar(tree: StateTree, choices: list[StateTree]) -> StateTree:
    return tree if tree in choices else max(choices, key=lambda other: len(set(other.states) & set(tree.states)))
