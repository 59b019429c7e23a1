"""The exact test of a tree whose characters have an independent interval for each state.

Such intervals bound differences of cumulative frequencies, so a tree can meet every cumulative bound and still fit no
usages. Each sample is a linear programme of its own.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.problem import Candidate, Problem
from ppmdp_ete.model.space import ABSENT, ROOT, Tree
from ppmdp_ete.search.simplex import all_solvable


class Constraints(NamedTuple):
    """`lower <= [F, rows @ F] <= upper`, where F is the cumulative frequencies by event and sample."""

    rows: Floats
    lower: Floats
    upper: Floats


def is_feasible(problem: Problem, tree: Tree) -> bool:
    """Whether some usages put every state of the tree's characters inside its interval."""
    return all_solvable(*_constraints(problem, tree, problem.tolerance))


def exact_frequencies(problem: Problem, tree: Tree) -> Floats | None:
    """Valid cumulative frequencies by event and sample, with the least weighted absolute distance from the data.

    Events that the tree lacks get 0. None if the tree has no valid frequencies.
    """
    observed = np.zeros((len(problem.events), len(problem.samples)))
    cost = np.zeros_like(observed)
    for candidate in _chosen(problem, tree.choices.tolist()):
        observed[list(candidate.events)] = candidate.observed
        cost[list(candidate.events)] = np.sqrt(candidate.weight)
    # The tolerance is spent only where it is needed.
    for tolerance in (0, problem.tolerance):
        frequencies = _closest(_constraints(problem, tree, tolerance), observed, cost / cost.max(initial=1))
        if frequencies is not None:
            return frequencies
    return None


def _chosen(problem: Problem, choices: Sequence[int]) -> list[Candidate]:
    pairs = zip(problem.characters, choices, strict=True)
    return [character.candidates[choice] for character, choice in pairs if choice != ABSENT]


def _constraints(problem: Problem, tree: Tree, tolerance: float) -> Constraints:
    rows, lower, upper = _without_edges(problem, tuple(tree.choices.tolist()), tolerance)
    present = np.flatnonzero(tree.parents != ABSENT)
    rows = rows.copy()
    rows[tree.parents[present] - ROOT, present] = -1
    return Constraints(rows, lower, upper)


@lru_cache(maxsize=16)
def _without_edges(problem: Problem, choices: tuple[int, ...], tolerance: float) -> Constraints:
    """The first rows are usages, the root's first, and still lack the children. The others are shares of states."""
    events, samples = len(problem.events), len(problem.samples)
    candidates = _chosen(problem, choices)
    low, high = np.zeros((events, samples)), np.zeros((events, samples))
    high[[event for candidate in candidates for event in candidate.events]] = np.inf
    rows = [np.eye(events + 1, events, k=ROOT)]
    lower = [low, -np.eye(events + 1, 1) * (problem.capacity + tolerance)]
    upper = [high, np.full((events + 1, samples), np.inf)]
    for candidate in candidates:
        own = list(candidate.events)
        low[own] = np.maximum(low[own], candidate.low)
        high[own] = np.minimum(high[own], candidate.high + tolerance)
        if candidate.needs_exact_test:
            shares = np.zeros((len(own) + 1, events))
            shares[range(1, len(shares)), own] = 1
            shares[candidate.state_tree.parents[1:], own] = -1
            all_cells = np.eye(len(shares), 1)
            rows.append(shares)
            lower.append(np.array(candidate.state_tree.low) - all_cells - tolerance)
            upper.append(np.array(candidate.state_tree.high) - all_cells + tolerance)
    return Constraints(np.vstack(rows), np.vstack(lower), np.vstack(upper))


def _closest(constraints: Constraints, target: Floats, cost: Floats) -> Floats | None:
    """One programme for all samples. Its variables are the steps up and down from the target."""
    from scipy import sparse
    from scipy.optimize import milp

    rows = constraints.rows
    (low, least), (high, most) = (np.split(bound, [len(target)]) for bound in constraints[1:])
    start = np.clip(target, low, high)
    block = sparse.kron(rows, sparse.identity(start.shape[1]))
    outcome = milp(
        np.tile(cost.ravel(), 2),
        bounds=(0, np.concatenate([high - start, start - low]).ravel()),
        constraints=(sparse.hstack([block, -block]), (least - rows @ start).ravel(), (most - rows @ start).ravel()),
    )
    if outcome.status == 2:
        return None
    if not outcome.success:
        raise ArithmeticError(f"the linear programme of the exact test failed: {outcome.message}")
    up, down = outcome.x.reshape(2, *start.shape)
    frequencies: Floats = start + up - down
    return frequencies
