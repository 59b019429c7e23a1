"""The ways to lay a segment's copy-number events on the vertices of a tree."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.reads.ancestry import Ancestry
from ppmdp_ete.reads.segment_trees import SegmentTrees

# Data disagree with a fit if so large a difference has no more than this chance.
SIGNIFICANCE = 0.001
# How many of the nearest are tried: vertices for an event, copy trees, and whole layouts.
VERTICES_TRIED, COPY_TREES_TRIED, LAYOUTS_TRIED = 4, 24, 8


class Layout(NamedTuple):
    """A copy tree, the vertex of each of its events, and the mismatch of their frequencies."""

    distance: float
    copy_tree: int
    hosts: tuple[int, ...]


def mismatch(frequencies: Floats, variance: Floats, centres: Floats, errors: Floats) -> Floats:
    """By event and cluster, twice the negative log-likelihood that they are equal; infinite if that is rejected."""
    distance = ((frequencies[:, None] - centres) ** 2 / (variance + errors**2)).sum(axis=2)
    # A vague cluster is near everything, and must not win for that.
    vagueness = np.log1p(errors**2 / variance).sum(axis=1)
    return np.where(distance <= chdtri(len(variance), SIGNIFICANCE), distance + vagueness, np.inf)


def layouts(trees: SegmentTrees, distances: Floats, ancestry: Ancestry) -> list[Layout]:
    """The nearest layouts that keep their copy tree's order. `distances` are mismatches by bit mask and vertex."""
    nearest = distances.min(axis=1)[trees.copy_trees]
    possible = np.flatnonzero(np.isfinite(nearest).all(axis=1))
    found = []
    for copy_tree in possible[np.argsort(nearest[possible].sum(axis=1), kind="stable")][:COPY_TREES_TRIED].tolist():
        masks = trees.copy_trees[copy_tree].tolist()
        choices = [
            [vertex for vertex in np.argsort(row, kind="stable")[:VERTICES_TRIED].tolist() if row[vertex] < np.inf]
            for row in distances[masks]
        ]
        found += [
            Layout(float(distances[masks, hosts].sum()), copy_tree, hosts)
            for hosts in product(*choices)
            if ancestry.keeps(masks, hosts)
        ]
    return sorted(found)[:LAYOUTS_TRIED]
