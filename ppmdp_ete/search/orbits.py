"""Grows all the trees of some slots level by level, keeping one of each orbit with the number that it stands for."""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete._support.jit import allocation_free
from ppmdp_ete.search.kernel.layout import NONE, Array
from ppmdp_ete.search.moves import Mover, nth_ways

_MIXER = np.uint64(0xBF58476D1CE4E5B9)


class Orbits(NamedTuple):
    """By orbit: one of its trees, its size, and the orbit of the trunk that it grew from."""

    rows: Array
    sizes: Array
    origins: Ints


def extended(mover: Mover, orbits: Orbits, slot: int, totals: Ints, labels: Ints | None) -> Orbits:
    """Fill a slot in all its ways, which `totals` counts. Trees that are equal under `labels` are merged."""
    sources, picks = nth_ways(totals, np.arange(totals.sum()))
    rows = mover.move(orbits.rows, slot, sources, picks)
    if labels is None or not len(rows):
        return Orbits(rows, orbits.sizes[sources], orbits.origins[sources])
    forms, hashes = np.zeros(rows.shape, np.int64), np.empty(len(rows), np.uint64)
    _canonical_forms(rows, labels, np.empty(rows.shape[1], np.uint64), np.empty(rows.shape[1], np.int64), forms, hashes)
    # Hashes only bring equal trees side by side. Whether two are merged is decided by their whole forms.
    order = np.argsort(hashes)
    forms = forms[order]
    starts = np.flatnonzero(np.append(True, (forms[1:] != forms[:-1]).any(axis=1)))
    kept = np.minimum.reduceat(order, starts)
    return Orbits(rows[kept], np.add.reduceat(orbits.sizes[sources[order]], starts), orbits.origins[sources[kept]])


@allocation_free
def _canonical_forms(rows: Array, labels: Ints, below: Array, place: Ints, forms: Ints, hashes: Array) -> None:
    """Each vertex's label and parent, in the preorder that has siblings sorted by a hash of their subtrees (AHU)."""
    for tree in range(len(rows)):
        row = rows[tree]
        size = int(row[0].end)
        for vertex in range(size):
            below[vertex] = labels[row[vertex].option] + 1
        for vertex in range(size - 1, 0, -1):
            for _ in range(3):
                below[vertex] = (below[vertex] ^ below[vertex] >> np.uint64(29)) * _MIXER
            below[row[vertex].parent] += below[vertex]
        hashes[tree], place[0] = below[0], 0
        for vertex in range(1, size):
            parent = int(row[vertex].parent)
            place[vertex], sibling = place[parent] + 1, parent + 1
            while sibling < row[parent].end:
                if below[sibling] < below[vertex] or (below[sibling] == below[vertex] and sibling < vertex):
                    place[vertex] += int(row[sibling].end) - sibling
                sibling = int(row[sibling].end)
            forms[tree, place[vertex]] = labels[row[vertex].option] * len(row) + place[parent]
        while row[size].option != NONE:
            forms[tree, size] = -1 - row[size].option
            size += 1
