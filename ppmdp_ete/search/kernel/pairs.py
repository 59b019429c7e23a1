"""Counts the trees that the last two slots complete, from the ways that each has alone.

Taking one of the two new vertices out of such a tree leaves a way of the other. So every tree belongs to a pair of
ways, and the two compete only at one vertex: the lowest that lies above both.
"""

from typing import NamedTuple

import numpy as np

from ppmdp_ete.search.kernel.compiler import inlined
from ppmdp_ete.search.kernel.harvest import (
    GOLDEN_RATIO,
    Harvest,
    claim_row,
    count_changed_edges,
    count_edges,
    sampling_key,
)
from ppmdp_ete.search.kernel.lanes import blocks, exceeds, filled, greater_of, load, minus, plus, store, trailing_zeros
from ppmdp_ete.search.kernel.layout import (
    WAY_ADOPTED,
    WAY_OPTION,
    WAY_PARENT,
    Array,
    Query,
    Span,
    Tables,
    Work,
    lane_array,
    root_rows,
    way_array,
)
from ppmdp_ete.search.kernel.rows import adopts, insert

MAX_PAIRED_WAYS = 128
"""For both slots together. With more, they are filled one after the other."""


class Pairing(NamedTuple):
    """Scratch space. `ways` has those of the first slot, then those of the second."""

    ways: Array
    trees: Array  # by way: the trees in which it changes the edges that it changes alone
    rise: Array  # by way and vertex above it: how much it adds to that vertex's total
    headroom: Array  # by way: how much more the new vertex could take below it
    meeting: Array  # by vertex: the lowest vertex above both it and the first way's parent
    below: Array  # by vertex: the child of that meeting vertex on its side
    row: Array
    way: Array


def new_pairing(samples: int, width: int) -> Pairing:
    ways, trees = way_array(width, MAX_PAIRED_WAYS), np.zeros(MAX_PAIRED_WAYS, np.int64)
    rise, headroom = lane_array(MAX_PAIRED_WAYS * width, samples), lane_array(MAX_PAIRED_WAYS, samples)
    meeting, below = np.zeros((2, width), np.uint16)
    return Pairing(ways, trees, rise, headroom, meeting, below, root_rows(1, width)[0], way_array(width))


@inlined
def count_pairs(
    tables: Tables,
    query: Query,
    work: Work,
    pairing: Pairing,
    harvest: Harvest,
    row: Array,
    sizes: tuple[int, int],
    path: np.uint64,
) -> None:
    split, stop = sizes
    for way in range(stop):
        _trace(tables, work, pairing, row, way)
        pairing.trees[way] = 0
    trees = 0
    for first in range(split):
        if first == 0 or pairing.ways[first, WAY_PARENT] != pairing.ways[first - 1, WAY_PARENT]:
            _find_meetings(pairing, row, pairing.ways[first, WAY_PARENT])
        before = trees
        for second in range(split, stop):
            shapes = _shapes(work, pairing, row, first, second)
            # Whether a pair fits is hard to predict, so the common case is counted without a branch.
            apart, key = shapes & APART, _key(path, trees)
            pairing.trees[second] += apart
            trees += apart
            if (key < harvest.threshold) & apart:
                _build(pairing, row, first, second, APART, harvest.rows[claim_row(work, harvest, key)])
            shapes &= ~APART
            while shapes:
                _take_nested(query, work, pairing, harvest, row, (first, second), shapes & -shapes, _key(path, trees))
                shapes &= shapes - 1
                trees += 1
        pairing.trees[first] += trees - before
    count_edges(work, harvest, row, trees)
    for way in range(stop):
        parent = work.label[pairing.ways[way, WAY_PARENT]]
        count_changed_edges(query, work, harvest, pairing.ways[way], parent, pairing.trees[way])
    work.meter[0].steps += (split * (stop - split) + stop) * blocks(tables.low)


@inlined
def _trace(tables: Tables, work: Work, pairing: Pairing, row: Array, way: int) -> None:
    """Find a way's headroom, and follow what it adds up to the root."""
    option = pairing.ways[way, WAY_OPTION]
    for block in range(blocks(tables.low)):
        adopted = filled(0)
        for word in range(pairing.ways.shape[1] - WAY_ADOPTED):
            children = pairing.ways[way, WAY_ADOPTED + word]
            while children:
                adopted = plus(adopted, load(work.frequency, 64 * word + trailing_zeros(children), block))
                children &= children - 1
        store(pairing.headroom, way, block, minus(load(tables.high, option, block), adopted))
        vertex, rise = (
            pairing.ways[way, WAY_PARENT],
            greater_of(minus(load(tables.low, option, block), adopted), filled(0)),
        )
        while vertex:
            store(pairing.rise, way * len(row) + vertex, block, rise)
            unused = minus(load(work.frequency, vertex, block), load(work.total, vertex, block))
            vertex, rise = row[vertex].parent, greater_of(minus(rise, unused), filled(0))
        store(pairing.rise, way * len(row), block, rise)


@inlined
def _find_meetings(pairing: Pairing, row: Array, parent: int) -> None:
    """For a vertex above `parent`, which meets it in itself, `below` is the child on the side of `parent`."""
    pairing.meeting[0] = 0
    for vertex in range(1, row[0].end):
        above = row[vertex].parent
        on_path = (vertex <= parent) & (parent < row[vertex].end)
        pairing.meeting[vertex] = vertex if on_path else pairing.meeting[above]
        pairing.below[vertex] = vertex if pairing.meeting[above] == above else pairing.below[above]
    while parent:
        pairing.below[row[parent].parent] = parent
        parent = row[parent].parent


APART, FIRST_ON_TOP, SECOND_ON_TOP = 1, 2, 4
"""Shapes of a pair's trees: one new vertex is the parent of the other, or neither is."""


@inlined
def _shapes(work: Work, pairing: Pairing, row: Array, first: int, second: int) -> int:
    """The shapes in which two ways make a valid tree."""
    one, other = pairing.ways[first], pairing.ways[second]
    meeting, below = pairing.meeting[other[WAY_PARENT]], pairing.below[other[WAY_PARENT]]
    if one[WAY_PARENT] == other[WAY_PARENT]:
        return _shapes_at_one_parent(work, pairing, row, first, second)
    if (meeting == one[WAY_PARENT]) & adopts(one, below):
        return APART * _fits_below(pairing, row, first, second, meeting)
    if (meeting == other[WAY_PARENT]) & adopts(other, below):
        return APART * _fits_below(pairing, row, second, first, meeting)
    return APART * _fit_side_by_side(work, pairing, row, first, second, meeting)


@inlined
def _shapes_at_one_parent(work: Work, pairing: Pairing, row: Array, first: int, second: int) -> int:
    one, other = pairing.ways[first], pairing.ways[second]
    both, only_first = one[WAY_ADOPTED] & other[WAY_ADOPTED], one[WAY_ADOPTED] & ~other[WAY_ADOPTED]
    only_second = other[WAY_ADOPTED] & ~one[WAY_ADOPTED]
    for word in range(WAY_ADOPTED + 1, len(one)):
        both |= one[word] & other[word]
        only_first |= one[word] & ~other[word]
        only_second |= other[word] & ~one[word]
    return int(
        APART * ((both == 0) & _fit_side_by_side(work, pairing, row, first, second, one[WAY_PARENT]))
        + FIRST_ON_TOP * ((only_second == 0) & _fits_below(pairing, row, first, second, one[WAY_PARENT]))
        + SECOND_ON_TOP * ((only_first == 0) & _fits_below(pairing, row, second, first, one[WAY_PARENT]))
    )


@inlined
def _fit_side_by_side(work: Work, pairing: Pairing, row: Array, first: int, second: int, meeting: int) -> bool:
    fit = True
    for block in range(blocks(work.room)):
        rise = plus(
            load(pairing.rise, first * len(row) + meeting, block),
            load(pairing.rise, second * len(row) + meeting, block),
        )
        fit &= not exceeds(rise, load(work.room, meeting, block))
    return fit


@inlined
def _fits_below(pairing: Pairing, row: Array, upper: int, lower: int, meeting: int) -> bool:
    """The meeting vertex then gains only the greater of the two rises, for which each way alone had room."""
    fits = True
    for block in range(blocks(pairing.rise)):
        fits &= not exceeds(load(pairing.rise, lower * len(row) + meeting, block), load(pairing.headroom, upper, block))
    return fits


@inlined
def _key(path: np.uint64, number: int) -> int:
    return sampling_key(path + np.uint64(number) * GOLDEN_RATIO)


@inlined
def _take_nested(
    query: Query, work: Work, pairing: Pairing, harvest: Harvest, row: Array, pair: Span, shape: int, key: int
) -> None:
    """The lower way's edges start from the upper vertex, so they are counted here and not with its other trees."""
    first, second = pair
    upper, lower = (first, second) if shape == FIRST_ON_TOP else (second, first)
    if shape == SECOND_ON_TOP:
        pairing.trees[second] += 1
        pairing.trees[first] -= 1
    count_changed_edges(query, work, harvest, pairing.ways[lower], query.label[pairing.ways[upper, WAY_OPTION]], 1)
    if key < harvest.threshold:
        _build(pairing, row, upper, lower, shape, harvest.rows[claim_row(work, harvest, key)])


@inlined
def _build(pairing: Pairing, row: Array, upper: int, lower: int, shape: int, into: Array) -> None:
    """Insert the upper vertex, which moves others, and then the lower one by where those are now."""
    old, new = pairing.ways[lower], pairing.way
    insert(row, pairing.ways[upper], pairing.row)
    for column in range(len(new)):
        new[column] = 0
    new[WAY_OPTION] = old[WAY_OPTION]
    parent = row[old[WAY_PARENT]].option if shape == APART else pairing.ways[upper, WAY_OPTION]
    new[WAY_PARENT] = _position(pairing.row, parent)
    for vertex in range(row[0].end):
        if adopts(old, vertex):
            child = _position(pairing.row, row[vertex].option)
            new[WAY_ADOPTED + (child >> 6)] |= 1 << (child & 63)
    insert(pairing.row, new, into)


@inlined
def _position(row: Array, option: int) -> int:
    position = 0
    while row[position].option != option:
        position += 1
    return position
