"""What the search does with complete trees: count them and their edges, and keep those with a low enough key."""

from typing import NamedTuple

import numpy as np

from ppmdp_ete.search.kernel.compiler import inlined
from ppmdp_ete.search.kernel.lanes import trailing_zeros
from ppmdp_ete.search.kernel.layout import NONE, WAY_ADOPTED, WAY_OPTION, WAY_PARENT, Array, Query, Work
from ppmdp_ete.search.kernel.rows import copy_row, insert

FIND, LIST, COUNT, BEST = range(4)
"""Goals. FIND lists too, but learns which slots fail. A key is a hash for COUNT, and minus the score for BEST."""
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)


class Harvest(NamedTuple):
    """Trees with keys below `threshold` go to `rows`, and a call returns once `quota` of them are there.

    `edges` is by the labels of parent and child: COUNT adds to it, and for BEST it holds the scores. BEST also needs
    `reach`, the best score of an edge from each slot of the query to each label; column 0 has the best edge into it.
    """

    goal: int
    threshold: int
    quota: int
    rows: Array
    keys: Array
    edges: Array
    reach: Array


@inlined
def extended_path(path: np.uint64, way: int) -> np.uint64:
    """A hash of the choices that lead to a tree (SplitMix64), so its key does not depend on who finds it or when."""
    mixed = path + np.uint64(way + 1) * GOLDEN_RATIO
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inlined
def sampling_key(path: np.uint64) -> int:
    return int(np.int64(path >> np.uint64(2)))


@inlined
def claim_row(work: Work, harvest: Harvest, key: int) -> int:
    found: int = work.meter[0].found
    work.meter[0].found += 1
    harvest.keys[found] = key
    return found


@inlined
def count_edges(work: Work, harvest: Harvest, row: Array, trees: int) -> None:
    work.meter[0].trees += trees
    for vertex in range(1, row[0].end):
        harvest.edges[work.label[row[vertex].parent], work.label[vertex]] += trees


@inlined
def take_tree(query: Query, work: Work, harvest: Harvest, row: Array, path: np.uint64) -> None:
    key = 0
    if harvest.goal == COUNT:
        count_edges(work, harvest, row, 1)
        key = sampling_key(path)
    elif harvest.goal == BEST:
        key = least_key(query, work, harvest, row)
    if key < harvest.threshold:
        copy_row(row, harvest.rows[claim_row(work, harvest, key)])


@inlined
def count_last_level(query: Query, work: Work, harvest: Harvest, row: Array, ways: Array, path: np.uint64) -> None:
    """Count the trees that each way completes without building them: they differ from `row` in a few edges."""
    count_edges(work, harvest, row, len(ways))
    for index in range(len(ways)):
        way = ways[index]
        if way[WAY_PARENT] != NONE:
            count_changed_edges(query, work, harvest, way, work.label[way[WAY_PARENT]], 1)
        # The path is well mixed, so each key is uniform without mixing it again.
        key = sampling_key(path + np.uint64(index) * GOLDEN_RATIO)
        if key < harvest.threshold:
            insert(row, way, harvest.rows[claim_row(work, harvest, key)])


@inlined
def count_changed_edges(query: Query, work: Work, harvest: Harvest, way: Array, parent: int, trees: int) -> None:
    """Count the edges that a way makes below the label `parent`, and take back those that it splits."""
    new = query.label[way[WAY_OPTION]]
    harvest.edges[parent, new] += trees
    for word in range(len(way) - WAY_ADOPTED):
        adopted = way[WAY_ADOPTED + word]
        while adopted:
            child = work.label[64 * word + trailing_zeros(adopted)]
            harvest.edges[parent, child] -= trees
            harvest.edges[new, child] += trees
            adopted &= adopted - 1


@inlined
def least_key(query: Query, work: Work, harvest: Harvest, row: Array) -> int:
    """Minus the greatest score that a completion can have: each vertex keeps its parent or gets one yet to come."""
    unfilled, score = 0, 0
    for index in range(len(query.slots)):
        if work.position[query.slots[index]] == NONE:
            work.free[unfilled] = index
            unfilled += 1
            score += harvest.reach[index, 0]
    for vertex in range(1, row[0].end):
        label = work.label[vertex]
        best = harvest.edges[work.label[row[vertex].parent], label]
        for index in range(unfilled):
            best = max(best, harvest.reach[work.free[index], label])
        score += best
    return -score
