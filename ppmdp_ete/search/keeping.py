"""Which trees a result keeps, and in which order."""

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.problem import Problem
from ppmdp_ete.model.space import ABSENT, Trees, support_matrix
from ppmdp_ete.search.census import Census
from ppmdp_ete.search.climbing import most_representative


def kept_trees(problem: Problem, census: Census, keep: int) -> Trees:
    """The best and then the sample, up to `keep`, the most representative first.

    A midway SNV can give the same edges as an ordinary one, of which it is then a special case. Both are solutions, but
    a tree that only repeats the edges of another goes last, so that the top trees all look different.
    """
    pooled = Trees.joined([census.best, census.sample])
    kept = pooled.take(pooled.first_occurrences(keep))
    midways = (_ordinary_choices(problem, kept) != kept.choices).sum(axis=1)
    shares = support_matrix(census.edges, census.count, len(problem.events))
    ranked = most_representative(kept.take(np.argsort(midways, kind="stable")), shares, len(kept))
    new = Trees(_ordinary_choices(problem, ranked), ranked.parents).first_occurrences()
    return ranked.take(np.concatenate([new, np.setdiff1d(np.arange(len(ranked)), new)]))


def _ordinary_choices(problem: Problem, trees: Trees) -> Ints:
    """The choices, with each midway candidate replaced by the ordinary one with its edges, if there is one."""
    choices = trees.choices.copy()
    for column, character in zip(choices.T, problem.characters, strict=True):
        state_trees = [candidate.state_tree for candidate in character.candidates]
        if any(tree.midway for tree in state_trees):
            ordinary = {tree.edges: index for index, tree in enumerate(state_trees) if not tree.midway}
            twins = [
                ordinary.get(tree.edges, index) if tree.midway else index for index, tree in enumerate(state_trees)
            ]
            column[column != ABSENT] = np.array(twins)[column[column != ABSENT]]
    return choices


def sampled_rows(kept: Trees, sample: Trees) -> Ints:
    """The rows of the kept trees that are a fair sample."""
    row_of = {tree.key: row for row, tree in enumerate(kept)}
    rows = []
    for tree in sample:
        # Past the first that had to go, the sample would favour the best trees.
        if tree.key not in row_of:
            break
        rows.append(row_of[tree.key])
    return np.array(rows, np.int64)
