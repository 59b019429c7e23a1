"""The ways to lay a segment's copy-number events on the vertices of a tree."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ppmdp_ete.arrays import Floats
from ppmdp_ete.reads.ancestry import Ancestry
from ppmdp_ete.reads.segment_trees import SegmentTrees

# Data disagree with a fit if so large a difference has no more than this chance.
SIGNIFICANCE = 0.001
# How many of the nearest are tried: vertices for an event, copy trees, and whole layouts.
VERTICES_TRIED, COPY_TREES_TRIED, LAYOUTS_TRIED = 4, 24, 8


class Layout(NamedTuple):
    """A copy tree, the vertex of each of its events, and the squared distance between their frequencies."""

    distance: float
    copy_tree: int
    hosts: tuple[int, ...]


def agreement_limit(samples: int) -> float:
    """The greatest squared distance at which two frequencies are taken as equal."""
    return float(chdtri(samples, SIGNIFICANCE))


def squared_distances(first: Floats, second: Floats, variance: Floats) -> Floats:
    """Between the rows of two matrices, in standard deviations. `variance` goes with the second."""
    return np.asarray(((first[:, None] - second) ** 2 / variance).sum(axis=2))


def layouts(trees: SegmentTrees, distances: Floats, limit: float, ancestry: Ancestry) -> list[Layout]:
    """The nearest layouts that keep their copy tree's order. `distances` go by bit mask of events and by vertex."""
    nearest = distances.min(axis=1)[trees.copy_trees]
    possible = np.flatnonzero((nearest <= limit).all(axis=1))
    found = []
    for copy_tree in possible[np.argsort(nearest[possible].sum(axis=1), kind="stable")][:COPY_TREES_TRIED].tolist():
        masks = trees.copy_trees[copy_tree].tolist()
        choices = [
            [vertex for vertex in np.argsort(row, kind="stable")[:VERTICES_TRIED].tolist() if row[vertex] <= limit]
            for row in distances[masks]
        ]
        found += [
            Layout(float(distances[masks, hosts].sum()), copy_tree, hosts)
            for hosts in product(*choices)
            if ancestry.keeps(masks, hosts)
        ]
    return sorted(found)[:LAYOUTS_TRIED]
