"""Which orders of a segment's events, and which state trees, agree with the ancestry among a tree's vertices."""

from collections.abc import Sequence

import numpy as np

from ppmdp_ete._support.arrays import Flags, Ints
from ppmdp_ete.model.space import ROOT, Tree
from ppmdp_ete.reads.segment_trees import ABOVE, APART, BELOW, WITH, SegmentTrees


class Ancestry:
    """A tree's non-root vertices, numbered in preorder. Events that share a vertex may come in any order, in a chain.

    Attributes:
        events: By vertex, its event of the problem.
        vertex_of: The reverse.
        above: Whether the first vertex is the second or one of its ancestors.
    """

    def __init__(self, tree: Tree) -> None:
        self.events = tree.preorder()[1:]
        self.vertex_of = {event: vertex for vertex, event in enumerate(self.events)}
        self.above = np.eye(len(self.events), dtype=bool)
        for vertex, parent in enumerate(tree.parents[self.events].tolist()):
            if parent != ROOT:
                self.above[:, vertex] |= self.above[:, self.vertex_of[parent]]
        self._related = np.empty((4, *self.above.shape), bool)
        self._related[[ABOVE, BELOW]] = self.above, self.above.T
        self._related[[APART, WITH]] = ~(self.above | self.above.T), self.above & self.above.T

    def keeps(self, copy_tree: Sequence[int], hosts: Sequence[int]) -> bool:
        """Whether events at these vertices are in the order of the copy tree, a bit mask of descendants by event."""
        for first in range(len(hosts)):
            for second in range(first):
                relation = (
                    ABOVE if copy_tree[first] >> second & 1 else BELOW if copy_tree[second] >> first & 1 else APART
                )
                if not self._related[relation, hosts[first], hosts[second]]:
                    return False
        return True

    def allows(self, trees: SegmentTrees, rows: Ints, hosts: Sequence[int]) -> Flags:
        """By state tree and vertex: whether an SNV there can have that state tree, with the events at `hosts`."""
        return np.asarray(self._related[trees.relations[rows], np.array(hosts, int)].all(axis=1))
