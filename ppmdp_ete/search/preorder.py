"""The vertices of many trees in the order of `Tree.preorder`."""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete._support.jit import allocation_free
from ppmdp_ete.model.space import ABSENT, ROOT


class Preorder(NamedTuple):
    """By tree and position: the event there, and the position of its parent. Both are ROOT at position 0."""

    events: Ints
    parents: Ints


def preorder(parents: Ints) -> Preorder:
    """`parents` has a row for each tree, and the trees all have the same number of vertices."""
    size = int((parents[:1] != ABSENT).sum()) + 1
    events, above = np.full((2, len(parents), size), ROOT, np.int64)
    next_child, sibling = np.empty((2, parents.shape[1] + 1), np.int64)
    _walk(np.array(parents, np.int32, order="C"), next_child, sibling, events, above)
    return Preorder(events, above)


@allocation_free
def _walk(parents: Ints, next_child: Ints, sibling: Ints, events: Ints, above: Ints) -> None:
    # ROOT is -1, and so indexes the spare last entry of `next_child`.
    for tree in range(len(parents)):
        for event in range(len(next_child)):
            next_child[event] = ABSENT
        for event in range(parents.shape[1] - 1, -1, -1):
            if parents[tree, event] != ABSENT:
                sibling[event] = next_child[parents[tree, event]]
                next_child[parents[tree, event]] = event
        for position in range(1, events.shape[1]):
            parent = position - 1
            while next_child[events[tree, parent]] == ABSENT:
                parent = above[tree, parent]
            event = next_child[events[tree, parent]]
            next_child[events[tree, parent]] = sibling[event]
            events[tree, position], above[tree, position] = event, parent
