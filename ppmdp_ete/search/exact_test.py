"""The exact test of a tree whose characters have an independent interval for each state.

Such intervals bound differences of cumulative frequencies, so a tree can meet every cumulative bound and still fit no
usages. Samples do not constrain one another. Tightening the bounds settles most; a linear programme settles the rest.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppmdp_ete.arrays import Flags, Floats, Ints
from ppmdp_ete.jit import compiled
from ppmdp_ete.problem import Candidate, Problem
from ppmdp_ete.space import ABSENT, ROOT, Tree

ROUNDING = 1e-12
INFEASIBLE, UNDECIDED, FEASIBLE = range(3)


class Constraints(NamedTuple):
    """`low <= F <= high` and `least <= rows @ F <= most`. F has a row for each event and a column for each sample."""

    low: Floats
    high: Floats
    rows: Floats
    least: Floats
    most: Floats

    def of_samples(self, samples: Flags) -> "Constraints":
        low, high, rows, least, most = self
        return Constraints(low[:, samples], high[:, samples], rows, least[:, samples], most[:, samples])


def is_feasible(problem: Problem, tree: Tree) -> bool:
    """Whether some usages put every state of the tree's characters inside its interval."""
    constraints = _constraints(problem, tree, problem.tolerance)
    verdicts = _verdicts(*constraints)
    worst = verdicts.min()
    if worst != UNDECIDED:
        return bool(worst == FEASIBLE)
    rest = constraints.of_samples(verdicts == UNDECIDED)
    return _solve(rest, rest.low, np.zeros_like(rest.low)) is not None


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
        frequencies = _solve(_constraints(problem, tree, tolerance), observed, cost / max(cost.max(initial=0), 1))
        if frequencies is not None:
            return frequencies
    return None


def _chosen(problem: Problem, choices: Sequence[int]) -> list[Candidate]:
    pairs = zip(problem.characters, choices, strict=True)
    return [character.candidates[choice] for character, choice in pairs if choice != ABSENT]


def _constraints(problem: Problem, tree: Tree, tolerance: float) -> Constraints:
    constraints = _without_edges(problem, tuple(tree.choices.tolist()), tolerance)
    present = np.flatnonzero(tree.parents != ABSENT)
    rows = constraints.rows.copy()
    rows[tree.parents[present] - ROOT, present] = -1
    return constraints._replace(rows=rows)


@lru_cache(maxsize=64)
def _without_edges(problem: Problem, choices: tuple[int, ...], tolerance: float) -> Constraints:
    """The first rows are usages, the root's first, and still lack the children. The others are shares of states."""
    events, samples = len(problem.events), len(problem.samples)
    candidates = _chosen(problem, choices)
    low, high = np.zeros((events, samples)), np.zeros((events, samples))
    high[[event for candidate in candidates for event in candidate.events]] = np.inf
    rows = [np.eye(events + 1, events, k=ROOT)]
    least = [-np.eye(events + 1, 1) * (problem.capacity + tolerance)]
    most = [np.full((events + 1, samples), np.inf)]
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
            least.append(np.array(candidate.state_tree.low) - all_cells - tolerance)
            most.append(np.array(candidate.state_tree.high) - all_cells + tolerance)
    return Constraints(low, high, np.vstack(rows), np.vstack(least), np.vstack(most))


@compiled
def _verdicts(low: Floats, high: Floats, rows: Floats, least: Floats, most: Floats) -> Ints:
    """For each sample: proven infeasible, proven feasible by a point that meets every constraint, or undecided."""
    verdicts = np.empty(low.shape[1], np.int64)
    for sample in range(len(verdicts)):
        lower, upper = low[:, sample].copy(), high[:, sample].copy()
        verdicts[sample], guessed = UNDECIDED, False
        for _ in range(4 * len(rows)):
            moved = _tighten(lower, upper, rows, least[:, sample], most[:, sample])
            if moved < 0:
                verdicts[sample] = UNDECIDED if guessed else INFEASIBLE
                break
            if moved <= ROUNDING:
                if not _guess(lower, upper, rows, least[:, sample], most[:, sample]):
                    verdicts[sample] = FEASIBLE
                    break
                guessed = True
    return verdicts


@compiled
def _tighten(lower: Floats, upper: Floats, rows: Floats, least: Floats, most: Floats) -> float:
    """Narrow the bounds to what each row implies. Returns the longest move, or -1 if some row cannot be met."""
    for event in range(len(lower)):
        if lower[event] > upper[event] + ROUNDING:
            return -1.0
    moved = 0.0
    for row in range(len(rows)):
        smallest, largest = _signed_sum(rows[row], lower, upper), _signed_sum(rows[row], upper, lower)
        above, below = most[row] - smallest, largest - least[row]
        if min(above, below) < -ROUNDING:
            return -1.0
        for event in range(len(lower)):
            if rows[row, event]:
                rise, fall = (above, below) if rows[row, event] > 0 else (below, above)
                bottom, top = lower[event], upper[event]
                lower[event], upper[event] = max(bottom, top - max(fall, 0.0)), min(top, bottom + max(rise, 0.0))
                moved = max(moved, lower[event] - bottom, top - upper[event])
    return moved


@compiled
def _guess(lower: Floats, upper: Floats, rows: Floats, least: Floats, most: Floats) -> bool:
    """Raise one lower bound towards a row that the lower bounds break. False if they break none."""
    for row in range(len(rows)):
        value = _signed_sum(rows[row], lower, lower)
        change = min(max(value, least[row]), most[row]) - value
        if abs(change) > 4 * ROUNDING:
            for event in range(len(lower)):
                if rows[row, event] * change > 0 and upper[event] > lower[event] + ROUNDING:
                    lower[event] = min(lower[event] + abs(change), upper[event])
                    break
            return True
    return False


@compiled
def _signed_sum(signs: Floats, added: Floats, subtracted: Floats) -> float:
    total = 0.0
    for event in range(len(signs)):
        total += signs[event] * (added[event] if signs[event] > 0 else subtracted[event])
    return total


def _solve(constraints: Constraints, target: Floats, cost: Floats) -> Floats | None:
    """One programme for all samples. Its variables are the steps up and down from the target."""
    from scipy import sparse
    from scipy.optimize import milp

    low, high, rows, least, most = constraints
    if (low > high + ROUNDING).any():
        return None
    start = np.clip(target, low, high)
    block = sparse.kron(rows, sparse.identity(start.shape[1]))
    outcome = milp(
        np.tile(cost.ravel(), 2),
        bounds=(0, np.maximum(np.concatenate([high - start, start - low]), 0).ravel()),
        constraints=(sparse.hstack([block, -block]), (least - rows @ start).ravel(), (most - rows @ start).ravel()),
    )
    if outcome.status == 2:
        return None
    if not outcome.success:
        raise ArithmeticError(f"the linear programme of the exact test failed: {outcome.message}")
    up, down = outcome.x.reshape(2, *start.shape)
    frequencies: Floats = start + up - down
    return frequencies
