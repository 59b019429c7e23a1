"""The state trees of a set of copy states, arranged for work on many SNVs at once."""

from functools import cached_property
from typing import cast

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.model.observations import CopyState, Segment
from ppmdp_ete.model.state_tree import StateTree
from ppmdp_ete.states.frequencies import SnvGeometry, Triples, snv_state

# How an event lies relative to the SNV. A midway SNV is WITH the gain in whose course it arose.
ABOVE, BELOW, APART, WITH = range(4)


class SegmentTrees:
    """Copy state `i + 1` is created by event `i`. A copy tree is the order of those events alone."""

    def __init__(self, copy_states: tuple[CopyState, ...], trees: tuple[StateTree, ...]) -> None:
        self.copy_states = copy_states
        self.trees = trees

    def geometry(self, segment: Segment) -> SnvGeometry:
        """That of all the trees. It is linear in the proportions, so one computation serves every segment."""
        unit, mu = self.unit_geometry, segment.proportions
        return SnvGeometry(
            unit.copies @ mu, unit.inherited @ mu, unit.least @ mu, unit.most @ mu, unit.surplus, segment
        )

    @cached_property
    def unit_geometry(self) -> SnvGeometry:
        """The geometry in samples that each hold one copy state alone."""
        return SnvGeometry.stacked(self.trees, Segment("", self.copy_states, np.eye(len(self.copy_states))))

    @cached_property
    def relations(self) -> Ints:
        """By state tree and event: ABOVE, BELOW, APART or WITH."""
        relations = np.empty((len(self.trees), len(self.copy_states) - 1), np.int8)
        for tree, row in zip(self.trees, relations, strict=True):
            snv = snv_state(tree)
            for event, index in enumerate(self._events(tree)):
                if index in tree.descendants[snv]:
                    row[event] = WITH if tree.midway and tree.parents[index] == snv else BELOW
                else:
                    row[event] = ABOVE if snv in tree.descendants[index] else APART
        return relations

    @property
    def copy_tree_of(self) -> Ints:
        """For each state tree, its row of `copy_trees`."""
        return self._copy_trees[1]

    @property
    def copy_trees(self) -> Ints:
        """By copy tree and event, the event and those below it, as a bit mask."""
        return self._copy_trees[0]

    def event_frequencies(self, segment: Segment) -> Floats:
        """By sample, the cumulative frequency of every bit mask of events."""
        events = np.arange(len(self.copy_states) - 1)
        return np.asarray((np.arange(2 ** len(events))[:, None] >> events & 1) @ segment.proportions[1:])

    @cached_property
    def _copy_trees(self) -> tuple[Ints, Ints]:
        masks = []
        for tree in self.trees:
            events = self._events(tree)
            masks.append([sum(1 << i for i, e in enumerate(events) if e in tree.descendants[top]) for top in events])
        distinct, inverse = np.unique(np.array(masks, np.int64), axis=0, return_inverse=True)
        return distinct, inverse.ravel()

    def _events(self, tree: StateTree) -> list[int]:
        """Each event's place among the tree's states. The SNV's state repeats a copy state, but comes later."""
        copies = [state[:2] for state in cast(Triples, tree.states)]
        return [copies.index(state) for state in self.copy_states[1:]]
