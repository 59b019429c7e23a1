"""Local search among solutions, by taking one vertex out and putting it back elsewhere."""

from functools import lru_cache

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.space import CharacterSet, Tree, Trees, representativeness
from ppmdp_ete.search.filters import Filter
from ppmdp_ete.search.kernel.lanes import LANES
from ppmdp_ete.search.kernel.layout import Query
from ppmdp_ete.search.moves import Mover, Stuck, nth_ways
from ppmdp_ete.search.plan import Plan
from ppmdp_ete.search.run import Run

MAX_WAYS = 2048
MAX_NEIGHBOURS = 4096
GRACE_STEPS = 16_000_000
"""A checkpoint holds nothing of a climb, so a short one is finished even if the run must stop."""


@lru_cache(maxsize=16)
def _query(plan: Plan, found: CharacterSet) -> Query:
    return plan.query(found)[0]


def neighbours_of(plan: Plan, tree: Tree, options: Options) -> Trees:
    """The solutions one move away, with repeats and the tree itself; only some if there are very many."""
    found = tree.character_set(single_founder=bool(options.single_founder))
    query = _query(plan, found)
    rows = plan.row(tree, len(query.slots) + 2)[None]
    mover = Mover(plan.tables, query, rows.shape[1], MAX_WAYS)
    try:
        totals = mover.count(rows, query.slots, np.zeros(len(query.slots), np.int64))
        slots, picks = nth_ways(totals, np.arange(0, totals.sum(), -(-totals.sum() // MAX_NEIGHBOURS)))
        moved = mover.move(rows, query.slots[slots], np.zeros_like(slots), picks)
        return Filter(plan, found, maximal=options.maximal)(moved)
    except Stuck:
        return Trees.of(plan.problem, [tree])


def most_representative(trees: Trees, scores: Floats | Ints, size: int) -> Trees:
    """The `size` distinct trees with the highest scores, in that order."""
    order = np.argsort(-representativeness(trees, scores), kind="stable")
    ranked = trees.take(order)
    return ranked.take(ranked.first_occurrences(size))


def climb(run: Run, start: Trees, scores: Floats | Ints, size: int, expansions: int) -> Trees:
    """The best trees that a best-first search meets. Nothing proves that there are no better ones."""
    best, expanded = most_representative(start, scores, size), set()
    steps = 0
    for _ in range(expansions):
        tree = next((tree for tree in best if tree.key not in expanded), None)
        if tree is None or (steps > GRACE_STEPS and not run.may_go_on()):
            break
        expanded.add(tree.key)
        near = neighbours_of(run.plan, tree, run.options)
        steps += near.parents.size * run.plan.tables.low[0].size // LANES
        best = most_representative(Trees.joined([best, near]), scores, size)
    return best
