import numpy as np
import pytest
from scipy.optimize import minimize

from ppmdp_ete.model.problem import Candidate, Character, Event, Problem
from ppmdp_ete.model.space import ROOT, Tree, Trees
from ppmdp_ete.model.state_tree import StateTree
from ppmdp_ete.search.usages import LeastSquares

SNV = StateTree.from_edges([((1, 1, 0), (1, 1, 1))])


def closest_frequencies(problem, tree):
    return LeastSquares(problem).frequencies(Trees.of(problem, [tree]))[0]


def one_sample_problem(parents, low, high, observed, weight, capacity=1.0):
    events = tuple(Event(f"m{i}", (1, 1, 1), "snv") for i in range(len(parents)))
    characters = tuple(
        Character(f"m{i}", (Candidate(SNV, (i,), *(np.array([[float(value)]]) for value in row)),))
        for i, row in enumerate(zip(low, high, observed, weight, strict=True))
    )
    problem = Problem(("s",), events, characters, np.array([capacity]))
    return problem, Tree(np.zeros(len(parents), int), np.array(parents))


def sum_conditions(parents):
    """Rows that give each vertex's usage, the root's less the capacity, from the frequencies."""
    rows = np.eye(len(parents) + 1, len(parents))
    rows[parents, range(len(parents))] = -1
    return rows


def random_case(rng, parents):
    size = len(parents)
    usage = rng.multinomial(20, rng.dirichlet(np.ones(size + 1))) / 20  # Coarse, so that ties and zeros are common.
    truth = np.linalg.solve(sum_conditions(parents)[:-1], usage[:-1])
    low = np.maximum(truth - rng.choice([0, 0.05, 0.3], size), 0)
    high = np.minimum(truth + rng.choice([0, 0.05, 0.3], size), 1)
    return truth, low, high, truth + rng.choice([-0.2, 0, 0.05, 0.4], size)


@pytest.mark.parametrize("seed", range(150))
def test_equals_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    parents = [int(rng.integers(ROOT, vertex)) for vertex in range(rng.integers(1, 12))]
    truth, low, high, observed = random_case(rng, parents)
    weight = rng.choice([0, 1, 3, 50], len(parents))
    rows, capacity = sum_conditions(parents), np.append(np.zeros(len(parents)), 1)

    def cost(frequencies):
        return weight @ (frequencies - observed) ** 2

    fitted = closest_frequencies(*one_sample_problem(parents, low, high, observed, weight))[:, 0]
    constraints = {"type": "ineq", "fun": lambda frequencies: rows @ frequencies + capacity + 1e-13}
    other = minimize(cost, truth, method="SLSQP", bounds=np.c_[low, high], constraints=constraints, tol=1e-13)
    assert (rows @ fitted + capacity >= -1e-9).all()
    assert (low - 1e-9 <= fitted).all() and (fitted <= high + 1e-9).all()
    assert cost(fitted) == pytest.approx(other.fun, abs=1e-5)


@pytest.mark.parametrize("shape", ["chain", "star", "random"])
def test_large_trees_with_extreme_weights_stay_valid(shape):
    rng = np.random.default_rng(0)
    parents = [{"chain": v - 1, "star": ROOT, "random": int(rng.integers(ROOT, v))}[shape] for v in range(1024)]
    weight = rng.choice([0, 1e-3, 1, 1e4, 1e9], 1024)
    fitted = closest_frequencies(*one_sample_problem(parents, [0] * 1024, [1] * 1024, rng.random(1024), weight, 0.8))
    usage = sum_conditions(parents) @ fitted[:, 0] + np.append(np.zeros(1024), 0.8)
    assert usage.min() > -1e-8


def test_a_bound_gives_way_to_children_within_the_tolerance():
    exact = [0.5, 0.25, 0.2500005]
    fitted = closest_frequencies(*one_sample_problem([ROOT, 0, 0], exact, exact, exact, [1, 1, 1]))
    assert fitted[:, 0] == pytest.approx([0.5000005, 0.25, 0.2500005], abs=1e-12)
