from collections import Counter

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

from ppmdp_ete import solve
from ppmdp_ete.inference.events import ranking
from ppmdp_ete.simulation import simulate_paper


def log_likelihood(observations, vafs, overdispersion):
    chance, size = 0.001 + 0.998 * vafs, 1 / overdispersion - 1
    depth = observations.ref + observations.alt
    return stats.betabinom.logpmf(observations.alt, depth, size * chance, size * (1 - chance)).sum()


def edges(solution):
    events = {clone.id: clone.event for clone in solution.clones}
    return [(events[clone.parent], clone.event) for clone in solution.clones[1:]]


@pytest.mark.parametrize("seed", range(3))
def test_the_score_is_the_likelihood_under_the_trees_own_usages(seed):
    observations, _ = simulate_paper(3, 3, depth=200, seed=seed)
    for solution in solve(observations, overdispersion=0.001)[::25]:
        vafs = np.array([solution.fitted_vafs()[name] for name in observations.characters])
        assert solution.usage_matrix.sum(axis=1) == pytest.approx(1, abs=1e-5)
        assert solution.log_likelihood == pytest.approx(log_likelihood(observations, vafs, 0.001), abs=0.03)


def test_no_usages_give_a_higher_likelihood(counted):
    observations = counted([[0.3], [0.25], [0.2], [0.04]], depth=40)
    result = solve(observations, overdispersion=0.005, coverage=0.9999)
    assert len({round(solution.log_likelihood, 1) for solution in result}) > 5
    for solution in result[::8]:
        mutated = np.array(solution.state_matrix)[..., 2].T / 2
        best = minimize(
            lambda usage, mutated=mutated: -log_likelihood(observations, (mutated @ usage)[:, None], 0.005),
            np.full(5, 0.2),
            method="SLSQP",
            bounds=[(0, 1)] * 5,
            constraints={"type": "eq", "fun": lambda usage: usage.sum() - 1},
        )
        assert solution.log_likelihood == pytest.approx(-best.fun, abs=0.02)


@pytest.fixture
def ambiguous(counted):
    return counted([[0.4, 0.3], [0.25, 0.1], [0.12, 0.15], [0.1, 0.02], [0.03, 0.06], [0.02, 0.01]], depth=100)


def test_trees_come_by_likelihood_and_ties_by_representativeness(ambiguous):
    result = solve(ambiguous, keep=100_000, overdispersion=0)
    merits = [(round(one.log_likelihood, 4), round(one.representativeness, 8)) for one in result[:300]]
    assert merits == sorted(merits, reverse=True)
    assert merits[0][0] == merits[1][0] > merits[-1][0]


def test_weighted_support_is_over_all_trees_and_not_only_those_kept(counted):
    result = solve(counted([[0.4], [0.25], [0.12], [0.1]], depth=100), keep=3)
    weights, total = Counter(), 0
    for solution in result.all_solutions():
        total += (weight := np.exp(solution.log_likelihood))
        weights.update(dict.fromkeys(edges(solution), weight))
    assert len(result) == 3 < result.tree_count and result.summary()["all_trees_scored"]
    found = {(edge.parent, edge.child): edge.weighted_support for edge in result.edge_support()}
    assert found == pytest.approx({edge: weight / total for edge, weight in weights.items()})
    assert [clone.weighted_support for clone in result[0].clones[1:]] == [found[edge] for edge in edges(result[0])]


def test_a_space_too_large_to_score_is_searched_and_says_so(ambiguous, monkeypatch):
    whole = solve(ambiguous, keep=10, overdispersion=0)
    monkeypatch.setattr(ranking, "LEAST_SCORED", 1)
    monkeypatch.setattr(ranking, "MOST_SCORED", whole.tree_count // 2)
    searched = solve(ambiguous, keep=10, overdispersion=0)
    assert not searched.summary()["all_trees_scored"] and "Not every tree was scored" in " ".join(searched.notes)
    assert searched[0].log_likelihood == pytest.approx(whole[0].log_likelihood)
    exact, estimated = ([edge.weighted_support for edge in one.edge_support()] for one in (whole, searched))
    assert estimated == pytest.approx(exact, abs=0.15)
    assert np.abs(np.subtract(estimated, exact)).mean() < 0.03
