"""Orders the solutions by likelihood, and weighs the support of edges by it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.inference.edges import ancestry_shares, edge_shares
from ppmdp_ete.inference.events.fitter import TreeFitter
from ppmdp_ete.inference.events.inserted import likeliest_by_insertion
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.problem import Problem
from ppmdp_ete.model.reconstruction import Curves, Ranking, SupportKind
from ppmdp_ete.model.space import ABSENT, Space, Tree, Trees, representativeness, support_matrix
from ppmdp_ete.search import Runtime, neighbours, stream

# Effort is counted in trees times vertices times samples, so that a run is repeatable. These limit the trees.
MOST_SCORED, LEAST_SCORED = 50_000, 2_000
# Log-likelihoods that agree to this many decimals are tied.
DECIMALS = 4


def rank(problem: Problem, space: Space, curves: Curves, options: Options, runtime: Runtime) -> tuple[Space, Ranking]:
    """The space with its kept trees in order of likelihood, ties going to the most representative."""
    scored = _Scored(problem, space, curves)
    scored.add(space.trees)
    countable = space.count_kind == "exact"
    if countable and len(scored) < space.count <= scored.budget:
        solutions = stream(problem, space.character_sets, options)
        while not runtime.expired and (batch := list(islice(solutions, 1000))):
            scored.add(Trees.of(problem, batch))
    complete = countable and len(scored) == space.count
    visits = None
    if len(scored) and not complete:
        scored.add(likeliest_by_insertion(problem, scored.trees[scored.order()[0]], options, runtime))
        visits = _Explorer(scored, options, runtime).explore()
    kind: SupportKind = "exact" if complete else "withheld" if visits is None else "sampled"

    trees, values = Trees.of(problem, scored.trees), np.array(scored.values)
    weights = (
        np.exp(values - values.max(initial=-np.inf)) if visits is None else np.bincount(visits, minlength=len(trees))
    )
    order = scored.order()
    kept = order[np.isin(order, _kept(order, space.sampled, options.keep))]
    ranked = replace(
        space, trees=trees.take(kept), sampled=np.flatnonzero(np.isin(kept, space.sampled)), representative_proven=False
    )
    weights = weights * (kind != "withheld")
    return ranked, Ranking(len(trees), kind, *edge_shares(trees, weights), ancestry_shares(trees, weights), curves)


def _kept(order: Ints, sampled: Ints, keep: int) -> Ints:
    """The best trees, and for up to half of the places, the search's fair sample."""
    wanted = np.concatenate([order[: (keep + 1) // 2], sampled, order])
    return wanted[np.sort(np.unique(wanted, return_index=True)[1])[:keep]]


class _Scored:
    """The distinct trees that have been fitted, numbered as they came."""

    def __init__(self, problem: Problem, space: Space, curves: Curves) -> None:
        self.problem = problem
        self.trees: list[Tree] = []
        self.values: list[float] = []
        self.merits: list[tuple[float, float]] = []
        vertices = int((space.trees.parents != ABSENT).sum(axis=1).max(initial=1))
        self.budget = int(np.clip(SETTINGS.effort // (vertices * len(problem.samples)), LEAST_SCORED, MOST_SCORED))
        self._fitter = TreeFitter(problem, curves)
        self._shares = support_matrix(space.edges, space.count, len(problem.events))
        self._numbers: dict[bytes, int] = {}

    def __len__(self) -> int:
        return len(self.trees)

    def add(self, trees: Trees) -> list[int]:
        """The number of each tree, which is fitted if it is new."""
        keys = [tree.key for tree in trees]
        new = {key: row for row, key in enumerate(keys) if key not in self._numbers}
        if new:
            fresh = trees.take(np.array(list(new.values())))
            values = self._fitter.log_likelihoods(fresh)
            shared = representativeness(fresh, self._shares).round(9)
            self._numbers.update(zip(new, range(len(self), len(self) + len(new)), strict=True))
            self.trees += fresh
            self.values += values.tolist()
            self.merits += zip(values.round(DECIMALS).tolist(), shared.tolist(), strict=True)
        return [self._numbers[key] for key in keys]

    def order(self) -> Ints:
        """The numbers of the trees, best first."""
        return np.array(sorted(range(len(self)), key=self.merits.__getitem__, reverse=True), np.int64)


class _Explorer:
    """Searches a space that is too large to score whole, one moved vertex at a time."""

    def __init__(self, scored: _Scored, options: Options, runtime: Runtime) -> None:
        self.scored = scored
        self.options = options
        self.rng = np.random.default_rng(options.seed)
        self.runtime = runtime
        self.listed = 0
        self.limits = (0, 0)
        self.around = lru_cache(maxsize=128)(self._neighbours)

    def explore(self) -> Ints | None:
        """Climb from the best trees, then walk. Returns the trees visited, which sample the likelihood, if any."""
        self._allow(1)
        for start in self.scored.order()[: SETTINGS.chains].tolist():
            self._climb(start)
        self._allow(1)
        visits = np.array(list(self._walk(int(self.scored.order()[0]))), np.int64)
        self._allow(0.5)
        self._climb(int(self.scored.order()[0]))
        return None if self.runtime.expired or not len(visits) else visits

    def _neighbours(self, number: int) -> Trees:
        tree = self.scored.trees[number]
        found = neighbours(self.scored.problem, tree, self.options)
        self.listed += len(found) * int((tree.parents != ABSENT).sum())
        return found

    def _allow(self, share: float) -> None:
        """Start a stage that may use this share of a budget."""
        self.limits = len(self.scored) + int(share * self.scored.budget), self.listed + int(share * SETTINGS.effort)

    @property
    def _spent(self) -> bool:
        return len(self.scored) >= self.limits[0] or self.listed >= self.limits[1] or self.runtime.expired

    def _climb(self, number: int) -> None:
        merit = self.scored.merits.__getitem__
        while not self._spent:
            around = self.around(number)
            tried = around.take(self.rng.permutation(len(around))[: self.scored.budget // 8])
            best = max([number, *self.scored.add(tried)], key=merit)
            if best == number:
                break
            number = best

    def _walk(self, number: int) -> Iterator[int]:
        """Metropolis-Hastings. A move must pass the likelihood's test before its own neighbours are listed."""
        values, moves = self.scored.values, 0
        for pick, first, second in self.rng.random((SETTINGS.sweeps**2, 3)).tolist():
            if moves == 2 * SETTINGS.chains * SETTINGS.sweeps or self._spent or not len(around := self.around(number)):
                break
            row = int(pick * len(around))
            (proposed,) = self.scored.add(around.take(slice(row, row + 1)))
            if first < np.exp(min(values[proposed] - values[number], 0)):
                moves += 1
                if second * len(self.around(proposed)) < len(around):
                    number = proposed
            yield number
