"""The shares of weighted trees that hold each edge, and each pair of an ancestor and a descendant."""

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.model.space import ABSENT, ROOT, Trees, ancestor_pairs


def as_trees(parents: Ints) -> Trees:
    """From rows of the parents of nodes, of which node `i + 1` is event `i`."""
    events = (parents[:, 1:] - 1).astype(np.int32)
    return Trees(np.zeros_like(events), events)


def edge_shares(trees: Trees, weights: Floats | Ints) -> tuple[Ints, Floats]:
    """Rows of parent and child, and the share of each."""
    rows, children = np.nonzero((trees.parents != ABSENT) & (weights > 0)[:, None])
    events = max(trees.parents.shape[1], 1)
    codes, edge = np.unique(
        (trees.parents[rows, children].astype(np.int64) - ROOT) * events + children, return_inverse=True
    )
    shares = np.bincount(edge, weights[rows], len(codes)) / (weights.sum() or 1)
    return np.stack([codes // events + ROOT, codes % events], axis=1), np.minimum(shares, 1.0)


def ancestry_shares(trees: Trees, weights: Floats | Ints) -> Floats:
    """By two events, the share of the trees in which the first is above the second."""
    events = trees.parents.shape[1]
    shares = np.zeros(events * events)
    counted = np.flatnonzero(weights > 0)
    for rows, pairs in ancestor_pairs(trees.parents[counted]):
        np.add.at(shares, pairs, weights[counted[rows]])
    return np.minimum(shares.reshape(events, events) / (weights.sum() or 1), 1.0)
